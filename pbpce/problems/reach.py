"""Refusing a program's constraint that no choice of its variables can meet."""

from math import isinf

import numpy as np

from pbpce.errors import InvalidInputError
from pbpce.numerics.arrays import Floats, Ints
from pbpce.problems.constraints import Constraints
from pbpce.problems.problem import FREE, SELECTED
from pbpce.problems.products import extremes, without_pinned
from pbpce.problems.subset_sums import sums_within

MAX_SEARCHED = 2000
"""How many constraints are searched for a sum within their bounds, at up to a millisecond each."""


def extreme_sums(constraints: Constraints, pins: Ints) -> tuple[Floats, Floats]:
    """Bounds on what each constraint can sum to. Those of a linear one are reached."""
    matrix, free = constraints.matrix, (pins == FREE).astype(np.float64)
    middle = matrix @ (pins == SELECTED).astype(np.float64) + matrix @ free / 2
    swing = abs(matrix) @ free / 2
    terms, settled = without_pinned(constraints.products, pins)
    least, most = (np.bincount(terms.owners, end, len(middle)) for end in extremes(terms))
    middle += constraints.total(settled)
    return middle - swing + least, middle + swing + most


def check_reach(
    constraints: Constraints, pins: Ints, field: str, preamble: str, offsets: float | Floats = 0
) -> None:
    """``offsets`` are the constants that the user's own sums have, and these have not."""
    least, most = extreme_sums(constraints, pins)
    matrix, tolerances = constraints.matrix, constraints.tolerances
    asked = np.array([constraints.low, constraints.high]) + offsets

    def refusal(constraint: int, reason: str) -> InvalidInputError:
        return InvalidInputError(
            f"{preamble}no choice meets the constraint {constraints.names[constraint]!r}: its sum "
            f"must be {_spell(*asked[:, constraint])}, {reason}",
            field=field,
        )

    low, high = np.maximum(constraints.low, least), np.minimum(constraints.high, most)
    for constraint in np.flatnonzero(low > high + tolerances)[:1]:
        possible = np.array([least, most]) + offsets
        raise refusal(constraint, f"and it is always {_spell(*possible[:, constraint])}")
    # Bounds that hold an extreme sum are met by it. Others may fall between two sums.
    narrow = (low > least) & (high < most)
    narrow[constraints.products.owners] = False
    for constraint in np.flatnonzero(narrow)[:MAX_SEARCHED]:
        entries = slice(*matrix.indptr[constraint : constraint + 2])
        steps = np.abs(matrix.data[entries][pins[matrix.indices[entries]] == FREE])
        bounds = low[constraint], high[constraint]
        if sums_within(least[constraint], steps, *bounds, tolerances[constraint]) is None:
            raise refusal(constraint, "and no sum of its coefficients is")


def _spell(low: float, high: float) -> str:
    if low == high:
        return f"{low:.10g}"
    if isinf(low) or isinf(high):
        return f"at most {high:.10g}" if isinf(low) else f"at least {low:.10g}"
    return f"from {low:.10g} to {high:.10g}"
