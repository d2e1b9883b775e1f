"""Every setting of a run, with none left open. ``SolverSpec`` says what each one means.

A job stores its plan, so that it resumes the same way once the defaults have changed.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cache, lru_cache
from math import pi
from typing import Any, Literal, Self, TypeVar

import numpy as np
from pydantic import TypeAdapter
from pydantic_core import from_json

from pbpce.circuits.ansatz import Ansatz, Pattern
from pbpce.circuits.encoding import Encoding
from pbpce.circuits.registers import Registers
from pbpce.compatibility import upgrade
from pbpce.result import Record, Stage
from pbpce.spec.solver import (
    AlphaChoice,
    LossChoice,
    LossScale,
    OptimizerChoice,
    Preset,
    SolverSpec,
)

TrainingName = Literal[
    "modelled", "screened", "confirmed", "linearized", "measured", "untrained", "no-circuit"
]

# Building the strings and gates takes longer than a stage of a small graph does.
_encoding = lru_cache(maxsize=16)(Encoding)
_ansatz = lru_cache(maxsize=16)(Ansatz)
_registers = lru_cache(maxsize=16)(Registers)

_STAGES_SHARE = 0.95
"""Of a progress bar. The rest is for the readout, refinement and the references."""


class Place(IntEnum):
    """The parts of a run that draw random numbers."""

    ANGLES = 0
    TRAINING = 1
    MEASURING = 2
    READOUT = 3
    REFINING = 4
    ANNEALING = 5


@dataclass(frozen=True)
class Shape:
    """The circuit: how many registers there are, and the strings and gates of each."""

    nodes: int
    registers: int
    qubits: int
    order: int
    bases: str
    layers: int
    pattern: Pattern
    own_angles: int | None = None
    """The parameters of a register that is not pbpce's ansatz."""
    own_gates: int | None = None
    """Its two-qubit gates for each pair of neighbours."""
    shift: float = pi / 2
    """How far an angle is moved to find its gradient."""

    @classmethod
    def of(
        cls, nodes: int, registers: int, encoding: Encoding, *, layers: int, pattern: Pattern
    ) -> Self:
        return cls(
            nodes, registers, encoding.qubits, encoding.order, encoding.bases, layers, pattern
        )

    @property
    def sharing(self) -> Registers:
        return _registers(self.nodes, self.registers)

    @property
    def encoding(self) -> Encoding:
        """That of one register, as the ansatz is."""
        return _encoding(self.sharing.strings, self.qubits, self.order, self.bases)

    @property
    def ansatz(self) -> Ansatz:
        return _ansatz(self.qubits, self.layers, self.pattern)

    @property
    def angles(self) -> int:
        """Those of one register."""
        return self.own_angles or self.ansatz.num_parameters

    @property
    def pair_gates(self) -> int:
        """The two-qubit gates on each pair of neighbours."""
        return self.own_gates or 3 * self.layers

    @property
    def circuits(self) -> int:
        """The registers as users see them. The control has one of no qubits for each variable."""
        return self.registers if self.qubits else 1

    @property
    def num_parameters(self) -> int:
        return self.registers * self.angles


@dataclass(frozen=True)
class Sampling:
    """How ⟨Π⟩ is measured. By default it is exact."""

    shots: int | None = None
    """For one execution of the chip."""
    centre_shots: int = 0
    """The least that a final value should pool, by repeats, where ``shots`` are fewer."""
    chains: int = 1
    signal: float = 1
    """The share of ⟨Π⟩ that the device's errors are expected to leave."""


@dataclass(frozen=True)
class Continuation:
    """The settings of the schedule."""

    preset: Preset
    alpha_rule: AlphaChoice
    alpha0: float
    alpha_growth: float
    threshold: float
    beta: float | Literal["beta_c", "adaptive"]
    eta: float | Literal["original"]
    convexity: float
    convex_stages: int
    """The stages over which γ falls to zero."""
    max_stages: int
    held_stages: int = 0
    """The stages in which every variable is held to its initial side."""
    loss_scale: LossScale | None = None
    loss: LossChoice = None


@dataclass(frozen=True)
class Optimization:
    """How a stage's loss is minimized."""

    optimizer: OptimizerChoice
    max_iterations: int
    max_evaluations: int | None = None
    """A bound on a minimizer's loss values, where they cost shots."""


