"""Telling a table's title and header from its first edges."""

from itertools import islice

from pbpce.graphs.rules.numbers import is_number
from pbpce.graphs.tables import columns
from pbpce.graphs.tables.table import Row, Table, cell, filled, usual_width

_LONGEST_TITLE = 30
_SEARCHED_ROWS = 20_000


def rows_above(table: Table) -> tuple[int, bool]:
    """The number of rows above the edges, and whether the last of them names the columns."""
    if (index := named_header(table)) is not None:
        return index + 1, True
    most = min(len(table.head), _LONGEST_TITLE)
    above = next((index for index in range(most) if not _is_heading(table, index)), most)
    if not above:
        return 0, False
    cells, width = table.head[above - 1][1], usual_width(table.head[above:])
    # Without a separator, a title of many words would pass for a header with spare columns.
    spans = len(cells) == width or (len(cells) > width and (table.delimiter or not width))
    return above, bool(spans) and filled(cells) >= 2 and not any(map(is_number, cells))


def named_header(table: Table) -> int | None:
    """The position among the first rows of a header that names a source and a target."""
    head = table.head
    found = [
        index
        for index, (_, cells) in enumerate(head[:_LONGEST_TITLE])
        if columns.named_ends(cells)
        and (filled(cells) > 2 or _opens_table(table, index) or not names_nodes(table, index))
    ]
    # A title such as "Traffic from rack to rack" has the words of a header, but not its width.
    fitting = [index for index in found if len(head[index][1]) == usual_width(head[index:])]
    return next(iter(fitting or (found if table.delimiter else ())), None)


def names_nodes(table: Table, index: int) -> bool:
    """Whether a row's first two cells recur in other rows, as the ends of an edge tend to."""
    own = table.head[index][1]
    names = set(own[:2]) - {""}
    others = (cells for _, cells in islice(table.rows(), _SEARCHED_ROWS) if cells != own)
    return any(not names.isdisjoint(cells[:2]) for cells in others)


def _opens_table(table: Table, index: int) -> bool:
    """Whether the row is a header, even if a flow network below it has a node named source."""
    names = {name.casefold() for name in table.head[index][1] if name}
    return index == 0 and names in ({"source", "target"}, {"from", "to"})


def _is_heading(table: Table, index: int) -> bool:
    """Whether a row is plainly unlike the edges below it."""
    cells, below = table.head[index][1], table.head[index + 1 :]
    if filled(cells) < 2:
        return any(filled(row) >= 2 for _, row in below) and not names_nodes(table, index)
    if all(map(is_number, cells[:2])):
        return False
    if not any(map(is_number, cells)):
        known = columns.short_ends(cells) or any(map(columns.is_heading_word, cells))
        if filled(cells) > 2 and (known or columns.weight_columns(cells[2:])):
            return True
        if known or (_is_numeric(below, 0) and _is_numeric(below, 1)):
            return not names_nodes(table, index)
    # A blank weight, as in "a,b,", is an edge's; a title has words there, or ends sooner.
    lacks_weight = len(cells) < 3 or (cells[2] != "" and not is_number(cells[2]))
    stands_out = _is_numeric(below, 2) or len(cells) > usual_width(below) == 2
    return lacks_weight and stands_out and not names_nodes(table, index)


def _is_numeric(rows: list[Row], column: int) -> bool:
    """Whether most rows have a number in this column."""
    return 2 * sum(is_number(cell(cells, column)) for _, cells in rows) > len(rows)
