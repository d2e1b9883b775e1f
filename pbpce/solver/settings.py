"""Every setting of a run."""

from enum import IntEnum
from functools import lru_cache
from typing import Literal

import numpy as np

from pbpce.circuits.ansatz import Ansatz, Pattern
from pbpce.circuits.encoding import Encoding
from pbpce.circuits.registers import Registers
from pbpce.result import Record
from pbpce.spec import AlphaRule, Optimizer, Preset, Training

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
    registers: int = 1
    qubits: int
    order: int
    bases: str
    layers: int
    pattern: Pattern
    shots: int | None
    readout_shots: int | None = None
    """Those of the final readout, where they differ."""
    chains: int = 1
    repeats: int = 1
    """How often a batch of shifted angles runs its centre, on each of a register's chains."""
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

    @property
    def sharing(self) -> Registers:
        return _registers(self.nodes, self.registers)

    @property
    def encoding(self) -> Encoding:
        """That of one register, as the ansatz is."""
        return _encoding(self.sharing.strings, self.qubits, self.order, self.bases)

    @property
    def num_parameters(self) -> int:
        return self.registers * self.ansatz.num_parameters

    @property
    def homes(self) -> int:
        """The fewest chains that any register's values are pooled over."""
        return max(self.chains // self.registers, 1)

    @property
    def pooled_shots(self) -> int | None:
        """The shots behind each value that a stage reports."""
        return self.shots and self.shots * self.repeats * self.homes

    @property
    def ansatz(self) -> Ansatz:
        return _ansatz(self.qubits, self.layers, self.pattern)

    def random(self, *place: int) -> np.random.Generator:
        """The generator for one place in the run, whatever was drawn before it."""
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=place))
