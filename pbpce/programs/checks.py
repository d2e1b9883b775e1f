"""What a draft must be to become a program, whichever way it came in."""

from collections.abc import Sequence

import numpy as np

from pbpce.errors import InvalidInputError
from pbpce.graphs.messages import count, show
from pbpce.numerics.arrays import Floats
from pbpce.programs.draft import Draft

MAX_COEFFICIENT = 1e150
"""Sums and squares of coefficients up to this size stay finite."""


def check_numbers(draft: Draft) -> None:
    """Refuse a coefficient that is not finite, naming its place."""
    labels, products, entries = draft.labels, draft.quadratic.tocoo(), draft.rows.matrix.tocoo()
    if (at := _unusable(draft.linear)) is not None:
        raise _not_finite(f"the coefficient of {show(labels[at])}", draft.linear[at])
    if (at := _unusable(products.data)) is not None:
        pair = f"{show(labels[products.row[at]])} × {show(labels[products.col[at]])}"
        raise _not_finite(f"the coefficient of {pair}", products.data[at])
    if _unusable(np.array([draft.constant])) is not None:
        raise _not_finite("the objective's constant", draft.constant)
    if (at := _unusable(entries.data)) is not None:
        place = f"{show(labels[entries.col[at]])} in row {_row(draft, entries.row[at])}"
        raise _not_finite(f"the coefficient of {place}", entries.data[at])
    for bounds, open_end in (draft.rows.low, -np.inf), (draft.rows.high, np.inf):
        if (at := _unusable(np.where(bounds == open_end, 0, bounds))) is not None:
            raise _not_finite(f"a bound of row {_row(draft, at)}", bounds[at])


def distinct_names(names: Sequence[str | None]) -> tuple[tuple[str, ...], list[str]]:
    """A name of its own for each row, and a notice if any had to change. The first row is c1."""
    given, taken, repeats = set(names), dict[str, None](), []
    for number, name in enumerate(names, 1):
        own = name or f"c{number}"
        while own in taken or (own != name and own in given):
            own = f"{own}#{number}"
        if name and own != name:
            repeats.append(own)
        taken[own] = None
    if not repeats:
        return tuple(taken), []
    renamed = count(len(repeats), "row")
    return tuple(taken), [f"renamed {renamed} whose name was taken, such as {show(repeats[0])}"]


def _row(draft: Draft, row: int) -> str:
    return show(draft.rows.names[row] or f"c{row + 1}")


def _unusable(values: Floats) -> int | None:
    return next(iter(np.flatnonzero(~(np.abs(values) <= MAX_COEFFICIENT)).tolist()), None)


def _not_finite(what: str, value: float) -> InvalidInputError:
    return InvalidInputError(
        f"{what} is {value}; use a finite number within ±{MAX_COEFFICIENT:g}", field="program"
    )
