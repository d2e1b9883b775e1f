"""The checkpoint: all that one stage hands to the next."""

import numpy as np

from pbpce.numerics.arrays import Bools
from pbpce.result import Record, Stage


class Controls(Record):
    """What a stage trains at."""

    alpha: float
    beta: float
    multiplier: float = 0
    convexity: float | None = None
    """γ, or None for the paper's loss, which has no such term."""
    exponent: float = 1
    """γ is shared among the nodes by their degree to this power."""
    shrinkage: float = 1
    offsets: list[float] = []
    """The device reads about ``shrinkage``·⟨Π⟩ + ``offsets``, by its measurements so far."""
    sides: list[float] = []
    """The signs that screening found, which the stages on a device hold and widen."""


class State(Stage):
    """A finished stage. Before its first one, a start is at stage −1, with nothing measured."""

    errors: list[float] = []
    """The standard errors of ``values``; empty where those are exact."""
    controls: Controls
    """For the next stage."""

    @property
    def selected(self) -> Bools:
        return np.array(self.values) < 0
