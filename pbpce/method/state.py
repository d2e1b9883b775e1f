"""The checkpoint: all that one stage hands to the next."""

from typing import Any

import numpy as np
from pydantic import Field, model_validator

from pbpce.method.interface import Controls
from pbpce.numerics.arrays import Bools
from pbpce.result import Record, Stage


class Correction(Record):
    """A device reads about ``shrinkage``·⟨Π⟩ + ``offsets``, by its measurements so far."""

    shrinkage: float = 1
    offsets: list[float] = Field(default_factory=list)
    sides: list[float] = Field(default_factory=list)
    """The signs that screening found, which the stages on the device hold and widen."""


class State(Stage):
    """A finished stage. Before its first one, a start is at stage −1, with nothing measured."""

    errors: list[float] = Field(default_factory=list)
    """The standard errors of ``values``; empty where those are exact."""
    controls: Controls
    """What the continuation wants of the next stage."""
    correction: Correction = Field(default_factory=Correction)
    """What screened training has learnt of the device."""
    ideal: list[float] = Field(default_factory=list)
    """What the model gives at this θ, where screened training has one."""
    screening: list[Stage] = Field(default_factory=list)
    """In a screened start's first stage: those that came before it on the model, without θ."""
    proposal: list[float] = Field(default_factory=list)
    """The θ that linearized training has stepped to, which its next stage measures."""

    @model_validator(mode="before")
    @classmethod
    def _find_correction(cls, stored: Any) -> Any:
        """Release 0.1 kept the correction among the controls."""
        if isinstance(stored, dict) and isinstance(stored.get("controls"), dict):
            return {"correction": stored["controls"]} | stored
        return stored

    @property
    def selected(self) -> Bools:
        return np.array(self.values) < 0
