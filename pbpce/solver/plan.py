"""From what a user asked for to every setting of the run. Imports neither Qiskit nor Numba."""

import secrets
from math import ceil, exp, log

from pbpce.circuits.ansatz import Ansatz
from pbpce.circuits.encoding import Encoding
from pbpce.estimators.devices.catalogue import check_backend
from pbpce.limits import Limits
from pbpce.problems.problem import Problem
from pbpce.solver.continuation.interface import Continuation
from pbpce.solver.continuation.paper import Paper
from pbpce.solver.continuation.tuned import Tuned
from pbpce.solver.margins import LEAST_SHRINKAGE
from pbpce.solver.settings import Settings
from pbpce.solver.training.interface import Trainer
from pbpce.solver.training.measured import Measured
from pbpce.solver.training.modelled import Modelled
from pbpce.solver.training.screened import Screened
from pbpce.solver.width import choose_encoding
from pbpce.spec import Spec, Training

CONTINUATIONS: dict[str, type[Continuation]] = {"paper": Paper, "tuned": Tuned}

PARAMETERS_PER_NODE = {"assisted": 1.5, "estimator": 2.0}
"""Training on the Estimator takes few steps, so it needs more room to take them in."""
FEWEST_PARAMETERS_PER_NODE = 1.2
LEAST_SIGNAL = 0.5
"""The share of ⟨Π⟩ that gate errors should leave."""


class Plan(Settings):
    """The settings, and the continuation and training that they pick.

    A job stores its plan, so that it resumes the same way under a release with other defaults.
    """

    @property
    def continuation(self) -> type[Continuation]:
        return CONTINUATIONS[self.preset]

    @property
    def trainer(self) -> Trainer:
        return _trainer(self.training, self.shots)(self)

    @property
    def starts(self) -> int:
        """How many starts reach the Estimator."""
        return 1 if self.trainer.screens else self.restarts


def with_seed(spec: Spec) -> Spec:
    """The spec with a seed, drawn if it has none."""
    if spec.solver.seed is not None:
        return spec
    solver = spec.solver.model_copy(update={"seed": secrets.randbits(32)})
    return spec.model_copy(update={"solver": solver})


def make_plan(problem: Problem, spec: Spec, limits: Limits, *, gate_error: float = 0.0) -> Plan:
    """Fill in the preset's defaults, and refuse what cannot run.

    ``gate_error`` is the device's, for two-qubit gates. It can only make the circuit shallower.
    """
    solver = with_seed(spec).solver
    encoding = choose_encoding(problem.graph.num_nodes, solver)
    _check_limits(spec, encoding, limits)
    asked = solver.model_dump(exclude_none=True)
    asked |= spec.backend.model_dump(include={"shots"}, exclude_none=True)

    defaults = CONTINUATIONS[solver.preset].defaults(problem, encoding)
    noisy = spec.backend.provider != "aer" or spec.backend.shots is not None
    defaults["shots"] = max(4096, 1 << (64 * encoding.size).bit_length()) if noisy else None
    if solver.preset == "tuned":
        defaults["layers"] = _layers(encoding, solver.training, gate_error)
        if solver.alpha_rule == "fixed":
            defaults["max_iterations"] = 600  # its one stage has the work of all
    defaults |= _trainer(solver.training, defaults["shots"]).adjust(defaults, asked)
    if solver.alpha_rule == "fixed":
        original_alpha = encoding.qubits ** (encoding.order // 2)
        defaults |= {"alpha0": original_alpha, "convexity": 0, "max_stages": 1}
    for name in ("layers", "restarts", "shots", "max_stages"):
        if defaults[name] is not None:
            defaults[name] = min(
                defaults[name], getattr(limits, "max_" + name.removeprefix("max_"))
            )

    chosen = {"max_seconds": limits.max_seconds} | defaults | asked
    chosen |= {"qubits": encoding.qubits, "order": encoding.order, "bases": encoding.bases}
    layer = Ansatz(encoding.qubits, 1, chosen["pattern"])
    signal = max(_signal_left(layer, gate_error) ** chosen["layers"], LEAST_SHRINKAGE)
    return Plan(nodes=encoding.size, signal=signal, **chosen)


def _trainer(training: Training, shots: int | None) -> type[Trainer]:
    if training == "estimator":
        return Measured
    return Screened if shots else Modelled


def _signal_left(ansatz: Ansatz, gate_error: float) -> float:
    """The share of ⟨Π⟩ that outlasts a circuit, whose other errors add half to its CZ gates'."""
    rotations = sum(len(gate.qubits) == 2 for gate in ansatz.gates)
    native_gates = rotations if ansatz.pattern == "canonical" else 2 * rotations
    return exp(-1.5 * gate_error * native_gates)


def _layers(encoding: Encoding, training: Training, gate_error: float) -> int:
    """Enough parameters to set every sign, or as many as the device's errors leave signal for."""
    layers_per_parameter = encoding.size / Ansatz(encoding.qubits, 1).num_parameters
    layers = max(ceil(PARAMETERS_PER_NODE[training] * layers_per_parameter), 2)
    if gate_error == 0 or encoding.qubits == 1:
        return layers
    affordable = int(log(LEAST_SIGNAL) / log(_signal_left(Ansatz(encoding.qubits, 1), gate_error)))
    return min(layers, max(affordable, ceil(FEWEST_PARAMETERS_PER_NODE * layers_per_parameter)))


def _check_limits(spec: Spec, encoding: Encoding, limits: Limits) -> None:
    solver, backend = spec.solver, spec.backend
    check_backend(backend, encoding.qubits)
    if backend.provider != "ibm" or solver.training == "assisted":
        limits.check("max_qubits", encoding.qubits, field="solver.qubits")
    for limit, field, value in (
        ("max_layers", "solver.layers", solver.layers),
        ("max_restarts", "solver.restarts", solver.restarts),
        ("max_stages", "solver.max_stages", solver.max_stages),
        ("max_seconds", "solver.max_seconds", solver.max_seconds),
        ("max_shots", "backend.shots", backend.shots),
        ("max_qpu_seconds", "backend.max_qpu_seconds", backend.max_qpu_seconds),
    ):
        if value is not None:
            limits.check(limit, value, field=field)
