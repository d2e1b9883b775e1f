"""From the columns that tools write to 0/1 variables.

Purely binary models arrive with continuous columns: a constant is a column fixed at 1, and a
range is an equality with a slack. Both are taken out exactly. Any other such column is refused.
"""

from dataclasses import replace

import numpy as np

from pbpce.errors import InvalidInputError
from pbpce.graphs.messages import count, show_some
from pbpce.numerics.arrays import Bools, Ints
from pbpce.programs.draft import Domains, Draft, Rows


def binary_only(draft: Draft) -> tuple[Draft, Ints]:
    """The same model on 0/1 variables alone, and the spin of each one that its bounds fix."""
    if draft.domains is None:
        return draft, np.zeros(len(draft.labels), np.int64)
    integer = draft.domains.integer
    lower = np.where(integer, np.ceil(draft.domains.lower - 1e-9), draft.domains.lower)
    upper = np.where(integer, np.floor(draft.domains.upper + 1e-9), draft.domains.upper)
    if (empty := ~(lower <= upper)).any():
        raise InvalidInputError(
            f"no value lies within the bounds of {_names(draft, empty)}", field="program"
        )
    binary = integer & (lower >= 0) & (upper <= 1)
    draft, domains = _fix_by_rows(draft, Domains(lower, upper, integer))
    constant = ~binary & (domains.lower == domains.upper) & np.isfinite(domains.lower)
    slack = ~integer & ~constant & _only_in_one_equality(draft)
    _refuse_others(draft, integer, ~(binary | constant | slack))

    notices = list(draft.notices)
    if constant.any():
        notices.append(f"read the fixed {_described(draft, constant)} as constant")
    if slack.any():
        notices.append(f"read the continuous {_described(draft, slack)} as the range of a row")
    pins = np.where(lower == upper, 1 - 2 * np.clip(lower, 0, 1), 0)[binary].astype(np.int64)
    return replace(_take_out(draft, domains, constant, slack), notices=notices), pins


def _fix_by_rows(draft: Draft, domains: Domains) -> tuple[Draft, Domains]:
    """Turn each equality on a lone continuous column into its bounds: Pyomo's constant in MPS."""
    rows, lower, upper = draft.rows, domains.lower.copy(), domains.upper.copy()
    kept = np.ones(len(rows.names), bool)
    for row in np.flatnonzero((np.diff(rows.matrix.indptr) == 1) & (rows.low == rows.high)):
        entry = rows.matrix.indptr[row]
        column, factor = rows.matrix.indices[entry], rows.matrix.data[entry]
        if domains.integer[column] or not factor:
            continue
        if lower[column] <= (value := rows.low[row] / factor) <= upper[column]:
            lower[column] = upper[column] = value
            kept[row] = False
    names = [name for name, keep in zip(rows.names, kept, strict=True) if keep]
    rows = Rows(rows.matrix[kept], rows.low[kept], rows.high[kept], names)
    return replace(draft, rows=rows), Domains(lower, upper, domains.integer)


def _only_in_one_equality(draft: Draft) -> Bools:
    entries, products = draft.rows.matrix != 0, draft.quadratic != 0
    equalities = entries[draft.rows.low == draft.rows.high].sum(axis=0)
    in_objective = (draft.linear != 0) | (products.sum(axis=0) + products.sum(axis=1) > 0)
    return np.asarray((entries.sum(axis=0) == 1) & (equalities == 1) & ~in_objective)


def _refuse_others(draft: Draft, integer: Bools, others: Bools) -> None:
    faults = [
        f"{count(int(which.sum()), f'{kind} variable')} ({_names(draft, which)})"
        for kind, which in [
            ("continuous", others & ~integer),
            ("general integer", others & integer),
        ]
        if which.any()
    ]
    if faults:
        raise InvalidInputError(
            f"the program has {' and '.join(faults)}, and only 0/1 variables can be solved; "
            "declare each as binary, or write it as a sum of binary ones",
            field="program",
        )


def _take_out(draft: Draft, domains: Domains, constant: Bools, slack: Bools) -> Draft:
    rows, kept = draft.rows, ~(constant | slack)
    values = np.where(constant, domains.lower, 0)
    low, high = rows.low - rows.matrix @ values, rows.high - rows.matrix @ values
    slacks = rows.matrix[:, slack].tocoo()
    slacks.eliminate_zeros()
    ends = slacks.data * np.array([domains.lower, domains.upper])[:, slack][:, slacks.col]
    np.subtract.at(low, slacks.row, ends.max(axis=0))
    np.subtract.at(high, slacks.row, ends.min(axis=0))
    return Draft(
        [label for label, keep in zip(draft.labels, kept, strict=True) if keep],
        draft.sense,
        draft.constant + draft.linear @ values + values @ draft.quadratic @ values,
        (draft.linear + draft.quadratic @ values + values @ draft.quadratic)[kept],
        draft.quadratic[kept][:, kept],
        Rows(rows.matrix[:, kept], low, high, rows.names),
    )


def _described(draft: Draft, which: Bools) -> str:
    return f"column{'s' * (int(which.sum()) > 1)} {_names(draft, which)}"


def _names(draft: Draft, which: Bools) -> str:
    return show_some(draft.labels[column] for column in np.flatnonzero(which).tolist())
