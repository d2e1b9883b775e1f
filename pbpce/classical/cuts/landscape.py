"""A cut as the compiled searches take it: flat arrays, and a cut that is always minimized."""

from typing import NamedTuple

import numpy as np

from pbpce.numerics.arrays import Bools, Floats, Ints
from pbpce.problems.problem import FREE, SELECTED, UNSELECTED, Problem


class Landscape(NamedTuple):
    """Node ``i`` has ``neighbours[starts[i]:starts[i + 1]]``, at the same ``weights``."""

    starts: Ints
    neighbours: Ints
    weights: Floats
    """Negated for MaxCut, and scaled to a median magnitude of 1."""
    costs: Floats
    """Scaled so that the problem's nodes cost 1 on average."""
    movable: Bools
    low: float
    high: float
    """The budget, widened by the problem's tolerance."""
    bell: Bools
    """Rings at the deadline."""

    @property
    def size(self) -> int:
        return len(self.costs)

    @property
    def degree(self) -> float:
        """The mean number of neighbours."""
        return len(self.neighbours) / self.size


def landscape_of(problem: Problem, bell: Bools) -> Landscape:
    """The cut in units of its own weights and costs, so that no search depends on theirs."""
    budget, adjacency = problem.budget, problem.form.adjacency
    assert budget, "only a cut in two has a landscape"
    cost_unit = float(budget.costs.mean())
    # Half of the tolerance is kept back for the rounding of a search's running total.
    margin = budget.tolerance / 2
    return Landscape(
        starts=adjacency.indptr.astype(np.int64),
        neighbours=adjacency.indices.astype(np.int64),
        weights=adjacency.data / (problem.sense * typical(problem.form.weights)),
        costs=budget.costs / cost_unit,
        movable=problem.pins == FREE,
        low=(budget.low - margin) / cost_unit,
        high=(budget.high + margin) / cost_unit,
        bell=bell,
    )


def typical(weights: Floats) -> float:
    """The median size of those that are not zero."""
    sizes = np.abs(weights[weights != 0])
    return float(np.median(sizes)) if sizes.size else 1.0


def spins_of(problem: Problem, selected: Bools) -> Floats:
    """−1 for a selected node and +1 for any other, with pinned nodes put in their place."""
    spins = np.where(selected, SELECTED, UNSELECTED)
    return np.where(problem.pins == FREE, spins, problem.pins).astype(np.float64)


def allowance(land: Landscape) -> float:
    """The work that a search may do, in units of one neighbour's update, or about 10 ns.

    It keeps a search to a small part of the time that training the circuit takes. Work is
    counted and not timed, so that a seed gives the same answer on a busy machine.
    """
    return min(max(30 * land.size**2, 60_000), 15_000 * land.size, 100_000_000)
