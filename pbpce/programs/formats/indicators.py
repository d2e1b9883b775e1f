"""Rows that hold only while a variable has a given value. On 0/1 variables they are linear."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy.sparse import coo_array, vstack

from pbpce.errors import InvalidInputError
from pbpce.graphs.messages import count, show
from pbpce.programs.draft import Draft, Rows


def linearize(draft: Draft, conditions: Mapping[int, tuple[str, bool]]) -> Draft:
    """Loosen each of these rows just enough, wherever its variable lacks the given value."""
    if not conditions or draft.domains is None:
        return draft
    rows, columns = draft.rows, {label: column for column, label in enumerate(draft.labels)}
    which = np.array(list(conditions))
    for variable, _ in conditions.values():
        if variable not in columns or not draft.domains.integer[columns[variable]]:
            raise InvalidInputError(f"the indicator {show(variable)} is not a binary variable")
    switches = np.array([columns[variable] for variable, _ in conditions.values()])
    on_one = np.array([value for _, value in conditions.values()])
    plain = np.setdiff1d(np.arange(len(rows.names)), which)
    blocks, low, high = [rows.matrix[plain]], [rows.low[plain]], [rows.high[plain]]
    names = [rows.names[row] for row in plain]
    for sign, bounds in (1.0, rows.high[which]), (-1.0, -rows.low[which]):  # each as a·x ≤ b
        closed = np.isfinite(bounds)
        matrix, bounds = sign * rows.matrix[which[closed]], bounds[closed]
        most = matrix.maximum(0) @ draft.domains.upper + matrix.minimum(0) @ draft.domains.lower
        room = np.maximum(np.nan_to_num(most, posinf=0) - bounds, 0)
        terms = np.where(on_one[closed], room, -room), (np.arange(len(room)), switches[closed])
        limit, unlimited = (
            sign * (bounds + room * on_one[closed]),
            np.full(len(room), -sign * np.inf),
        )
        blocks.append(sign * (matrix + coo_array(terms, matrix.shape)))
        low.append(unlimited if sign > 0 else limit)
        high.append(limit if sign > 0 else unlimited)
        names += [rows.names[row] for row in which[closed]]
    linear = Rows(vstack(blocks, "csr"), np.concatenate(low), np.concatenate(high), names)
    notice = f"wrote {count(len(which), 'indicator constraint')} as linear rows"
    return replace(draft, rows=linear, notices=[*draft.notices, notice])
