"""The defaults of each preset, by the size of the graph and the kind of run."""

from math import ceil, exp, log
from typing import Any

from pbpce.circuits.ansatz import Ansatz
from pbpce.circuits.encoding import Encoding
from pbpce.spec import Optimizer, Spec, Training

TUNED_STAGES = 30
PARAMETERS_PER_NODE = {"assisted": 1.5, "estimator": 2.0}
"""Training on the Estimator takes few steps, so it needs more room to take them in."""
FEWEST_PARAMETERS_PER_NODE = 1.2
LEAST_SIGNAL = 0.5
"""The share of ⟨Π⟩ that gate errors should leave."""


def preset_defaults(spec: Spec, encoding: Encoding, gate_error: float) -> dict[str, Any]:
    """Values for the fields of ``Plan`` that the spec may leave open."""
    solver = spec.solver
    noisy = spec.backend.provider != "aer" or spec.backend.shots is not None
    tuned = solver.preset == "tuned"
    defaults = _tuned(encoding, solver.training, gate_error) if tuned else _paper(encoding)
    defaults["shots"] = _shots(encoding) if noisy else None

    if solver.training == "estimator":
        defaults["restarts"] = 1
        if tuned:
            defaults |= {"optimizer": "trust-region", "convex_stages": 7, "max_stages": 20}
    geometric = solver.alpha_rule in (None, "geometric")
    defaults["widens"] = noisy and tuned and geometric and solver.training == "assisted"
    if noisy:  # every stage is paid for
        defaults["max_stages"] = 3 if defaults["widens"] else min(defaults["max_stages"], 30)
    if solver.alpha_rule == "fixed":
        original_alpha = encoding.qubits ** (encoding.order // 2)
        defaults |= {"alpha0": original_alpha, "convexity": 0, "max_stages": 1}
    optimizer = solver.optimizer or defaults["optimizer"]
    defaults["max_iterations"] = _iterations(optimizer, spec, encoding.size)
    return defaults


def signal_left(ansatz: Ansatz, gate_error: float) -> float:
    """The share of ⟨Π⟩ that outlasts a circuit, whose other errors add half to its CZ gates'."""
    rotations = sum(len(gate.qubits) == 2 for gate in ansatz.gates)
    native_gates = rotations if ansatz.pattern == "canonical" else 2 * rotations
    return exp(-1.5 * gate_error * native_gates)


def _paper(encoding: Encoding) -> dict[str, Any]:
    """The paper's settings. Between its sizes, those of the next size up hold."""
    large = encoding.size > 50
    return {
        "pattern": "paper",
        "layers": 1,
        "restarts": 1,
        "optimizer": "slsqp",
        "max_stages": 100,
        "alpha_rule": "large-scale" if encoding.size > 25 else "algorithm-1",
        "alpha0": 1 if large else 3,
        "alpha_growth": 1.25,
        "threshold": 0.95 if large else 0.9,
        "beta": "beta_c",
        "eta": 0,
        "convexity": 0,
        "convex_stages": 10,
    }


def _tuned(encoding: Encoding, training: Training, gate_error: float) -> dict[str, Any]:
    return {
        "pattern": "canonical",
        "layers": _layers(encoding, training, gate_error),
        "restarts": 4 if encoding.size <= 5000 else 1,
        "optimizer": "lbfgs",
        "max_stages": TUNED_STAGES,
        "alpha_rule": "geometric",
        "alpha0": 2 ** ((encoding.qubits - 1) / 2),  # a random state starts short of the plateau
        "alpha_growth": 1.15,
        "threshold": 0.9,
        "beta": "adaptive",
        "eta": 0,
        "convexity": 1,
        "convex_stages": 10,
    }


def _layers(encoding: Encoding, training: Training, gate_error: float) -> int:
    """Enough parameters to set every sign, or as many as the device's errors leave signal for."""
    layers_per_parameter = encoding.size / Ansatz(encoding.qubits, 1).num_parameters
    layers = max(ceil(PARAMETERS_PER_NODE[training] * layers_per_parameter), 2)
    if gate_error == 0 or encoding.qubits == 1:
        return layers
    affordable = int(log(LEAST_SIGNAL) / log(signal_left(Ansatz(encoding.qubits, 1), gate_error)))
    return min(layers, max(affordable, ceil(FEWEST_PARAMETERS_PER_NODE * layers_per_parameter)))


def _shots(encoding: Encoding) -> int:
    """The strings share the state's weight, so each one's ⟨Π⟩² falls as their number grows."""
    return max(4096, 1 << (64 * encoding.size).bit_length())


def _iterations(optimizer: Optimizer, spec: Spec, nodes: int) -> int:
    if optimizer == "trust-region":
        return 1 if spec.solver.training == "estimator" else 10
    if optimizer == "spsa":
        return 20 if spec.solver.training == "estimator" else 200
    if optimizer in ("nelder-mead", "cobyla"):
        return 300
    if spec.solver.preset == "paper":
        return 100  # SciPy's own default for SLSQP
    if spec.solver.alpha_rule == "fixed":
        return 600  # its one stage has the work of all
    return 30 if nodes <= 30 else 45 if nodes <= 300 else 60
