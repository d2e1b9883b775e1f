"""Every setting of a run."""

from enum import IntEnum
from functools import lru_cache
from math import pi
from typing import Any, Literal

import numpy as np
from pydantic_core import to_jsonable_python

from pbpce.circuits.ansatz import Ansatz, Pattern
from pbpce.circuits.encoding import BASES, Encoding
from pbpce.circuits.registers import Registers
from pbpce.method.initial import Initial
from pbpce.result import Record
from pbpce.spec import AlphaRule, Optimizer, Preset, Spec, Training

# Building the strings and gates takes longer than a stage of a small graph does.
_encoding = lru_cache(maxsize=16)(Encoding)
_ansatz = lru_cache(maxsize=16)(Ansatz)
_registers = lru_cache(maxsize=16)(Registers)


class Place(IntEnum):
    """The parts of a run that draw random numbers."""

    ANGLES = 0
    TRAINING = 1
    MEASURING = 2
    READOUT = 3
    REFINING = 4
    ANNEALING = 5


class Settings(Record):
    """A run's settings, none left open. See ``SolverSpec`` for what they mean."""

    nodes: int
    levels: int = 1
    """The problems that are solved in turn: one for each halving of a cut into k parts."""
    registers: int = 1
    qubits: int
    order: int
    bases: str
    layers: int
    pattern: Pattern
    own_angles: int | None = None
    """The parameters of the user's own ansatz."""
    shift: float = pi / 2
    """How far an angle is moved to find its slopes."""
    shots: int | None
    """For one execution of the chip."""
    centre_shots: int = 0
    """The least that a final value should pool, by repeats, where ``shots`` are fewer."""
    chains: int = 1
    signal: float = 1
    """The share of ⟨Π⟩ that the device's errors are expected to leave."""
    linearized: bool = False
    """Whether training on the Estimator takes one job a stage."""
    widens: bool = False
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

    initial: Initial | None = None
    held_stages: int = 0
    """The stages in which every variable is held to its initial side."""

    @property
    def sharing(self) -> Registers:
        return _registers(self.nodes, self.registers)

    @property
    def encoding(self) -> Encoding:
        """That of one register, as the ansatz is."""
        return _encoding(self.sharing.strings, self.qubits, self.order, self.bases)

    @property
    def angles(self) -> int:
        """Those of one register."""
        return self.own_angles or self.ansatz.num_parameters

    @property
    def num_parameters(self) -> int:
        return self.registers * self.angles

    @property
    def homes(self) -> int:
        """The fewest chains that any register's values are pooled over."""
        return max(self.chains // self.registers, 1)

    @property
    def repeats(self) -> int:
        """How often a set of angles runs on each of those chains to pool ``centre_shots``."""
        return max(-(-self.centre_shots // (self.shots * self.homes)), 1) if self.shots else 1

    @property
    def pooled_shots(self) -> int | None:
        """The shots behind each value that a stage reports."""
        return self.shots and self.shots * self.repeats * self.homes

    @property
    def ansatz(self) -> Ansatz:
        return _ansatz(self.qubits, self.layers, self.pattern)

    def as_used(self, spec: Spec) -> dict[str, Any]:
        """Every option of ``spec`` with nothing left open, and what was derived from them."""
        backend = spec.backend.model_dump(exclude={"name"}) | {"backend": spec.backend.name}
        encoding = next(name for name, bases in BASES.items() if bases == self.bases)
        used = spec.problem.model_dump() | backend | self.model_dump(exclude={"initial"})
        return dict(to_jsonable_python(used | {"encoding": encoding}, serialize_unknown=True))

    def random(self, *place: int) -> np.random.Generator:
        """The generator for one place in the run, whatever was drawn before it."""
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=place))
