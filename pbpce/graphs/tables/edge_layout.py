"""Which columns of an edge table hold the ends and the weight."""

from dataclasses import dataclass

from pbpce.errors import InvalidInputError
from pbpce.graphs.messages import count, show, show_some
from pbpce.graphs.rules.context import UNWEIGHTED
from pbpce.graphs.rules.numbers import is_count, is_number
from pbpce.graphs.tables import columns
from pbpce.graphs.tables.headings import names_nodes, rows_above
from pbpce.graphs.tables.table import Row, Table, cell, trimmed, usual_width


@dataclass(frozen=True)
class EdgeLayout:
    first_row: int
    """How many rows stand above the first edge."""
    header: list[str]
    """Empty if the table has none."""
    source: int
    target: int
    weight: int | None
    width: int
    """No row may have a filled cell beyond this many."""
    notices: list[str]


def edge_layout(table: Table, wanted: str | None) -> EdgeLayout:
    """``wanted`` is the name or number that the user gave for the column of weights."""
    above, has_header = rows_above(table)
    titles, body = table.head[: above - has_header], table.head[above:]
    notices = []
    if titles:
        example = show(" ".join(titles[0][1]).strip())
        notices.append(f"skipped {count(len(titles), 'title line')} at the top, such as {example}")
    if has_header:
        line, header = table.head[above - 1]
        ends, naming = _end_columns(header, wanted, line)
        weight, weighing = _weight_column(header, ends, body, wanted, line)
        return EdgeLayout(above, header, *ends, weight, len(header), notices + naming + weighing)

    if body and _could_be_header(table, above):
        notices.append(f"read line {body[0][0]} as an edge; a header would say source and target")
    width = max(usual_width([(line, trimmed(cells)) for line, cells in body]), 3)
    weight, weighing = _unnamed_weight_column(body, width, wanted)
    return EdgeLayout(above, [], 0, 1, weight, width, notices + weighing)


def _could_be_header(table: Table, index: int) -> bool:
    all_words = not any(map(is_number, table.head[index][1]))
    return table.delimiter is not None and all_words and not names_nodes(table, index)


def _end_columns(
    header: list[str], wanted: str | None, line: int
) -> tuple[tuple[int, int], list[str]]:
    names = [name.casefold() for name in header]
    if ends := columns.named_ends(header):
        for end in ends:
            if names.count(names[end]) > 1:
                raise InvalidInputError(
                    f"two columns are named {show(header[end])}; rename one", line=line
                )
        return ends, []
    taken = {"", "id", "label", "type", (wanted or "").casefold()}
    taken.update(names[column] for column in columns.weight_columns(header))
    free = [column for column, name in enumerate(names) if name not in taken]
    if len(free) < 2:
        raise InvalidInputError(
            f"the columns are {show_some(header)}; an edge table needs two for the ends of each "
            "edge, best named source and target",
            line=line,
        )
    ends = columns.short_ends(header) or (free[0], free[1])
    source, target = (show(header[end]) for end in ends)
    return ends, [f"read line {line} as a header, with edges from {source} to {target}"]


def _weight_column(
    header: list[str], ends: tuple[int, int], body: list[Row], wanted: str | None, line: int
) -> tuple[int | None, list[str]]:
    """The column that was asked for, the one named weight, or the only one that could be it."""
    if wanted == UNWEIGHTED:
        return None, []
    others = [column for column in range(len(header)) if column not in ends]
    named = _columns_named(header, wanted) if wanted else columns.weight_columns(header)
    named = [column for column in named if column not in ends]
    if wanted and not named:
        raise InvalidInputError(
            f"no column of weights is named {show(wanted)}; the columns are {show_some(header)}",
            field="weight",
            line=line,
        )
    numeric = [column for column in others if _has_numbers(body, column)]
    candidates = named or [c for c in numeric if not columns.is_bookkeeping(header[c])]
    if len(candidates) > 1:
        raise InvalidInputError(
            f"any of {show_some(header[column] for column in candidates)} may hold the weights; "
            f"choose with --weight, or ignore them with --weight {UNWEIGHTED}",
            field="weight",
            line=line,
        )
    if candidates:
        notice = f"took the weights from the column {show(header[candidates[0]])}"
        return candidates[0], [] if named else [notice]
    unused = show_some(header[column] or column + 1 for column in numeric)
    return None, [f"gave every edge the weight 1; --weight can name {unused}"] if unused else []


def _columns_named(header: list[str], wanted: str) -> list[int]:
    wanted = wanted.strip().casefold()
    by_name = [column for column, name in enumerate(header) if name.casefold() == wanted]
    return by_name or [column for column in range(len(header)) if str(column + 1) == wanted]


def _unnamed_weight_column(
    body: list[Row], width: int, wanted: str | None
) -> tuple[int | None, list[str]]:
    """With no header, a row is source, target and weight."""
    if wanted == UNWEIGHTED:
        return None, []
    if wanted and is_count(wanted) and 3 <= int(wanted) <= width:
        return int(wanted) - 1, []
    if wanted and wanted.casefold() != "weight":
        raise InvalidInputError(
            f"the table has no header, so no column is named {show(wanted)}; give a column's "
            f"number, such as 3, or {UNWEIGHTED}",
            field="weight",
        )
    worded = [line for line, cells in body if cell(cells, 2)]
    if 2 * len(worded) > len(body) and not _has_numbers(body, 2):
        raise InvalidInputError(
            f"the third column holds words, not weights; give --weight {UNWEIGHTED} if the first "
            "two are the ends of edges, or put quotation marks around names with spaces",
            line=worded[0],
        )
    if any(_has_numbers(body, column) for column in range(3, width)):
        raise InvalidInputError(
            f"the rows have {width} values and no header. For edges, choose the weights' column "
            f"by its number, as in --weight 3, or give --weight {UNWEIGHTED}; an adjacency matrix "
            "needs as many rows as columns",
            line=body[0][0],
        )
    return 2, ["did not use the columns after the third"] if width > 3 else []


def _has_numbers(rows: list[Row], column: int) -> bool:
    return any(is_number(cell(cells, column)) for _, cells in rows)
