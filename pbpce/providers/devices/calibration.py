"""A device's errors as plain numbers, from a live target or a snapshot. Loads no Qiskit."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cache, cached_property
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from pbpce.numerics.arrays import Floats
from pbpce.providers.devices.catalogue import FAKE_DEVICES

if TYPE_CHECKING:
    from qiskit.transpiler import Target

Errors = Mapping[tuple[int, ...], float | None]
"""An instruction's error on each of the qubits or pairs that offer it."""

ENTANGLING = ("cz", "cx", "ecr")
PULSES = ("sx", "u2")
_OTHER_PULSES = ("rx", "r", "gpi2", "u", "x")
_BROKEN = 0.5
"""IBM reports an error of 1 for a gate that it could not calibrate."""


@dataclass(frozen=True, eq=False)
class Calibration:
    """Holds only what is known to work: an error that was never measured is not a small one."""

    name: str
    width: int
    couplings: frozenset[tuple[int, int]]
    """Every pair of neighbours, working or not, with the lower qubit first."""
    gates: Mapping[tuple[int, int], float]
    pulses: Mapping[int, float]
    readouts: Mapping[int, float]
    date: datetime | None = None
    positions: list[tuple[float, float]] | None = None
    """Each qubit's place on the vendor's map."""
    most_qubits: int | None = None
    """How many its chains may take together, if not all."""

    @cached_property
    def links(self) -> dict[int, dict[int, float]]:
        """For each working qubit, the gate error to each working neighbour."""
        links: dict[int, dict[int, float]] = {q: {} for q in self.readouts if q in self.pulses}
        for (a, b), error in self.gates.items():
            if a in links and b in links:
                links[a][b] = links[b][a] = error
        return links


def of_target(target: "Target", name: str) -> Calibration:
    """Other vendors have other gates than IBM's, which then stand for its ``cz`` and ``sx``."""

    def errors(instruction: str) -> Errors:
        offered = target.get(instruction, {None: None})
        if None in offered and instruction not in pair_gates:  # it is offered on every qubit
            offered = {(qubit,): None for qubit in range(target.num_qubits)}
        return {on: getattr(known, "error", None) for on, known in offered.items() if on}

    widths = {each: target.operation_from_name(each).num_qubits for each in sorted(target)}
    pair_gates = [each for each, width in widths.items() if width == 2]
    known = {each: errors(each) for each in (*ENTANGLING, *PULSES) if each in target}
    if pair_gates and known.keys().isdisjoint(ENTANGLING):
        known["cz"] = errors(pair_gates[0])
    if known.keys().isdisjoint(PULSES):
        known["sx"] = errors(next((each for each in _OTHER_PULSES if each in target), "sx"))
    return _calibration(name, target.num_qubits, known | {"measure": errors("measure")})


@cache
def of_snapshot(device: str) -> Calibration:
    """The calibration that ``qiskit-ibm-runtime`` ships for a fake device."""
    properties = snapshot_file(device, "props")
    errors: dict[str, dict[tuple[int, ...], float | None]] = {"measure": {}}
    for qubit, figures in enumerate(properties["qubits"]):
        errors["measure"][(qubit,)] = _figure(figures, "readout_error")
    for gate in properties["gates"]:
        error = _figure(gate["parameters"], "gate_error")
        errors.setdefault(gate["gate"], {})[tuple(gate["qubits"])] = error
    return replace(
        _calibration(f"fake:{device}", FAKE_DEVICES[device], errors),
        date=datetime.fromisoformat(properties["last_update_date"]),
        positions=snapshot_file(device, "conf").get("coords"),
    )


def misreads_in_snapshot(device: str) -> Floats:
    """For each qubit, the chance of reading a 0 as 1, and that of reading a 1 as 0."""
    qubits = snapshot_file(device, "props")["qubits"]
    kinds = ("prob_meas1_prep0", "prob_meas0_prep1")
    return np.array([[_figure(figures, kind) or 0.0 for kind in kinds] for figures in qubits])


def snapshot_file(device: str, kind: str) -> Any:
    """A snapshot's ``conf`` or ``props``, read as data because its package is slow to import."""
    package = find_spec("qiskit_ibm_runtime")
    assert package and package.origin and device in FAKE_DEVICES  # noqa: PT018
    folder = Path(package.origin).parent / "fake_provider" / "backends" / device
    return json.loads(next(folder.glob(f"{kind}_*.json")).read_bytes())


def _figure(figures: Iterable[Mapping[str, Any]], name: str) -> float | None:
    """None also for a part that is marked as out of order."""
    values = {figure["name"]: figure["value"] for figure in figures}
    return values.get(name) if values.get("operational", True) else None


def _calibration(name: str, width: int, errors: Mapping[str, Errors]) -> Calibration:
    def working(names: tuple[str, ...]) -> dict[Any, float]:
        offered = next((errors[name] for name in names if name in errors), {})
        # A simulator gives no figures at all. On a device, a missing one is a fault.
        unknown = 1.0 if any(error is not None for error in offered.values()) else 0.0
        worst: dict[Any, float] = {}
        for qubits, error in offered.items():
            place = qubits[0] if len(qubits) == 1 else _pair(qubits)
            worst[place] = max(worst.get(place, 0), unknown if error is None else error)
        return {place: error for place, error in sorted(worst.items()) if error < _BROKEN}

    couplings = frozenset(_pair(pair) for name in ENTANGLING for pair in errors.get(name, ()))
    return Calibration(
        name, width, couplings, working(ENTANGLING), working(PULSES), working(("measure",))
    )


def _pair(qubits: tuple[int, ...]) -> tuple[int, int]:
    return min(qubits), max(qubits)
