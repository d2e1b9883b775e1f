"""One edge a row: edge lists, CSV, TSV, worksheets and DataFrames, with or without a header."""

from array import array
from dataclasses import dataclass, field, replace
from itertools import islice

import numpy as np

from pbpce.errors import InvalidInputError
from pbpce.graphs.builder import Draft
from pbpce.graphs.messages import count, show, show_some
from pbpce.graphs.rules.context import Context
from pbpce.graphs.rules.names import Positions, with_table_labels
from pbpce.graphs.rules.numbers import is_number, parse_column, to_number
from pbpce.graphs.summary import Columns
from pbpce.graphs.tables import columns
from pbpce.graphs.tables.body import Body, Pair
from pbpce.graphs.tables.ends import find_ends
from pbpce.graphs.tables.headings import Top, header_or_edge, read_top
from pbpce.graphs.tables.table import Row, Table, filled
from pbpce.graphs.tables.weights import find_weights
from pbpce.numerics.arrays import Floats


@dataclass(frozen=True)
class _Layout:
    top: Top
    offered: list[str]
    source: int
    target: int
    weight: int | None
    width: int
    """No row may have a filled cell beyond this many."""
    notices: list[str]


@dataclass
class _Edges:
    positions: Positions
    ends: "array[int]" = field(default_factory=lambda: array("q"))
    weights: list[str] = field(default_factory=list)
    lines: "array[int]" = field(default_factory=lambda: array("q"))
    """The line of each weight."""
    skipped: list[int] = field(default_factory=list)
    directed: bool = False


def read_table(table: Table, context: Context) -> Draft:
    top = read_top(table, context)
    body = Body(table, top.rows)
    width = len(top.header) or max(body.width, 3)
    offered = columns.spellings(top.header, width)
    known = Columns(offered=offered if top.header else offered[: body.width])
    try:
        source, target = ends = find_ends(top.header, offered, body, context)
        known = Columns(offered=known.offered, source=offered[source], target=offered[target])
        weight, weighing = find_weights(top.header, offered, ends, body, context.weight)
        if weight is not None:
            known = known.model_copy(update={"weight": offered[weight]})
        notices = [*top.notices, *_route_notices(table, top, offered, ends, context), *weighing]
        return _read(table, _Layout(top, offered, source, target, weight, width, notices), context)
    except InvalidInputError as error:
        error.columns = known
        raise


def _read(table: Table, layout: _Layout, context: Context) -> Draft:
    top, offered = layout.top, layout.offered
    edges = _collect(table, layout, context)
    if top.guessed and any(
        top.header[end] in edges.positions for end in (layout.source, layout.target)
    ):
        raise header_or_edge(table, top.rows - 1)

    notices = [*table.notices, *layout.notices]
    if edges.skipped:
        rows, first = count(len(edges.skipped), "row"), edges.skipped[0]
        notices.append(f"skipped {rows} of totals or repeated headings, first on line {first}")
    weights, weighing = _weights(edges, table, headed=bool(top.header))
    weight = offered[layout.weight] if layout.weight is not None and any(edges.weights) else None
    if not (top.header or weight):  # the column that a weight might have had
        offered = offered[: max(Body(table, top.rows).width, layout.source + 1, layout.target + 1)]
    taken = Columns(
        offered=offered, source=offered[layout.source], target=offered[layout.target], weight=weight
    )
    pairs = np.array(edges.ends, np.int64).reshape(-1, 2)
    names = edges.positions.names
    draft = Draft(names, pairs, weights, {}, edges.directed, notices + weighing, taken)
    return _with_counted_nodes(with_table_labels(draft), top.nodes, context)


def _route_notices(
    table: Table, top: Top, offered: list[str], ends: Pair, context: Context
) -> list[str]:
    """Say which columns were taken as the ends, unless their names or the user said so."""
    if (context.source and context.target) or columns.named_ends(top.header):
        return []
    route = f"edges from {show(offered[ends[0]])} to {show(offered[ends[1]])}"
    if top.header and not table.headed:
        return [f"read line {table.head[top.rows - 1][0]} as a header, with {route}"]
    return [f"read the columns as {route}"] if top.header or ends != (0, 1) else []


