"""An adjacency matrix in a table, with names above it, beside it, both or neither."""

from array import array
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from pbpce.errors import InvalidInputError
from pbpce.graphs.builder import Draft
from pbpce.graphs.matrices import matrix_draft
from pbpce.graphs.messages import count, show
from pbpce.graphs.rules.context import Context
from pbpce.graphs.rules.names import clean, with_table_labels
from pbpce.graphs.rules.numbers import is_number, parse_column, to_number
from pbpce.graphs.tables import columns
from pbpce.graphs.tables.table import Table, filled, trimmed

_NO_EDGE = {"", "0", "0.0", "-", "–", "—"}


@dataclass(frozen=True)
class _Layout:
    titles: int
    """Rows above the matrix and its header."""
    size: int
    header: list[str] | None
    named_rows: bool

    @property
    def first_row(self) -> int:
        return self.titles + (self.header is not None)


def fits(table: Table) -> bool:
    """Whether the table has the shape of a matrix, and numbers where a matrix has them."""
    layout = _layout(table)
    body = [cells for _, cells in table.head[layout.first_row :]]
    values = [cell for cells in body[:10] for cell in cells[layout.named_rows :][:100]]
    numbers = sum(cell in _NO_EDGE or is_number(cell) for cell in values)
    if layout.size < 2 or not body or numbers < 0.75 * len(values):
        return False
    if layout.header and layout.named_rows:
        beside = [cells[0] for cells in body]
        if _mostly_among(beside, layout.header):
            return layout.size > 2 or sorted(beside) == sorted(layout.header)
        # Rows and columns with different names make no graph, and no edge table either.
        described = columns.short_ends(layout.header) or columns.weight_columns(layout.header)
        return not table.head[layout.titles][1][0] and not described
    if not table.has_rows(layout.first_row + layout.size):
        return False
    return layout.size > 4 or _is_typical([cells[layout.named_rows :] for cells in body])


def could_be_edges(table: Table) -> bool:
    """Whether a matrix is so small and plain that its rows read as edges too."""
    ends = [to_number(cell) for _, cells in table.head for cell in cells[:2]]
    return all(len(trimmed(cells)) in (2, 3) for _, cells in table.head) and all(
        end is not None and end.is_integer() for end in ends
    )


def read_table(table: Table, context: Context) -> Draft:
    layout = _layout(table)
    context.limits.check("max_nodes", layout.size, field="graph")
    header = _columns(layout, table.head[layout.titles][0]) if layout.header else None
    rows: dict[str, int] = {}
    ends, lines = array("q"), array("q")
    values: list[str] = []
    line = 1
    for line, cells in islice(table.rows(), layout.first_row, None):
        row = _enter_row(clean(cells[0]) if layout.named_rows else None, rows, header, line)
        entries = cells[layout.named_rows :]
        if len(entries) < layout.size or any(entries[layout.size :]) or len(rows) > layout.size:
            raise _not_square(layout, f"row {len(rows):,} has {count(len(entries), 'value')}", line)
        for column, cell in enumerate(entries):
            if cell not in _NO_EDGE and not (column == row and cell in "xX"):
                ends.extend((row, column))
                values.append(cell)
                lines.append(line)
    if len(rows) < layout.size:
        raise _not_square(layout, f"it ends after {count(len(rows), 'row')}", line)

    weights, marks = parse_column(values, lines, table.delimiter)
    pairs = np.array(ends, np.int64).reshape(-1, 2)
    draft = matrix_draft(list(header or rows), pairs[weights != 0], weights[weights != 0])
    notices = [*table.notices, *marks]
    if layout.titles:
        notices.append(f"skipped {count(layout.titles, 'title line')} above the matrix")
    return with_table_labels(replace(draft, notices=notices))


def _layout(table: Table) -> _Layout:
    head = [trimmed(cells) for _, cells in table.head]
    width = max(map(len, head[-1:] + head[len(head) // 2 :]), default=0)
    titles = next((i for i, cells in enumerate(head) if filled(cells) >= max(width - 1, 2)), None)
    if titles is None:
        return _Layout(0, width, None, named_rows=False)
    first, *rest = head[titles:]
    width = max(width, len(first))
    beside = [cells[0] for cells in rest]
    words_beside = bool(rest) and not any(name in _NO_EDGE or is_number(name) for name in beside)
    words_above = not all(cell in _NO_EDGE or is_number(cell) for cell in first[1:])

    if len(first) == width - 1 and (words_above or width > 3) and _mostly_among(beside, first):
        return _Layout(titles, width - 1, first, named_rows=True)  # R leaves out the corner
    keyed = not is_number(first[0]) and _mostly_among(beside, first[1:])
    if keyed or (words_above and (words_beside or not first[0])):
        return _Layout(titles, width - 1, first[1:], named_rows=True)
    if words_beside:
        return _Layout(titles, width - 1, None, named_rows=True)
    counting = any(first == [str(start + i) for i in range(width)] for start in (0, 1))
    has_header = words_above or (counting and table.has_rows(titles + width + 1))
    return _Layout(titles, width, first if has_header else None, named_rows=False)


def _mostly_among(names: list[str], header: list[str]) -> bool:
    """Whether the rows' names are the columns'. Weights repeat, and names hardly do."""
    distinct = len(set(header)) == len(header) or not all(map(is_number, header))
    return distinct and 2 * len(set(names).intersection(header)) > len(names)


def _is_typical(rows: list[list[str]]) -> bool:
    """A zero diagonal, or symmetry about a constant one, which few short edge lists have."""
    size = len(rows)
    if any(len(row) < size for row in rows):
        return False
    diagonal = {rows[i][i] for i in range(size)}
    symmetric = all(rows[i][j] == rows[j][i] for i in range(size) for j in range(i))
    empty = all(cell in _NO_EDGE or to_number(cell.replace(",", ".")) == 0 for cell in diagonal)
    return empty or (symmetric and (len(diagonal) == 1 or size > 3))


def _columns(layout: _Layout, line: int) -> dict[str, int]:
    names = layout.header or []
    if len(names) != layout.size:
        raise _not_square(layout, f"its header has {count(len(names), 'name')}", line)
    positions: dict[str, int] = {}
    for name in map(clean, names):
        if not name or name in positions:
            raise InvalidInputError(
                f"each column of a matrix needs a name of its own, unlike {show(name)}", line=line
            )
        positions[name] = len(positions)
    return positions


def _enter_row(
    name: str | None, rows: dict[str, int], header: dict[str, int] | None, line: int
) -> int:
    """The node that a row belongs to. Named rows may be in another order than the columns."""
    if name is None:
        return rows.setdefault(str(len(rows)), len(rows))
    if name in rows or (header is not None and name not in header):
        raise InvalidInputError(
            f"the row {show(name)} is repeated or has no column; in an adjacency matrix each node "
            "has one row and one column",
            line=line,
        )
    return rows.setdefault(name, header[name] if header else len(rows))


def _not_square(layout: _Layout, fault: str, line: int) -> InvalidInputError:
    return InvalidInputError(
        f"an adjacency matrix is square, and this one has {count(layout.size, 'column')}, "
        f"but {fault}",
        line=line,
    )
