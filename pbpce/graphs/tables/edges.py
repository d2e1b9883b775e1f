"""One edge a row: edge lists, CSV, TSV and worksheets, with or without a header."""

from array import array
from collections.abc import Iterator
from itertools import islice

import numpy as np

from pbpce.errors import InvalidInputError
from pbpce.graphs.builder import Draft
from pbpce.graphs.messages import count, show, show_some
from pbpce.graphs.rules.context import Context
from pbpce.graphs.rules.names import Positions, with_table_labels
from pbpce.graphs.rules.numbers import is_number, parse_column
from pbpce.graphs.tables.edge_layout import EdgeLayout, edge_layout
from pbpce.graphs.tables.table import Row, Table

_TOTALS = {
    spelling + colon
    for word in ("total", "totals", "grand total", "sum")
    for spelling in (word, word.upper(), word.title(), word.capitalize())
    for colon in ("", ":")
}


def read_table(table: Table, context: Context) -> Draft:
    layout = edge_layout(table, context.weight)
    source, target, weight = layout.source, layout.target, layout.weight
    kinds = [column for column, name in enumerate(layout.header) if name.casefold() == "type"]
    positions = Positions(context.limits)
    ends, lines = array("q"), array("q")
    weight_cells: list[str] = []
    skipped: list[int] = []
    directed = False
    for line, cells in _edge_rows(table, layout, positions, skipped):
        ends.append(positions[cells[source]])
        ends.append(positions[cells[target]])
        if weight is not None:
            weight_cells.append(cells[weight])
            lines.append(line)
        if kinds and cells[kinds[0]].casefold() == "directed":
            directed = True

    notices = [*table.notices, *layout.notices]
    if skipped:
        rows = count(len(skipped), "row")
        notices.append(f"skipped {rows} of totals or repeated headings, first on line {skipped[0]}")
    weights = np.ones(len(ends) // 2)
    if blanks := weight_cells.count(""):
        if blanks < len(weights) or layout.header:
            first = lines[weight_cells.index("")]
            notices.append(
                f"gave the weight 1 to {count(blanks, 'edge')} with none, first on line {first}"
            )
        weight_cells = [cell or "1" for cell in weight_cells]
    if weight_cells:
        weights, marks = parse_column(weight_cells, lines, table.delimiter)
        notices += marks
    pairs = np.array(ends, np.int64).reshape(-1, 2)
    return with_table_labels(Draft(positions.names, pairs, weights, {}, directed, notices))


def _edge_rows(
    table: Table, layout: EdgeLayout, positions: Positions, skipped: list[int]
) -> Iterator[Row]:
    """The rows that are edges, at full width. The lines of the others go into ``skipped``."""
    source, target, width = layout.source, layout.target, layout.width
    for line, cells in islice(table.rows(), layout.first_row, None):
        totals = cells[0] in _TOTALS and _is_total(cells, positions) and line == table.last_line
        if totals or cells == layout.header:
            skipped.append(line)
            continue
        if len(cells) > width and any(cells[width:]):
            raise InvalidInputError(
                f"this row has more than {width} values ({show_some(cells)}); put quotation marks "
                "around a name or number that holds the separator",
                line=line,
            )
        padded = cells if len(cells) >= width else cells + [""] * (width - len(cells))
        if not (padded[source] and padded[target]):
            row = (table.delimiter or " ").join(cells)
            raise InvalidInputError(
                f"an edge needs two nodes, but this row is {show(row)}; complete it or remove it",
                line=line,
            )
        yield line, padded


def _is_total(cells: list[str], positions: Positions) -> bool:
    is_node = not positions or cells[0] in positions
    return not is_node and all(is_number(cell) for cell in cells[1:] if cell)