def _collect(table: Table, layout: _Layout, context: Context) -> _Edges:
    edges = _Edges(Positions(context.limits))
    positions, ends, weights, lines = edges.positions, edges.ends, edges.weights, edges.lines
    source, target, weight, width = layout.source, layout.target, layout.weight, layout.width
    header = layout.top.header
    kinds = [column for column, name in enumerate(header) if name.casefold() == "type"]
    # Joined files repeat their header. One that an edge could equal, such as 0,1, is left alone.
    plain = layout.top.guessed or columns.named_ends(header) or columns.weight_columns(header)
    repeated = header if plain and not table.headed and not any(map(is_number, header)) else None

    last: Row | None = None
    incomplete = False
    for row in islice(table.rows(), layout.top.rows, None):
        if incomplete and last:
            raise _incomplete(last, table)
        line, cells = last = row
        if cells == repeated:
            edges.skipped.append(line)
            continue
        if len(cells) != width:
            cells = _padded(cells, width, line)
        if incomplete := not (cells[source] and cells[target]):
            continue
        ends.append(positions[cells[source]])
        ends.append(positions[cells[target]])
        if weight is not None:
            weights.append(cells[weight])
            lines.append(line)
        if kinds and cells[kinds[0]].casefold() == "directed":
            edges.directed = True

    if last and last[1] != repeated and _drop_totals(last, layout, edges, collected=not incomplete):
        edges.skipped.append(last[0])
    elif last and incomplete:
        raise _incomplete(last, table)
    return edges


def _padded(cells: list[str], width: int, line: int) -> list[str]:
    if len(cells) < width:
        return cells + [""] * (width - len(cells))
    if any(cells[width:]):
        raise InvalidInputError(
            f"this row has more than {width} values ({show_some(cells)}); put quotation marks "
            "around a name or number that holds the separator",
            line=line,
        )
    return cells


def _incomplete(row: Row, table: Table) -> InvalidInputError:
    text = (" " if table.spaced else table.delimiter or ",").join(row[1])
    return InvalidInputError(
        f"an edge needs two nodes, but one is missing in {show(text)}; complete or remove the row",
        line=row[0],
    )


def _drop_totals(last: Row, layout: _Layout, edges: _Edges, collected: bool) -> bool:
    """Whether the last row holds totals. If it was taken for an edge, that is undone."""
    cells = _padded(last[1], layout.width, last[0])
    named = [text for text in cells if columns.is_total(text)]
    earlier = len(edges.ends) // 2 - collected
    edge_like = collected and not named
    if not earlier or (edge_like and not _ends_add_up(edges)):
        return False
    known = max(islice(edges.ends, 2 * earlier)) + 1
    ends = [text for text in (cells[layout.source], cells[layout.target]) if text]
    if any(edges.positions.get(text, known) < known for text in ends if not is_number(text)):
        return False  # it names a node
    plain = cells[0] in named and all(is_number(text) for text in cells[1:] if text)
    evident = (plain and cells[0].casefold() != "all") or (edge_like and filled(cells) == 2)
    if not (evident or _adds_up(cells, layout, edges, earlier)):
        return False
    del edges.ends[2 * earlier :], edges.weights[earlier:], edges.lines[earlier:]
    del edges.positions.names[known:]
    return True


def _ends_add_up(edges: _Edges) -> bool:
    """Whether the last edge's ends are the sums of those above, as ``DataFrame.sum`` makes them."""
    names, ends = edges.positions.names, edges.ends
    if len(ends) < 8 or len(names) - 1 not in ends[-2:]:  # a sum is a name that came last
        return False
    numbers = np.array([to_number(name) for name in names], np.float64)
    pairs = numbers[np.array(ends)].reshape(-1, 2)
    return bool((pairs[:-1].sum(axis=0) == pairs[-1]).all())


def _adds_up(cells: list[str], layout: _Layout, edges: _Edges, earlier: int) -> bool:
    if layout.weight is None or earlier < 2:
        return False
    texts = [*edges.weights[:earlier], cells[layout.weight]]
    *parts, total = (to_number(text.replace(",", ".")) or 0 for text in texts)
    return total != 0 and bool(np.isclose(sum(parts), total))


def _weights(edges: _Edges, table: Table, headed: bool) -> tuple[Floats, list[str]]:
    cells, blanks = edges.weights, edges.weights.count("")
    notices = []
    if blanks and (headed or blanks < len(cells)):
        first = edges.lines[cells.index("")]
        notices = [f"gave the weight 1 to {count(blanks, 'edge')} with none, first on line {first}"]
    if blanks == len(cells):
        return np.ones(len(edges.ends) // 2), notices
    cells = [cell or "1" for cell in cells] if blanks else cells
    weights, marks = parse_column(cells, edges.lines, table.delimiter)
    return weights, notices + marks


def _with_counted_nodes(draft: Draft, size: int, context: Context) -> Draft:
    """Add the numbered nodes that the size line counts and no edge names."""
    if size <= len(draft.labels):
        return draft
    context.limits.check("max_nodes", size, field="graph")
    named = set(draft.labels)
    numbers = range(size) if 0 in named else range(1, size + 1)
    if not named.issubset(numbers):
        return draft
    return replace(draft, labels=[*draft.labels, *(n for n in numbers if n not in named)])
