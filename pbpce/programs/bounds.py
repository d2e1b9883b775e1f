"""The bounds that constraints imply for integer variables."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from scipy.sparse import csr_array, vstack

from pbpce.numerics.arrays import Bools, Floats, Ints
from pbpce.programs.terms import OBJECTIVE, OFFSETS, PLAIN, SLOPES, Terms

if TYPE_CHECKING:
    from pbpce.programs.draft import Draft
    from pbpce.programs.program import Program

LARGEST_BOUND = 1e15
"""A larger bound counts as missing. Tools write 2⁵³ − 1, 1e20 or 1e30 where there is none."""

_TOLERANCE = 1e-9
_PROPAGATION_WORK = 10_000_000
"""Rounds of propagation times terms."""
_RELAXATION_WORK = 1_000_000
"""Linear programs times terms."""
_OVERHEAD = 2_000
"""A round or a linear program costs as much as this many terms, however few it has."""


def tightened(program: "Program") -> tuple[Ints, Ints]:
    """Bounds within the program's own that every feasible answer keeps."""
    lower, upper = program.lower.astype(np.float64), program.upper.astype(np.float64)
    terms = program.constraint_terms()
    integer = np.ones(len(lower), bool)
    lower, upper = _propagated(terms, program.low, program.high, lower, upper, integer)
    if (lower > upper).any():  # No answer is feasible, which the result will say.
        return program.lower, program.upper
    return lower.astype(np.int64), upper.astype(np.int64)


def with_implied_bounds(draft: "Draft") -> "Draft":
    """Fill in the integers' missing bounds where the constraints give one. Others stay as given."""
    domains, ranges = draft.domains, draft.ranges
    no_lower, no_upper = (domains.integer & np.isinf(end) for end in (domains.lower, domains.upper))
    if not (no_lower | no_upper).any():
        return draft
    terms = draft.terms.take(np.append(ranges.unconditional, False)[draft.terms.owners])
    sides, integer = (ranges.low, ranges.high), domains.integer
    lower, upper = _propagated(terms, *sides, domains.lower, domains.upper, integer)
    if (integer & np.isinf(upper - lower)).any() and (lower <= upper).all():
        lower, upper = _relaxed(terms, *sides, lower, upper, integer)
        lower, upper = _propagated(terms, *sides, lower, upper, integer)
    lower = np.where(no_lower & (lower >= -LARGEST_BOUND), lower, domains.lower)
    upper = np.where(no_upper & (upper <= LARGEST_BOUND), upper, domains.upper)
    return replace(draft, domains=replace(domains, lower=lower, upper=upper))


