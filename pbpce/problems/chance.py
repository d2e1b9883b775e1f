"""The cut of a feasible partition drawn at random: the zero of the gain scale."""

from dataclasses import replace
from itertools import product

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit, gammaln, logsumexp, softmax

from pbpce.numerics.arrays import Bools, Floats, Ints
from pbpce.problems.problem import FREE, SELECTED, UNSELECTED, Problem
from pbpce.problems.rows import ROUNDING
from pbpce.problems.subset_sums import common_step

_MAX_LISTED = 2**21
"""The most nodes, over all selections, that are listed one by one."""
_MAX_GIANTS = 6
_STEPS = 1024
_IMPOSSIBLE = -1e300
"""The logarithm of no partitions. It is finite, so that a problem with none still has a mean."""


def random_cut(problem: Problem) -> float:
    """The mean cut over all feasible partitions.

    It is exact where the free nodes all cost the same, and where few selections fit the budget,
    as with any graph of up to 16 nodes. Otherwise it is a saddle-point approximation, within a
    few percent at 20 nodes and closer with more.
    """
    free_costs = problem.costs[problem.pins == FREE]
    if np.all(free_costs == free_costs[:1]):
        return _by_counting(problem)
    selections = _list_feasible(problem)
    if selections is None or not len(selections):
        return _approximate(problem)
    inner = (selections @ problem.graph.adjacency * selections).sum()
    leaving = (selections @ problem.graph.adjacency.sum(axis=1)).sum()
    return float((leaving - inner) / len(selections))


def _mean_cut(problem: Problem, chances: Floats, lean: Floats, coupling: float) -> float:
    """The mean cut, from the first two moments of the free nodes' being selected.

    Free node i is selected with ``chances[i]``, and its covariance with node j is
    ``coupling * lean[i] * lean[j]``.
    """
    free = problem.pins == FREE
    chance, leans = (problem.pins == SELECTED).astype(float), np.zeros(len(free))
    chance[free], leans[free] = chances, lean
    first, second = problem.graph.edges.T
    both = chance[first] * chance[second] + coupling * leans[first] * leans[second]
    return float(problem.graph.weights @ (chance[first] + chance[second] - 2 * both))


def _by_counting(problem: Problem) -> float:
    """Free nodes are interchangeable, so only how many of them are selected matters."""
    taken, free_costs = problem.pins == SELECTED, problem.costs[problem.pins == FREE]
    free = len(free_costs)
    counts = np.arange(free + 1)
    totals = problem.cost(taken) + np.concatenate([[0], np.cumsum(free_costs)])
    counts = counts[_allowed(problem, totals, counts + taken.sum())]
    odds = softmax(-gammaln(counts + 1) - gammaln(free - counts + 1))
    one = odds @ counts / max(free, 1)
    two = odds @ (counts * (counts - 1)) / max(free * (free - 1), 1)
    return _mean_cut(problem, np.full(free, one), np.ones(free), two - one**2)


def _list_feasible(problem: Problem) -> Bools | None:
    """Every feasible selection as a row, or None if there are too many to list."""
    selections: Bools = (problem.pins == SELECTED)[np.newaxis]
    totals = selections @ problem.costs
    free = np.flatnonzero(problem.pins == FREE)
    undecided = problem.costs[free].sum()
    for node in free[np.argsort(-problem.costs[free])]:
        undecided -= problem.costs[node]
        without = totals + undecided >= problem.low - problem.tolerance
        fits = totals + problem.costs[node] <= problem.high + problem.tolerance
        grown = selections[fits]
        grown[:, node] = True
        selections = np.concatenate([selections[without], grown])
        totals = np.concatenate([totals[without], totals[fits] + problem.costs[node]])
        if selections.size > _MAX_LISTED:
            return None
    return selections[_allowed(problem, totals, selections.sum(axis=1))]


def _allowed(problem: Problem, totals: Floats, sizes: Ints) -> Bools:
    in_budget = np.abs(totals - np.clip(totals, problem.low, problem.high)) <= problem.tolerance
    allowed: Bools = in_budget & (sizes > 0) & (sizes < problem.graph.num_nodes)
    return allowed


def _approximate(problem: Problem) -> float:
    """Try each placing of the few nodes whose costs dwarf the rest; the rest then look normal."""
    free = np.flatnonzero(problem.pins == FREE)
    free = free[np.argsort(problem.costs[free])]
    squares = problem.costs[free] ** 2
    dwarfing = 5 * squares > squares.cumsum()
    giants = free[-_MAX_GIANTS:][dwarfing[-_MAX_GIANTS:]]
    estimates = []
    for sides in product((SELECTED, UNSELECTED), repeat=len(giants)):
        pins = problem.pins.copy()
        pins[giants] = sides
        estimates.append(_saddle_point(replace(problem, pins=pins)))
    log_counts, cuts = np.transpose(estimates)
    return float(softmax(log_counts) @ cuts)


def _saddle_point(problem: Problem) -> tuple[float, float]:
    """The logarithm of the number of feasible partitions, and their mean cut.

    Independent coin flips are tilted until their mean cost meets the budget, and then conditioned
    on it, with the total cost taken as normal and each node as linear in it.
    """
    costs = problem.costs[problem.pins == FREE]
    taken, whole = problem.cost(problem.pins == SELECTED), costs.sum()
    miss = max(taken - problem.high, problem.low - taken - whole)
    if miss > problem.tolerance or whole == 0:
        even = _mean_cut(problem, np.full(len(costs), 0.5), costs, 0)
        return (_IMPOSSIBLE if miss > problem.tolerance else len(costs) * np.log(2)), even
    margin = common_step(costs) / 2 + problem.tolerance
    low, high = (problem.low - margin - taken) / whole, (problem.high + margin - taken) / whole
    costs = costs / whole

    target = np.clip(np.clip(0.5, low, high), 1e-6, 1 - 1e-6)
    steepest = 50 / costs[costs > 1e-12].min()
    tilt = brentq(lambda t: costs @ expit(t * costs) - target, -steepest, steepest, maxiter=500)
    chances = expit(tilt * costs)
    lean = chances * (1 - chances) * costs
    variance = lean @ costs

    reach = 8 * np.sqrt(variance)
    first, last = np.clip([low - target, high - target], -reach, reach)
    shifts = first + (last - first) * (np.arange(_STEPS) + 0.5) / _STEPS
    log_odds = -(shifts**2) / (2 * variance) - tilt * shifts
    step = max(last - first, ROUNDING) / _STEPS / np.sqrt(2 * np.pi * variance)
    log_count = np.logaddexp(0, tilt * costs).sum() - tilt * target + logsumexp(log_odds, b=step)

    mean = softmax(log_odds) @ shifts
    spread = softmax(log_odds) @ (shifts - mean) ** 2
    chances = np.clip(chances + lean * mean / variance, 0, 1)
    return log_count, _mean_cut(problem, chances, lean / variance, spread - variance)
