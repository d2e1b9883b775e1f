"""From what a user asked for to every setting of the run. Imports neither Qiskit nor Numba."""

import secrets
from functools import lru_cache
from typing import Literal

import numpy as np

from pbpce.circuits.ansatz import Ansatz, Pattern
from pbpce.circuits.encoding import Encoding
from pbpce.estimators.devices.catalogue import check_backend
from pbpce.limits import Limits
from pbpce.problems.problem import Problem
from pbpce.result import Record
from pbpce.solver.presets import preset_defaults, signal_left
from pbpce.solver.width import choose_encoding
from pbpce.spec import AlphaRule, Optimizer, Preset, Spec, Training

GRADIENT_FREE = ("nelder-mead", "cobyla")
SPSA_DIRECTIONS = 4
"""Random directions in each batch of SPSA."""
READOUT_ROUNDS = 2
"""The most jobs of the final readout, each with the shots of a stage."""
LEAST_SHRINKAGE = 0.05
"""A device that leaves less of ⟨Π⟩ than this is not corrected for in full."""

# Building the strings and gates takes longer than a stage of a small graph does.
_encoding = lru_cache(maxsize=16)(Encoding)
_ansatz = lru_cache(maxsize=16)(Ansatz)


class Plan(Record):
    """A run's settings, none left open. See ``SolverSpec`` for what they mean.

    A job stores its plan, so that it resumes the same way under a release with other defaults.
    """

    nodes: int
    qubits: int
    order: int
    bases: str
    layers: int
    pattern: Pattern
    shots: int | None
    signal: float
    """The share of ⟨Π⟩ that the device's errors are expected to leave."""
    widens: bool
    """Whether the stages on the Estimator take up the signs that screening found."""

    preset: Preset
    seed: int
    restarts: int
    training: Training
    refine: bool
    optimizer: Optimizer
    max_iterations: int
    max_stages: int
    max_seconds: float

    alpha_rule: AlphaRule
    alpha0: float
    alpha_growth: float
    threshold: float
    beta: float | Literal["beta_c", "adaptive"]
    eta: float | Literal["original"]
    convexity: float
    convex_stages: int
    """The stages over which γ falls to zero."""

    @property
    def encoding(self) -> Encoding:
        return _encoding(self.nodes, self.qubits, self.order, self.bases)

    @property
    def ansatz(self) -> Ansatz:
        return _ansatz(self.qubits, self.layers, self.pattern)

    @property
    def screens(self) -> bool:
        """Whether the model picks one start, as it does where measurements are paid in shots."""
        return self.shots is not None and self.training == "assisted"

    @property
    def starts(self) -> int:
        """How many starts reach the Estimator."""
        return 1 if self.screens else self.restarts

    @property
    def max_evaluations(self) -> int:
        """How many loss values a SciPy optimizer may ask for in a stage."""
        return 3 * self.max_iterations

    def random(self, *place: int) -> np.random.Generator:
        """The generator for one place in the run, whatever was drawn before it."""
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=place))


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
    defaults = preset_defaults(spec, encoding, gate_error)
    for name in ("layers", "restarts", "shots", "max_stages"):
        if defaults[name] is not None:
            defaults[name] = min(
                defaults[name], getattr(limits, "max_" + name.removeprefix("max_"))
            )

    chosen = defaults | solver.model_dump(exclude_none=True)
    chosen |= spec.backend.model_dump(include={"shots"}, exclude_none=True)
    chosen |= {"qubits": encoding.qubits, "order": encoding.order, "bases": encoding.bases}
    chosen.setdefault("max_seconds", limits.max_seconds)
    layer = Ansatz(encoding.qubits, 1, chosen["pattern"])
    signal = max(signal_left(layer, gate_error) ** chosen["layers"], LEAST_SHRINKAGE)
    return Plan(nodes=encoding.size, signal=signal, **chosen)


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
