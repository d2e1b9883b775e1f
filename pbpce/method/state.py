"""The checkpoint: all that one stage hands to the next."""

import numpy as np
from pydantic import Field, model_validator

from pbpce.compatibility import upgrade
from pbpce.numerics.arrays import Bools
from pbpce.result import Record, Stage


class Controls(Record):
    """The schedule's variables: what a stage's loss is made from."""

    alpha: float
    betas: dict[int, float] = Field(default_factory=dict)
    """β, for the constraints whose own has grown."""
    multipliers: dict[int, float] = Field(default_factory=dict)
    """The constraints' Lagrange multipliers, except those at zero."""
    convexity: float | None = None
    """γ, or None for the paper's loss, which has no such term."""
    exponent: float = 1
    """γ is shared among the variables by their degree to this power."""
    start: int = 0
    """The restart's number, which picks its random perturbations."""


class Correction(Record):
    """What assisted training knows of a device, which reads ``shrinkage``·⟨Π⟩ + ``offsets``."""

    shrinkage: float
    offsets: list[float] = Field(default_factory=list)
    sides: list[float] = Field(default_factory=list)
    """The signs that were found on the model, which the stages on the device hold."""
    ideal: list[float] = Field(default_factory=list)
    """What a perfect device would have read at this stage's θ."""


class Proposal(Record):
    """The θ that linearized training has stepped to, which its next stage measures."""

    proposal: list[float]
    target: list[float] = Field(default_factory=list)
    """The feasible signs that the step aims at, once it has any."""


Memory = Correction | Proposal | None
"""What a training carries from one stage to the next."""


class State(Stage):
    """A finished stage. Before its first one, a restart is at stage −1, with nothing measured."""

    errors: list[float] = Field(default_factory=list)
    """The standard errors of ``values``; empty where those are exact."""
    controls: Controls
    """Those of the next stage."""
    memory: Memory = None
    bad_chains: list[int] = Field(default_factory=list)
    """The chains, by position, that have gone bad and are no longer used."""
    screening: list[Stage] = Field(default_factory=list)
    """The stages that ran on the model before this one, without their θ."""

    _upgrade = model_validator(mode="before")(upgrade.state)

    @property
    def selected(self) -> Bools:
        return np.array(self.values) < 0
