"""How far a correlator must stand from zero for its sign to outlast shot noise."""

from math import ceil, sqrt

import numpy as np
from scipy.special import ndtr, ndtri

from pbpce.numerics.arrays import Floats

MISREAD = 0.02
"""Signs are clear when fewer than this many of them are expected to be misread."""
LEAST_SHRINKAGE = 0.05
"""A device that leaves less of ⟨Π⟩ than this is not corrected for in full."""
FEWEST_SHOTS = 64
"""Twirling needs this many, and below it IBM's price for each circuit is not known."""


def clear(values: Floats, errors: Floats) -> bool:
    """Whether shot noise is unlikely to have flipped any sign."""
    return bool(ndtr(-np.abs(values) / np.maximum(errors, 1e-12)).sum() < MISREAD)


def alpha_cap(shots: int) -> float:
    """A variable that counts as binary must stand well clear of the noise."""
    return max(sqrt(shots) / 2.5, 2)


def widest_margin(strings: int) -> float:
    """About the most that every |⟨Π⟩| can be at once, since the strings share one state."""
    return 1.5 / sqrt(strings)


def shots_to_clear(variables: int, margin: float) -> float:
    """The shots after which that many signs, each ``margin`` from zero, are clear of the noise."""
    return float(ndtri(MISREAD / 2 / variables) / margin) ** 2


def ample_shots(strings: int, chains: int = 1) -> int:
    """For each of the chains that share them, where nothing has widened the margins."""
    return ceil(max(4096, 1 << (64 * strings).bit_length()) / chains)
