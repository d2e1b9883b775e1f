"""Brings what releases 0.1 and 0.2 stored into today's shape, as it is read.

Each function takes parsed JSON of any release, and returns what is already current unchanged.
"""

from collections.abc import Iterable, Mapping
from typing import Any

_GROUPS = {
    "shape": (
        *("nodes", "registers", "qubits", "order", "bases", "layers", "pattern"),
        *("own_angles", "shift"),
    ),
    "sampling": ("shots", "centre_shots", "chains", "signal"),
    "optimization": ("optimizer", "max_iterations"),
    "continuation": (
        *("preset", "alpha_rule", "alpha0", "alpha_growth", "threshold", "beta", "eta"),
        *("convexity", "convex_stages", "max_stages", "held_stages"),
    ),
}


def plan(stored: Any) -> Any:
    """Both releases kept a plan flat, and allowed a minimizer three loss values an iteration."""
    if not isinstance(stored, dict) or "shape" in stored:
        return stored
    flat = {"registers": 1} | stored
    groups = {
        group: {name: flat[name] for name in names if name in flat}
        for group, names in _GROUPS.items()
    }
    groups["optimization"]["max_evaluations"] = 3 * flat["max_iterations"]
    return flat | groups | {"training": _training(flat)}


def _training(flat: Mapping[str, Any]) -> str:
    if flat["training"] == "none":
        return "untrained"
    if flat["training"] == "estimator":
        return "linearized" if flat.get("linearized") else "measured"
    if not flat["shots"]:
        return "modelled"
    return "confirmed" if flat.get("widens") else "screened"


def state(stored: Any) -> Any:
    """Release 0.2 gave a checkpoint the fields of every training.

    Release 0.1 knew one constraint, and kept a device's correction among the controls.
    """
    if not isinstance(stored, dict) or "memory" in stored:
        return stored
    controls = stored.get("controls")
    if not isinstance(controls, dict):
        return stored
    correction = stored.get("correction", controls)
    if "beta" in controls:
        multiplier = controls.get("multiplier", 0)
        controls = controls | {"betas": {0: controls["beta"]}, "multipliers": {0: multiplier}}
    memory = None
    if stored.get("proposal"):
        memory = {"proposal": stored["proposal"]}
    elif correction.get("offsets") or correction.get("sides"):
        memory = {"shrinkage": 1} | correction | {"ideal": stored.get("ideal", [])}
    return stored | {"controls": controls, "memory": memory}


def values_from_cuts(stored: Any, fields: Iterable[str]) -> Any:
    """Release 0.1 solved cuts alone, so an answer's or a reference's cut is its value."""
    if not isinstance(stored, dict) or "value" in stored:
        return stored
    cuts = (name for name in fields if name.endswith("cut") and name in stored)
    return {name.replace("cut", "value"): stored[name] for name in cuts} | stored


def circuit_size(stored: Any) -> Any:
    """Release 0.1 ran on one chain."""
    known = isinstance(stored, dict) and "physical_qubits" in stored
    return {"chains": [stored["physical_qubits"]]} | stored if known else stored


def checkpoint_job(stored: Mapping[str, Any]) -> dict[str, Any]:
    """What a checkpoint file was asked for. Release 0.2 held a user's ansatz to one chain."""
    held = stored.get("ansatz") and "ansatz text" not in stored
    return {name: value for name, value in stored.items() if not (held and name == "chains")}
