"""The numbers of nodes and edges, where they stand above a list of edges."""

from dataclasses import dataclass
from itertools import takewhile

from pbpce.errors import InvalidInputError
from pbpce.graphs.rules.context import Context
from pbpce.graphs.rules.numbers import is_count
from pbpce.graphs.tables.body import Body
from pbpce.graphs.tables.table import Table, trimmed


@dataclass(frozen=True)
class Sizes:
    lines: list[str]
    nodes: int
    """0 unless the count of edges is right, which shows what the other number is."""


def size_lines(table: Table, context: Context) -> Sizes | None:
    """``n`` and ``m`` on a line each, ``n m``, or a matrix's ``n n m``."""
    counts = [trimmed(cells) for _, cells in table.head[:2]]
    counts = list(takewhile(lambda cells: all(map(is_count, cells)), counts))
    single = list(takewhile(lambda cells: len(cells) == 1, counts))
    lines = single or counts[:1]
    body = Body(table, len(lines))
    if not lines or body.width < 2:
        return None
    *nodes, edges = (int(text) for cells in lines for text in cells)
    named = {text for _, cells in body.rows for text in cells[:2]}
    right = len(set(nodes)) == 1 and len(named) <= nodes[0] and table.has_rows(len(lines) + edges)
    sizes = Sizes([" ".join(cells) for cells in lines], nodes[0] if right else 0)
    if single:
        return sizes
    numbers = [int(text) for text in named if is_count(text)]
    if not right or max(numbers, default=0) > nodes[0]:
        return None
    if len(nodes) == 2 or body.width > 2 or not numbers:
        return sizes
    if context.format or not table.delimiter:  # between spaces, this is the rudy format
        return None
    raise InvalidInputError(
        f"{sizes.lines[0]!r} may be the numbers of nodes and edges, or the first edge; give "
        "--header yes to skip it, or --header no",
        field="header",
        line=table.head[0][0],
    )
