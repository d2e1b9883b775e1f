"""Every setting of a run."""

from enum import IntEnum
from functools import lru_cache
from typing import Literal

import numpy as np

from pbpce.circuits.ansatz import Ansatz, Pattern
from pbpce.circuits.encoding import Encoding
from pbpce.result import Record
from pbpce.spec import AlphaRule, Optimizer, Preset, Training

# Building the strings and gates takes longer than a stage of a small graph does.
_encoding = lru_cache(maxsize=16)(Encoding)
_ansatz = lru_cache(maxsize=16)(Ansatz)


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
    qubits: int
    order: int
    bases: str
    layers: int
    pattern: Pattern
    shots: int | None
    signal: float
    """The share of ⟨Π⟩ that the device's errors are expected to leave."""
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
    def encoding(self) -> Encoding:
        return _encoding(self.nodes, self.qubits, self.order, self.bases)

    @property
    def ansatz(self) -> Ansatz:
        return _ansatz(self.qubits, self.layers, self.pattern)

    def random(self, *place: int) -> np.random.Generator:
        """The generator for one place in the run, whatever was drawn before it."""
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=place))
