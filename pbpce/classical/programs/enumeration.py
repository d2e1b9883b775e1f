"""The exact answer to a small program, from a table of all its choices.

The first half of the variables picks the table's line and the second half its column, so each
sum over all choices is one outer sum.
"""

import numpy as np

from pbpce.classical.programs.terrain import Terrain
from pbpce.numerics.arrays import Floats

_MAX_SUMS = 2**24
"""Twenty variables under a dozen rows, or sixteen under 250."""


def is_small(terrain: Terrain) -> bool:
    return (len(terrain.low) + 4) << len(terrain.linear) <= _MAX_SUMS or not terrain.linear.size


def best_of_all(terrain: Terrain) -> Floats:
    """The spins that miss least, and then the lowest."""
    size = len(terrain.linear)
    firsts, seconds = _choices(size, range(size // 2)), _choices(size, range(size // 2, size))

    misses = np.zeros((len(firsts), len(seconds)))
    rows = terrain.rows.matrix(size)
    for first, second, low, high, scale in zip(
        rows @ firsts.T, rows @ seconds.T, terrain.low, terrain.high, terrain.scales, strict=True
    ):
        sums = np.add.outer(first, second)
        misses += scale * np.abs(sums - sums.clip(low, high))

    # For 0/1 variables, [x_i ≠ x_j] = x_i + x_j − 2 x_i x_j.
    weights = terrain.weights.matrix(size).toarray()
    form = np.diag(terrain.linear + weights.sum(axis=1)) - weights
    values = np.add.outer(*((half @ form * half).sum(axis=1) for half in (firsts, seconds)))
    values += 2 * firsts @ form @ seconds.T

    values[misses > (1 + 1e-9) * misses.min()] = np.inf
    line, column = np.unravel_index(values.argmin(), values.shape)
    return np.asarray(1 - 2 * (firsts[line] + seconds[column]))


def _choices(size: int, variables: range) -> Floats:
    """Every choice of those variables, with the others at 0."""
    choices = np.zeros((1 << len(variables), size))
    choices[:, variables] = np.arange(len(choices))[:, np.newaxis] >> np.arange(len(variables)) & 1
    return choices
