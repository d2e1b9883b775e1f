"""The value of a feasible answer drawn at random: the zero of the gain scale."""

from dataclasses import replace
from itertools import product
from typing import cast

import numpy as np
import scipy
from scipy.special import expit, gammaln, logsumexp, softmax

from pbpce.numerics.arrays import Bools, Floats, Ints
from pbpce.problems.constraints import ROUNDING, Budget
from pbpce.problems.problem import FREE, SELECTED, UNSELECTED, Problem
from pbpce.problems.programs import IntegerProblem
from pbpce.problems.reach import extreme_sums
from pbpce.problems.sampling import sampled_value
from pbpce.problems.subset_sums import common_step
from pbpce.programs.program import Program

_MAX_LISTED = 2**21
"""The most nodes, over all selections, that are listed one by one."""
_MAX_GIANTS = 6
_STEPS = 1024
_IMPOSSIBLE = -1e300
"""The logarithm of no answers. It is finite, so that a problem with none still has a mean."""


def random_value(problem: Problem) -> float | None:
    """The mean value of all feasible answers, or None where it is not known.

    It is exact where few answers are feasible, and where at most one constraint weighs all free
    variables alike. Under any other single constraint of costs it is a saddle-point approximation,
    within a few percent at 20 variables and closer with more. A cut always has one. Integers, and
    products under constraints, are left to ``sampled_value``.
    """
    if isinstance(problem, IntegerProblem):
        return sampled_value(problem.program, problem.lower, problem.upper)
    if not problem.is_quadratic:
        if not len(problem.constraints):
            return problem.form.mean(problem.pins.astype(np.float64))
        lower, upper = (problem.pins == SELECTED) * 1, (problem.pins != UNSELECTED) * 1
        return sampled_value(cast(Program, problem.subject), lower, upper)
    budget = _only_constraint(problem)
    if budget and len(np.unique(budget.costs[problem.pins == FREE])) <= 1:
        return _by_counting(problem, budget)
    selections = _list_feasible(problem)
    if selections is None or not len(selections):
        return _approximate(problem, budget) if budget else None
    form = problem.form
    inner = (selections @ form.adjacency * selections).sum()
    leaving = (selections @ (form.adjacency.sum(axis=1) + form.linear)).sum()
    return float(form.constant + (leaving - inner) / len(selections))


def _only_constraint(problem: Problem) -> Budget | None:
    """The constraints as one budget of costs, if they can be read so."""
    constraints = problem.constraints
    if not len(constraints):
        return Budget(np.ones(problem.size), 0, problem.size)
    if len(constraints) > 1:
        return None
    costs, low, high = (
        constraints.matrix.toarray()[0],
        float(constraints.low[0]),
        float(constraints.high[0]),
    )
    if (costs >= 0).all():
        return Budget(costs, low, high)
    return Budget(-costs, -high, -low) if (costs <= 0).all() else None


def _mean_value(problem: Problem, chances: Floats, lean: Floats, coupling: float) -> float:
    """The mean value, from the first two moments of the free variables.

    Free variable i is selected with ``chances[i]``, and its covariance with variable j is
    ``coupling * lean[i] * lean[j]``.
    """
    form, free = problem.form, problem.pins == FREE
    spins, leans = problem.pins.astype(float), np.zeros(problem.size)
    spins[free], leans[free] = 1 - 2 * chances, lean
    return form.mean(spins) - 2 * coupling * float(form.weights @ leans[form.pairs].prod(axis=1))


def _by_counting(problem: Problem, budget: Budget) -> float:
    """Free variables are interchangeable, so only how many of them are selected matters."""
    taken, free_costs = problem.pins == SELECTED, budget.costs[problem.pins == FREE]
    free = len(free_costs)
    counts = np.arange(free + 1)
    totals = budget.costs[taken].sum() + np.concatenate([[0], np.cumsum(free_costs)])
    fitting = np.abs(totals - np.clip(totals, budget.low, budget.high)) <= budget.tolerance
    counts = counts[fitting & _allowed(problem, counts + taken.sum())]
    odds = softmax(-gammaln(counts + 1) - gammaln(free - counts + 1))
    one = odds @ counts / max(free, 1)
    two = odds @ (counts * (counts - 1)) / max(free * (free - 1), 1)
    return _mean_value(problem, np.full(free, one), np.ones(free), two - one**2)