def term_ranges(terms: Terms, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """The least and the greatest value of each term, whose factors must be sorted."""
    first = terms.run_starts()
    powers = np.diff(np.flatnonzero(np.append(first, True)))
    terms = terms.with_factors(first)
    with np.errstate(over="ignore", invalid="ignore"):
        offsets, slopes = OFFSETS[terms.forms], SLOPES[terms.forms]
        ends = np.array([offsets + slopes * end[terms.variables] for end in (lower, upper)])
        passes_zero = (powers % 2 == 0) & (ends[0] < 0) & (ends[1] > 0)
        ends = np.sort(ends**powers, axis=0)
        ends[0, passes_zero] = 0
        least, most, degrees = terms.weights.copy(), terms.weights.copy(), terms.degrees
        active, place = np.flatnonzero(degrees), 0
        while active.size:
            factor = ends[:, terms.starts[active] + place]
            corners = np.concatenate([least[active] * factor, most[active] * factor])
            corners[np.isnan(corners)] = 0  # zero times a missing bound
            least[active], most[active] = corners.min(axis=0), corners.max(axis=0)
            place += 1
            active = active[degrees[active] > place]
    return least, most


def _propagated(
    terms: Terms, low: Floats, high: Floats, lower: Floats, upper: Floats, integer: Bools
) -> tuple[Floats, Floats]:
    """Bound each term in one variable by what the other terms of its constraint leave for it."""
    alone = terms.with_factors(terms.run_starts()).degrees == 1
    alone[alone] = terms.forms[terms.starts[:-1][alone]] == PLAIN
    alone &= terms.weights != 0
    variables, powers = terms.variables[terms.starts[:-1][alone]], terms.degrees[alone]
    for _ in range(max(_PROPAGATION_WORK // (terms.size + 5 * _OVERHEAD), 1)):
        least, most = term_ranges(terms, lower, upper)
        with np.errstate(over="ignore", invalid="ignore"):
            ends = np.array([-_room(terms, -most, -low), _room(terms, least, high)])[:, alone]
            ends = np.sort(ends / terms.weights[alone], axis=0)
            ends = np.sign(ends) * np.abs(ends) ** (1 / powers)
            ends[0] = np.where(powers % 2, ends[0], -ends[1])
        new_lower, new_upper = lower.copy(), upper.copy()
        np.fmax.at(new_lower, variables, ends[0])
        np.fmin.at(new_upper, variables, ends[1])
        new_lower = np.where(integer, np.maximum(-_floor(-new_lower), lower), lower)
        new_upper = np.where(integer, np.minimum(_floor(new_upper), upper), upper)
        settled = np.array_equal(new_lower, lower) and np.array_equal(new_upper, upper)
        lower, upper = new_lower, new_upper
        if settled or (lower > upper).any():
            break
    return lower, upper


def _room(terms: Terms, least: Floats, high: Floats) -> Floats:
    """The most that each term can be, with the others of its constraint at their least."""
    owners, unbounded = terms.owners, ~np.isfinite(least)
    finite = np.where(unbounded, 0, least)
    others = np.bincount(owners, finite, len(high))[owners] - finite
    rounding = 1e-14 * np.bincount(owners, np.abs(finite), len(high))[owners]
    unbounded_others = np.bincount(owners, unbounded, len(high))[owners] > unbounded
    return np.where(unbounded_others, np.inf, high[owners] - others + rounding)


def _relaxed(
    terms: Terms, low: Floats, high: Floats, lower: Floats, upper: Floats, integer: Bools
) -> tuple[Floats, Floats]:
    """Find bounds that only several constraints imply together, by one linear program each."""
    from scipy.optimize import linprog  # Few programs need it, and it is slow to load.

    terms = terms.expanded(terms.degrees == 1)
    usable = np.zeros(len(low), bool)
    usable[terms.owners] = True
    usable[terms.owners[terms.degrees > 1]] = False
    constants, linear = terms.take(terms.degrees == 0), terms.take(terms.degrees == 1)
    shifts = np.bincount(constants.owners, constants.weights, len(low))
    matrix = csr_array((linear.weights, (linear.owners, linear.variables)), (len(low), len(lower)))
    sides = np.concatenate([high - shifts, shifts - low])
    closed = np.tile(usable, 2) & np.isfinite(sides)
    matrix, ends = vstack([matrix, -matrix], "csr")[closed], np.array([lower, upper])
    missing = np.argwhere(np.isinf(ends) & integer & (abs(matrix).sum(axis=0) > 0))
    for side, variable in missing[: _RELAXATION_WORK // (matrix.nnz + len(lower) + _OVERHEAD)]:
        sign, costs = 1 if side else -1, np.zeros(len(lower))
        costs[variable] = -sign
        solved = linprog(costs, matrix, sides[closed], bounds=ends.T, options={"time_limit": 5})
        if solved.status == 1:  # out of time, as the others would be
            break
        if solved.success:
            ends[side, variable] = sign * _floor(-solved.fun + 1e-6 * (1 + abs(solved.fun)))
    return ends[0], ends[1]


def _floor(values: Floats) -> Floats:
    return np.floor(values + _TOLERANCE)


def constraint_ranges(draft: "Draft") -> tuple[Floats, Floats]:
    """Bounds on the sum of each constraint's terms, from those of the variables."""
    terms = draft.terms.take(draft.terms.owners != OBJECTIVE)
    ends = term_ranges(terms, draft.domains.lower, draft.domains.upper)
    least, most = (np.bincount(terms.owners, end, len(draft.ranges.low)) for end in ends)
    return least.astype(np.float64), most.astype(np.float64)
