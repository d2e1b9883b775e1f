"""How far a correlator must stand from zero for its sign to outlast shot noise."""

from math import sqrt

import numpy as np
from scipy.special import ndtr

from pbpce.numerics.arrays import Floats

DOUBT = 0.02
"""Signs are clear when fewer than this many of them are expected to be misread."""
LEAST_SHRINKAGE = 0.05
"""A device that leaves less of ⟨Π⟩ than this is not corrected for in full."""


def clear(values: Floats, errors: Floats) -> bool:
    """Whether shot noise leaves the signs beyond doubt."""
    return bool(ndtr(-np.abs(values) / np.maximum(errors, 1e-12)).sum() < DOUBT)


def alpha_cap(shots: int) -> float:
    """A variable that counts as binary must stand well clear of the noise."""
    return max(sqrt(shots) / 2.5, 2)


def widest_margin(strings: int) -> float:
    """About the most that every |⟨Π⟩| can be at once, since the strings share one state."""
    return 1.5 / sqrt(strings)