def _list_feasible(problem: Problem) -> Bools | None:
    """Every feasible selection, or None if there are too many to list."""
    constraints, columns = problem.constraints, problem.constraints.matrix.T.tocsr()
    selections: Bools = (problem.pins == SELECTED)[np.newaxis]
    # How far each selection's sums can still keep under, and get over, the constraints' bounds.
    least, most = extreme_sums(constraints, problem.pins)
    room = np.concatenate([constraints.high - least, most - constraints.low]) + np.tile(
        constraints.tolerances, 2
    )
    room, free = room[np.newaxis], np.flatnonzero(problem.pins == FREE)
    for variable in free[np.argsort(-abs(columns).sum(axis=1)[free])]:
        column = columns[[variable]].toarray()[0]
        without, with_it = (room - np.append(each, -each).clip(0) for each in (-column, column))
        spared, fits = (without >= 0).all(axis=1), (with_it >= 0).all(axis=1)
        grown = selections[fits]
        grown[:, variable] = True
        selections = np.concatenate([selections[spared], grown])
        room = np.concatenate([without[spared], with_it[fits]])
        if max(selections.size, room.size) > _MAX_LISTED:
            return None
    return selections[_allowed(problem, selections.sum(axis=1))]


def _allowed(problem: Problem, sizes: Ints) -> Bools:
    """A cut in two leaves neither side empty."""
    return np.asarray((sizes > 0) & (sizes < problem.size) | (problem.budget is None))


def _approximate(problem: Problem, budget: Budget) -> float:
    """Try each placing of the few nodes whose costs dwarf the rest; the rest then look normal."""
    free = np.flatnonzero(problem.pins == FREE)
    free = free[np.argsort(budget.costs[free])]
    squares = budget.costs[free] ** 2
    dwarfing = 5 * squares > squares.cumsum()
    giants = free[-_MAX_GIANTS:][dwarfing[-_MAX_GIANTS:]]
    estimates = []
    for sides in product((SELECTED, UNSELECTED), repeat=len(giants)):
        pins = problem.pins.copy()
        pins[giants] = sides
        estimates.append(_saddle_point(replace(problem, pins=pins), budget))
    log_counts, values = np.transpose(estimates)
    return float(softmax(log_counts) @ values)


def _saddle_point(problem: Problem, budget: Budget) -> tuple[float, float]:
    """The logarithm of the number of feasible answers, and their mean value.

    Independent coin flips are tilted until their mean cost meets the budget, and then conditioned
    on it, with the total cost taken as normal and each node as linear in it.
    """
    costs = budget.costs[problem.pins == FREE]
    taken, whole = budget.costs[problem.pins == SELECTED].sum(), costs.sum()
    miss = max(taken - budget.high, budget.low - taken - whole)
    if miss > budget.tolerance or whole == 0:
        even = _mean_value(problem, np.full(len(costs), 0.5), costs, 0)
        return (_IMPOSSIBLE if miss > budget.tolerance else len(costs) * np.log(2)), even
    margin = common_step(costs) / 2 + budget.tolerance
    low, high = (budget.low - margin - taken) / whole, (budget.high + margin - taken) / whole
    costs = costs / whole

    target = np.clip(np.clip(0.5, low, high), 1e-6, 1 - 1e-6)
    steepest = 50 / costs[costs > 1e-12].min()
    tilt = scipy.optimize.brentq(
        lambda t: costs @ expit(t * costs) - target, -steepest, steepest, maxiter=500
    )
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
    return log_count, _mean_value(problem, chances, lean / variance, spread - variance)