class Initial(Record):
    """Where a run begins: at θ, with the circuit and the α that it belongs to, or at signs."""

    theta: list[float] = []
    shape: dict[str, Any] = {}
    """The settings of the earlier result without which θ means nothing."""
    alpha: float = 1
    stages_to_go: int = 0
    """How many of that run's convex stages it never reached."""
    sides: list[float] = []
    """Each variable's spin, level after level; 0 leaves one free."""


@dataclass(frozen=True)
class Plan:
    shape: Shape
    continuation: Continuation
    optimization: Optimization
    restarts: int
    training: TrainingName = "modelled"
    sampling: Sampling = Sampling()
    initial: Initial | None = None
    levels: int = 1
    """The problems that are solved in turn: one for each halving of a cut into k parts."""
    seed: int = 0
    refine: bool = True
    max_seconds: float = 0

    @classmethod
    def from_json(cls, stored: str | bytes) -> "Plan":
        """A user's functions are stored by name alone: ``with_functions_of`` restores them."""
        return _adapter().validate_python(upgrade.plan(from_json(stored)))

    def to_json(self) -> str:
        return _adapter().dump_json(self).decode()

    def with_shape(self, **changes: Any) -> Self:
        return replace(self, shape=replace(self.shape, **changes))

    def with_sampling(self, **changes: Any) -> Self:
        return replace(self, sampling=replace(self.sampling, **changes))

    def with_continuation(self, **changes: Any) -> Self:
        return replace(self, continuation=replace(self.continuation, **changes))

    def with_optimization(self, **changes: Any) -> Self:
        return replace(self, optimization=replace(self.optimization, **changes))

    def with_functions_of(self, solver: SolverSpec) -> Self:
        own = {name: value for name, value in vars(solver).items() if callable(value)}
        return self._with_options(own) if own else self

    def asking(self, solver: SolverSpec) -> Self:
        """This plan, with whatever the user has set in place of its defaults."""
        plan = self._with_options(vars(solver))
        shape = replace(self.shape, layers=solver.layers) if solver.layers else self.shape
        return replace(plan, shape=shape, restarts=solver.restarts or self.restarts)

    def _with_options(self, options: Mapping[str, Any]) -> Self:
        return replace(
            self,
            continuation=_overridden(self.continuation, options),
            optimization=_overridden(self.optimization, options),
        )

    @property
    def screens(self) -> bool:
        """Whether every restart runs on the model first, and only the best one is measured."""
        return self.training in ("screened", "confirmed")

    @property
    def measured_restarts(self) -> int:
        """At each level. Without training, every restart would measure the same θ."""
        return 1 if self.screens or self.training == "untrained" else self.restarts

    @property
    def chains_a_register(self) -> int:
        """The fewest chains that any register's values are pooled over."""
        return max(self.sampling.chains // self.shape.registers, 1)

    @property
    def repeats(self) -> int:
        """How often a set of angles runs on each of those chains to pool ``centre_shots``."""
        shots, wanted = self.sampling.shots, self.sampling.centre_shots
        return max(-(-wanted // (shots * self.chains_a_register)), 1) if shots else 1

    @property
    def pooled_shots(self) -> int | None:
        """The shots behind each value that a stage reports."""
        shots = self.sampling.shots
        return shots and shots * self.repeats * self.chains_a_register

    @property
    def training_work(self) -> int:
        """About how many amplitudes training on the model takes through a gate, in all."""
        stages = self.levels * self.restarts * (self.continuation.convex_stages + 1)
        sweep = self.shape.num_parameters << self.shape.qubits
        return stages * self.optimization.max_iterations * sweep

    def random(self, *place: int) -> np.random.Generator:
        """The generator for one place in the run, whatever was drawn before it."""
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=place))

    def progress(self, stages: Iterable[Stage]) -> float:
        """A guess from 0 to 1, which no further stage lowers. Restarts may run side by side."""
        shares: dict[int, float] = {}
        for stage in stages:
            guess = 0.9 * max(stage.binarization, stage.stage / self.continuation.max_stages)
            shares[stage.start] = 1 if stage.stop_reason else max(guess, shares.get(stage.start, 0))
        return _STAGES_SHARE * min(sum(shares.values()) / (self.measured_restarts * self.levels), 1)


Group = TypeVar("Group", Continuation, Optimization)


def _overridden(group: Group, options: Mapping[str, Any]) -> Group:
    asked = {name: options.get(name) for name in vars(group)}
    return replace(group, **{name: value for name, value in asked.items() if value is not None})


@cache
def _adapter() -> TypeAdapter[Plan]:
    return TypeAdapter(Plan)
