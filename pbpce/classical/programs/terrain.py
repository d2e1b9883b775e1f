"""A program as the compiled searches take it: free variables alone, and always minimized."""

from collections.abc import Callable
from typing import Any, NamedTuple, Self, cast

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from pbpce.classical.cuts.landscape import typical
from pbpce.numerics.arrays import Bools, Floats, Ints
from pbpce.numerics.compiled import inner
from pbpce.problems.problem import FREE, SELECTED, Problem

OVERTIME = 30_000_000
"""The most work that a repair may do after the bell."""
_LARGE = 1_600
"""Beyond this many variables, a search takes no longer."""

signed = cast(Callable[[Any], int], np.int64)
"""In compiled code, a sum of signed and unsigned integers would be a float."""


class Sparse(NamedTuple):
    """Line ``i`` has ``values[starts[i]:starts[i + 1]]``, at the same ``places``, in order.

    The indices are unsigned, which spares every access a test for negative ones.
    """

    starts: NDArray[np.uint64]
    places: NDArray[np.uint32]
    values: Floats

    @classmethod
    def of(cls, matrix: csr_array) -> Self:
        matrix = csr_array(matrix, dtype=np.float64, copy=True)
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        return cls(matrix.indptr.astype(np.uint64), matrix.indices.astype(np.uint32), matrix.data)

    def matrix(self, width: int) -> csr_array:
        return csr_array((self.values, self.places, self.starts), (len(self.starts) - 1, width))


class Terrain(NamedTuple):
    """Minimize Σ linear_i x_i + Σ weights_ij [x_i ≠ x_j], with each row from low to high."""

    linear: Floats
    weights: Sparse
    rows: Sparse
    columns: Sparse
    """The rows again, by variable."""
    low: Floats
    high: Floats
    scales: Floats
    """What a miss of 1 in each row counts for."""
    bell: Bools
    """Rings at the deadline."""


class Position(NamedTuple):
    """Where a search stands, and the best that it has passed."""

    spins: Floats
    fields: Floats
    """A flip raises the objective by the variable's spin times its field."""
    sums: Floats
    best: Floats
    trail: Ints
    """How many flips were made since the best, and then the first of them."""
    dice: NDArray[np.uint64]


def terrain_of(problem: Problem, bell: Bools) -> Terrain:
    """The pinned variables go into the linear part and the bounds."""
    free, form, rows = np.flatnonzero(problem.pins == FREE), problem.form, problem.constraints
    linear = (form.linear + form.adjacency @ problem.pins)[free]
    weights, matrix = form.adjacency[free][:, free], rows.matrix[:, free]
    unit = problem.sense * typical(weights.data if weights.nnz else linear)
    taken = rows.sums(problem.pins == SELECTED)
    # Half of the tolerance is kept back for the rounding of a search's running sums.
    margins = rows.tolerances / 2
    return Terrain(
        linear=linear / unit,
        weights=Sparse.of(weights / unit),
        rows=Sparse.of(matrix),
        columns=Sparse.of(matrix.T),
        low=rows.low - taken - margins,
        high=rows.high - taken + margins,
        scales=1 / rows.units,
        bell=bell,
    )


def selection(problem: Problem, spins: Floats) -> Bools:
    """The free variables' spins, among the pinned ones."""
    selected: Bools = problem.pins == SELECTED
    selected[problem.pins == FREE] = spins < 0
    return selected


def allowance(terrain: Terrain) -> float:
    """The work that a search may do, in units of one term's update, or about 2 ns.

    Work is counted and not timed, so that a seed gives the same answer on a busy machine.
    """
    size = len(terrain.linear)
    return min(5_000 * size**2, 250_000 * min(size, _LARGE))


def portions(terrain: Terrain, most: int) -> int:
    """Into how many searches to divide the allowance: fewer where it has stopped growing."""
    return max(most * _LARGE // max(len(terrain.linear), _LARGE), 1)


def position_at(terrain: Terrain, spins: Floats, rng: np.random.Generator) -> Position:
    return Position(
        spins=spins.copy(),
        fields=fields_at(terrain, spins),
        sums=terrain.rows.matrix(len(spins)) @ ((1 - spins) / 2),
        best=spins.copy(),
        trail=np.zeros(1 + len(spins), dtype=np.int64),
        dice=rng.integers(2**64, size=1, dtype=np.uint64),
    )


def fields_at(terrain: Terrain, spins: Floats) -> Floats:
    return np.asarray(terrain.linear + terrain.weights.matrix(len(spins)) @ spins)


@inner
def miss(terrain: Terrain, row: int, total: float) -> float:
    """How far outside its bounds a row is at that sum."""
    over, under = total - terrain.high[row], terrain.low[row] - total
    worse: float = over if over > under else under
    return terrain.scales[row] * worse if worse > 0 else 0.0


@inner
def pull(terrain: Terrain, position: Position, variable: int) -> int:
    """Pass a variable's flip, already made, on to the trail and the fields. Return the work."""
    starts, places, values = terrain.weights
    position.trail[0] += 1
    if position.trail[0] < len(position.trail):
        position.trail[position.trail[0]] = variable
    change = 2 * position.spins[variable]
    for entry in range(starts[variable], starts[variable + 1]):
        position.fields[places[entry]] += change * values[entry]
    return signed(starts[variable + 1] - starts[variable])


@inner
def keep(position: Position) -> None:
    """Make the position the best, in no more steps than it took to get there."""
    flips, size = position.trail[0], len(position.spins)
    for step in range(flips if flips < size else size):
        variable = position.trail[1 + step] if flips < size else step
        position.best[variable] = position.spins[variable]
    position.trail[0] = 0


@inner
def roll(position: Position) -> float:
    """A uniform number from [0, 1), by Knuth's 64-bit linear congruential generator."""
    state = position.dice[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    position.dice[0] = state
    return signed(state >> np.uint64(11)) * 2.0**-53
