"""An adjacency matrix in a table, with names above it, beside it, both or neither."""

from array import array
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from pbpce.errors import InvalidInputError
from pbpce.graphs.builder import Draft
from pbpce.graphs.matrices import is_typical
from pbpce.graphs.messages import count, show, which_format
from pbpce.graphs.rules.context import Context
from pbpce.graphs.rules.labels import clean
from pbpce.graphs.rules.names import with_table_labels
from pbpce.graphs.rules.numbers import is_missing, is_number, parse_column, to_number
from pbpce.graphs.tables import columns
from pbpce.graphs.tables.axes import Axis, Grid, grid_draft, shared_names
from pbpce.graphs.tables.headings import named_header
from pbpce.graphs.tables.table import Table, filled, trimmed
from pbpce.numerics.arrays import Ints

_NO_EDGE = {"", "0", "0.0", "-", "–", "—", ".", "False", "FALSE", "false"}
_AN_EDGE = {"True", "TRUE", "true"}


@dataclass(frozen=True)
class _Layout:
    titles: int
    """Rows above the matrix and its header."""
    size: int
    """The number of columns of values."""
    header: list[str] | None
    named_rows: bool
    captions: int = 0
    """Rows between the header and the matrix."""

    @property
    def first_row(self) -> int:
        return self.titles + (self.header is not None) + self.captions


def is_matrix(table: Table, named: str | None, context: Context) -> bool:
    """Whether a table is a matrix and no list of edges. ``named`` is the format it claims."""
    if context.names_ends or not fits(table):
        return False
    if not _could_be_edges(table):
        return True
    if named not in ("edge-list", "adjacency-matrix"):
        raise which_format("adjacency-matrix", "edge-list")
    return named == "adjacency-matrix"


def fits(table: Table) -> bool:
    """Whether the table has the shape of a matrix, and numbers where a matrix has them."""
    layout = _layout(table)
    body = [cells for _, cells in table.head[layout.first_row :]]
    entries = [cells[layout.named_rows :] for cells in body]
    values = [text for cells in entries[:10] for text in cells[:100]]
    if layout.size < 2 or not body or sum(map(_is_entry, values)) < 0.75 * len(values):
        return False
    header, beside = layout.header or [], [cells[0] for cells in body]
    named = layout.named_rows and bool(header)
    if named and _is_keyed(table, layout, beside):
        return True
    described = columns.weight_columns(header)
    square = table.has_rows(layout.first_row + layout.size) and (
        _is_typical(entries) or (layout.size > 4 and not described) or (named and header == beside)
    )
    # Rows and columns with different names are a matrix's, if the rows are not merely numbered.
    cornered = named and not table.head[layout.titles][1][0]
    crossed = cornered and not described and not all(map(is_number, beside))
    return (square or crossed) and named_header(table) is None


def read_table(table: Table, context: Context) -> Draft:
    layout = _layout(table)
    context.limits.check("max_nodes", layout.size - 1, field="graph")  # one may hold totals
    header_line = table.head[layout.titles][0] if table.head else 1
    if layout.header is not None and len(layout.header) != layout.size:
        raise _not_square(
            layout, f"its header has {count(len(layout.header), 'name')}", header_line
        )
    above = Axis(list(map(clean, layout.header or [])), [header_line] * layout.size)
    beside = Axis([], [])
    ends, lines = array("q"), array("q")
    values: list[str] = []
    for row, (line, cells) in enumerate(islice(table.rows(), layout.first_row, None)):
        context.limits.check("max_nodes", row, field="graph")
        name = clean(cells[0]) if layout.named_rows else str(row)
        beside.names.append(name)
        beside.lines.append(line)
        entries = cells[layout.named_rows :]
        if len(entries) < layout.size or any(entries[layout.size :]):
            raise _not_square(layout, f"row {row + 1:,} has {count(len(entries), 'value')}", line)
        for column, text in enumerate(entries):
            if text not in _NO_EDGE:
                ends.extend((row, column))
                values.append(text)
                lines.append(line)
        context.check_listed(len(values), "entries")

    if not (layout.header and layout.named_rows):
        if len(beside.names) != layout.size:
            rows = count(len(beside.names), "row")
            raise _not_square(layout, f"it has {rows}", max(beside.lines, default=header_line))
        above = beside = above if layout.header else beside
    elif context.square and set(above.names).isdisjoint(beside.names):
        if len(beside.names) != layout.size:
            raise _not_square(layout, f"it has {count(len(beside.names), 'row')}", header_line)
        above = beside = beside if columns.are_numbered(above.names) else above
    pairs = np.array(ends, np.int64).reshape(-1, 2)
    values, notices = _as_numbers(values, pairs, beside, above)
    weights, marks = parse_column(values, lines, table.delimiter)
    grid = Grid(beside, above, pairs[weights != 0], weights[weights != 0])
    draft = grid_draft(grid, told=context.format == "adjacency-matrix")
    if layout.titles:
        notices.append(f"skipped {count(layout.titles, 'title line')} above the matrix")
    notices = [*table.notices, *marks, *notices, *draft.notices]
    return with_table_labels(replace(draft, notices=notices))


