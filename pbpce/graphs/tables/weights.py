"""Which column of an edge table holds the weights."""

from pbpce.errors import InvalidInputError
from pbpce.graphs.messages import show, show_choices
from pbpce.graphs.rules.context import UNWEIGHTED
from pbpce.graphs.rules.numbers import to_number
from pbpce.graphs.tables import columns
from pbpce.graphs.tables.body import Body, Pair

Choice = tuple[int | None, list[str]]
"""The column, if there is one, and any notice."""

_UNIX_TIMES = (6e8, 2.2e9)  # 1989 to 2039


def find_weights(
    header: list[str], offered: list[str], ends: Pair, body: Body, wanted: str | None
) -> Choice:
    if wanted == UNWEIGHTED:
        return None, []
    if wanted and (header or wanted.casefold() != "weight"):
        if (column := columns.find_column(offered, wanted, "weight")) in ends:
            raise InvalidInputError(
                f"the column {show(wanted)} holds ends of edges, not weights", field="weight"
            )
        return column, []
    others = [column for column in range(len(offered)) if column not in ends]
    if not header or columns.are_numbered([name for name in header if name]):
        return _by_position(others, offered, ends, body, strict=not header)
    return _by_name(others, header, offered, ends, body)


def _by_name(
    others: list[int], header: list[str], offered: list[str], ends: Pair, body: Body
) -> Choice:
    """The column named weight, or else the only one that could hold it."""
    named = [column for column in columns.weight_columns(header) if column in others]
    if len(named) == 1:
        return named[0], []
    numeric = [column for column in others if body.has_numbers(column)]
    candidates = named or [
        column
        for column in numeric
        if body.is_numeric(column)
        and not columns.is_bookkeeping(header[column])
        and not (column < min(ends) and len(body.rows) > 2 and body.is_serial(column))
    ]
    if len(candidates) > 1:
        raise InvalidInputError(
            f"any of {show_choices([offered[column] for column in candidates])} may hold the "
            f"weights; choose with --weight, or ignore them with --weight {UNWEIGHTED}",
            field="weight",
            line=body.table.head[body.start - 1][0],
        )
    if candidates:
        notice = f"took the weights from the column {show(offered[candidates[0]])}"
        return candidates[0], [notice, *_time_notices(body, candidates[0], offered)]
    return None, _unused(
        [c for c in numeric if c > min(ends) or not columns.is_bookkeeping(header[c])], offered
    )


def _by_position(
    others: list[int], offered: list[str], ends: Pair, body: Body, strict: bool
) -> Choice:
    """With no names to go by, the weight follows the ends. Ids may stand before them."""
    before = [c for c in others if c < max(ends) and body.is_numeric(c) and not body.is_serial(c)]
    after = [column for column in others if column > max(ends)]
    numeric = [column for column in after if body.has_numbers(column)]
    if not numeric and len(before) == 1 and body.is_fractional(before[0]):
        return before[0], [f"took the weights from the column {offered[before[0]]}"]
    if not after or not (strict or numeric):
        return None, _unused(before, offered)
    if strict and body.is_worded(after[0]) and after[0] not in numeric:
        raise _words(after[0], numeric, body)
    if len(numeric) > 1 or (strict and numeric and numeric != after[:1]):
        raise _several(numeric, offered, body)
    column = (numeric or after)[0]
    unused = any(body.first_cells(other) for other in after if other > column)
    notices = [f"did not use the columns after the {_ordinal(column)}"] if unused else []
    return column, notices + _time_notices(body, column, offered)


def _time_notices(body: Body, column: int, offered: list[str]) -> list[str]:
    """Temporal networks have a time where others have a weight, in seconds or milliseconds."""
    numbers = [to_number(text) or 0 for text in body.first_cells(column)]
    if any(number % 100 for number in numbers) and any(
        _UNIX_TIMES[0] <= min(numbers) / unit and max(numbers) / unit <= _UNIX_TIMES[1]
        for unit in (1, 1000)
    ):
        return [
            f"the weights in the {_ordinal(column)} column look like Unix times; if they are "
            f"timestamps, give --weight {UNWEIGHTED}"
        ]
    return []


def _unused(numeric: list[int], offered: list[str]) -> list[str]:
    names = show_choices([offered[column] for column in numeric])
    return [f"gave every edge the weight 1; --weight can name {names}"] if names else []


def _words(column: int, numeric: list[int], body: Body) -> InvalidInputError:
    if body.table.spaced and body.is_ragged:
        mend = "put quotation marks around names with spaces, and a # before remarks"
    elif numeric:
        mend = f"give the number of the weights' column, as in --weight {numeric[0] + 1}"
    else:
        mend = f"give --weight {UNWEIGHTED} to ignore it"
    return InvalidInputError(
        f"the {_ordinal(column)} column holds words, not weights; {mend}",
        line=next(line for line, cells in body.rows if len(cells) > column),
    )


def _several(numeric: list[int], offered: list[str], body: Body) -> InvalidInputError:
    """Advise --weight only for rows that are edges, and not a broken matrix or list."""
    rows = [cells for _, cells in body.rows]
    zeros = sum(to_number(text) == 0 for cells in rows for text in cells[:2])
    hollow = all(to_number(cells[i]) == 0 for i, cells in enumerate(rows) if i < len(cells))
    if body.is_ragged and body.table.spaced:
        fault = "the rows differ in length; an adjacency list needs the extension .adjlist"
    elif len(rows) > 1 and (hollow or body.width > (4 if zeros >= len(rows) else 20)):
        fault = f"the rows have {body.width} values; a matrix needs as many rows as columns"
    else:
        return InvalidInputError(
            f"any of the columns {show_choices([offered[column] for column in numeric])} may hold "
            f"the weights; choose one, as in --weight {offered[numeric[0]]}, or give --weight "
            f"{UNWEIGHTED}",
            field="weight",
            line=body.rows[0][0],
        )
    return InvalidInputError(f"this is no list of edges: {fault}", line=body.rows[0][0])


def _ordinal(column: int) -> str:
    return ("first", "second", "third")[column] if column < 3 else f"{column + 1}th"
