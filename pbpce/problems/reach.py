"""Refusing a program's row that no choice of its variables can meet."""

from math import isinf

import numpy as np

from pbpce.errors import InvalidInputError
from pbpce.numerics.arrays import Floats, Ints
from pbpce.problems.constraints import Constraints
from pbpce.problems.problem import FREE, SELECTED
from pbpce.problems.subset_sums import sums_within

MAX_NARROW_ROWS = 2000
"""How many rows are searched for a sum within their bounds, at up to a millisecond each."""


def extreme_sums(rows: Constraints, pins: Ints) -> tuple[Floats, Floats]:
    """The least and the most that each row can sum to."""
    free = (pins == FREE).astype(np.float64)
    middle = rows.sums(pins == SELECTED) + rows.matrix @ free / 2
    swing = abs(rows.matrix) @ free / 2
    return middle - swing, middle + swing


def check_reach(rows: Constraints, pins: Ints, field: str, preamble: str) -> None:
    least, most = extreme_sums(rows, pins)

    def refusal(row: int, reason: str) -> InvalidInputError:
        return InvalidInputError(
            f"{preamble}no choice meets the row {rows.names[row]!r}: its sum must be "
            f"{_spell(rows.low[row], rows.high[row])}, {reason}",
            field=field,
        )

    low, high = np.maximum(rows.low, least), np.minimum(rows.high, most)
    for row in np.flatnonzero(low > high + rows.tolerances)[:1]:
        raise refusal(row, f"and it is always {_spell(least[row], most[row])}")
    # Bounds that hold an extreme sum are met by it. Others may fall between two sums.
    for row in np.flatnonzero((low > least) & (high < most))[:MAX_NARROW_ROWS]:
        terms = slice(*rows.matrix.indptr[row : row + 2])
        steps = np.abs(rows.matrix.data[terms][pins[rows.matrix.indices[terms]] == FREE])
        if sums_within(least[row], steps, low[row], high[row], rows.tolerances[row]) is None:
            raise refusal(row, "and no sum of its coefficients is")


def _spell(low: float, high: float) -> str:
    if low == high:
        return f"{low:.10g}"
    if isinf(low) or isinf(high):
        return f"at most {high:.10g}" if isinf(low) else f"at least {low:.10g}"
    return f"from {low:.10g} to {high:.10g}"