def _as_numbers(
    values: list[str], pairs: Ints, beside: Axis, above: Axis
) -> tuple[list[str], list[str]]:
    """Entries with numbers in place of words: true, NA, and an x where a node meets itself."""
    spellings = set(values)
    missing = {text for text in spellings if is_missing(text)}
    numbers = dict.fromkeys(missing, "0") | dict.fromkeys(spellings & _AN_EDGE, "1")
    notices = [f"read cells such as {show(min(missing))} as no edge"] if missing else []
    values = [numbers.get(text, text) for text in values] if numbers else values
    if not spellings.isdisjoint("xX"):
        for index, (row, column) in enumerate(pairs.tolist()):
            if values[index] in "xX" and beside.names[row] == above.names[column]:
                values[index] = "0"
    return values, notices


def _layout(table: Table) -> _Layout:
    head = [trimmed(cells) for _, cells in table.head]
    width = max(map(len, head[-1:] + head[len(head) // 2 :]), default=0)
    spanning = (len(cells) >= width - 1 and filled(cells) >= max(width / 2, 2) for cells in head)
    titles = 0 if table.headed else next((i for i, spans in enumerate(spanning) if spans), None)
    if titles is None:
        return _Layout(0, width, None, named_rows=False)
    first, *rest = head[titles:]
    if len(rest) > 2 and not first[0] and len(set(first[1:])) == 1 and len(rest[1]) == 1:
        # A pivot table names its values above the header, and its rows below it.
        return _Layout(titles + 1, len(rest[0]) - 1, rest[0][1:], named_rows=True, captions=1)
    width = max(width, len(first))
    beside = [cells[0] for cells in rest if cells]
    words_beside = 4 * sum(map(_is_entry, beside)) < len(beside)
    words_above = not all(map(_is_entry, first[1:]))

    full = sum(len(cells) >= width for _, cells in table.head[titles + 1 :]) >= len(rest) - 1
    if len(first) == width - 1 and full and not table.headed:  # R leaves out the corner
        keyed = (words_above or width > 3) and _mostly_among(beside, first)
        if keyed or (words_above and first[0] and table.has_rows(titles + width)):
            return _Layout(titles, width - 1, first, named_rows=True)
    keyed = not (first[0] and _is_entry(first[0])) and _mostly_among(beside, first[1:])
    if keyed or ((words_above or table.headed) and (words_beside or not first[0])):
        return _Layout(titles, width - 1, first[1:], named_rows=True)
    if words_beside:
        return _Layout(titles, width - 1, None, named_rows=True)
    numbers = columns.are_numbered(first) or (len(set(first)) == width > 2 and _is_typical(rest))
    has_header = table.headed or words_above or (numbers and table.has_rows(titles + width + 1))
    return _Layout(titles, width, first if has_header else None, named_rows=False)


def _is_entry(text: str) -> bool:
    return text in _NO_EDGE or text in _AN_EDGE or is_number(text) or is_missing(text)


def _mostly_among(names: list[str], header: list[str]) -> bool:
    """Whether the rows' names are the columns'. Weights repeat, and names hardly do."""
    distinct = len(set(header)) == len(header) or not all(map(_is_entry, header))
    return distinct and 2 * shared_names(names, header) >= len(names) + (len(names) != 2)


def _is_keyed(table: Table, layout: _Layout, beside: list[str]) -> bool:
    """Whether the columns are named after nodes that the rows are named after too."""
    header = layout.header or []
    if not any(map(is_number, header + beside)):
        return shared_names(beside, header) > (named_header(table) is not None)
    # pandas numbers the rows and columns of any table, so for a narrow one that shows nothing.
    made_up = columns.are_numbered(header) and header[0] != "1" and layout.size <= 4
    if made_up and not table.head[layout.titles][1][0]:
        return False
    worded = layout.size == 2 and not all(map(is_number, header + beside))
    return _mostly_among(beside, header) and (not worded or sorted(beside) == sorted(header))


def _is_typical(rows: list[list[str]]) -> bool:
    size = len(rows)
    if not rows or any(len(row) < size for row in rows):
        return False
    return is_typical([[_value(text) for text in row[:size]] for row in rows])


def _value(text: str) -> object:
    if text in _NO_EDGE or is_missing(text):
        return 0
    return text if (number := to_number(text.replace(",", "."))) is None else number


def _could_be_edges(table: Table) -> bool:
    """Whether a matrix is so small and plain that its rows read as edges too."""
    layout = _layout(table)
    rows = [trimmed(cells) for _, cells in table.head[layout.first_row :]]
    if layout.header:
        made_up = columns.are_numbered(layout.header) and layout.header[0] == "0"
        rows = [cells[layout.named_rows :] for cells in rows]
        if not made_up or len(rows) != layout.size or _is_typical(rows):
            return False
    ends = [to_number(text) for cells in rows for text in cells[:2]]
    return all(len(cells) in (2, 3) for cells in rows) and all(
        end is not None and end.is_integer() for end in ends
    )


def _not_square(layout: _Layout, fault: str, line: int) -> InvalidInputError:
    return InvalidInputError(
        f"an adjacency matrix is square, and this one has {count(layout.size, 'column')}, "
        f"but {fault}",
        line=line,
    )
