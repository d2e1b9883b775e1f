"""Where a table's edges begin, and which of the rows above them is its header."""

import re
from dataclasses import dataclass

from pbpce.errors import InvalidInputError
from pbpce.graphs.messages import count, show, show_some
from pbpce.graphs.rules.context import Context
from pbpce.graphs.rules.numbers import is_number, to_number
from pbpce.graphs.tables import columns
from pbpce.graphs.tables.body import Body
from pbpce.graphs.tables.signs import (
    UNDECIDED,
    counts_columns,
    has_telling_words,
    may_be_pandas,
    recurs,
    weigh_row,
)
from pbpce.graphs.tables.size_lines import size_lines
from pbpce.graphs.tables.table import Table, filled, trimmed, usual_width

_LONGEST_TITLE = 30
_LEVEL = re.compile(r"level_\d|Unnamed: \d")


@dataclass(frozen=True)
class Top:
    """What stands above the edges."""

    rows: int
    header: list[str]
    """Empty if the table has none."""
    notices: list[str]
    nodes: int = 0
    """The number of nodes, if a line gives it."""
    guessed: bool = False
    """Whether the header is one only as long as no edge names its cells."""


def read_top(table: Table, context: Context) -> Top:
    if table.headed:
        return Top(1, table.head[0][1], [])
    if context.header is not False and (series := _series_top(table, bool(context.header))):
        return series
    if context.header is not False and (index := named_header(table)) is not None:
        return Top(index + 1, _header(table, index) or table.head[index][1], _titles(table, index))
    if context.header is None and (sizes := size_lines(table, context)):
        notice = f"read {show_some(sizes.lines)} at the top as the graph's size"
        return Top(len(sizes.lines), [], [notice], sizes.nodes)

    above, header = 0, list[str]()
    while above < min(len(table.head), _LONGEST_TITLE) and _is_heading(table, above, context):
        if header and not _outranks(table, above, header):
            break
        header = _header(table, above, told=bool(context.header))
        above += 1
    if header:
        guessed = not (context.header or recurs(table, above - 1))
        return Top(above, header, _titles(table, above - 1), guessed=guessed)
    notices = _titles(table, above)
    if context.header is None and above < len(table.head) and _could_be_header(table, above):
        line = table.head[above][0]
        notices.append(f"read line {line} as an edge; if it is a header, give --header yes")
    return Top(above, [], notices)


def named_header(table: Table) -> int | None:
    """The position among the first rows of a header that names a source and a target."""
    head = table.head
    found = [
        index
        for index, (_, cells) in enumerate(head[:_LONGEST_TITLE])
        if columns.named_ends(cells)
        and (filled(cells) > 2 or _opens_table(table, index) or not recurs(table, index))
    ]
    # A title such as "Traffic from rack to rack" has the words of a header, but not its width.
    fitting = [index for index in found if len(head[index][1]) == usual_width(head[index:])]
    return next(iter(fitting or (found if table.delimiter else ())), None)


def header_or_edge(table: Table, index: int) -> InvalidInputError:
    line, cells = table.head[index]
    return InvalidInputError(
        f"{show_some(cells)} may be a heading or the first edge; give --header yes if it is a "
        "heading, or --header no",
        field="header",
        line=line,
    )


def _series_top(table: Table, told: bool) -> Top | None:
    """pandas calls a Series with no name 0, as it is after ``stack()`` or ``groupby().size()``."""
    for index, (_, cells) in enumerate(table.head[:_LONGEST_TITLE]):
        if _may_be_series(table, index) and _names_levels(table, index, told and not index):
            *keys, _ = trimmed(cells)
            keys = keys if any(keys) else [f"level_{level}" for level in range(len(keys))]
            return Top(index + 1, [*keys, "0", *cells[len(keys) + 1 :]], _titles(table, index))
        if filled(cells) > 1 and any(map(is_number, cells)):
            break
    return None


def _may_be_series(table: Table, index: int) -> bool:
    cells = trimmed(table.head[index][1])
    if len(cells) < 3 or len(table.head) < index + 2:
        return False
    return to_number(cells[-1]) == 0 and not any(map(is_number, cells[:-1]))


def _names_levels(table: Table, index: int, told: bool) -> bool:
    """Whether the cells before the 0 name the levels of an index, and are not an edge's ends."""
    keys, below = trimmed(table.head[index][1])[:-1], Body(table, index + 1)
    if told or not any(keys) or any(map(_LEVEL.fullmatch, keys)):
        return True
    if index or table.spaced or recurs(table, index):
        return False
    if not keys[0]:  # the corner above row numbers
        return len(keys) > 2
    if below.is_numeric(0):
        return below.is_numeric(1)
    if columns.named_ends(keys) or any(map(columns.is_common_noun, keys)):
        return True
    return len(below.rows) >= 3 and has_telling_words(keys, below)


def _is_heading(table: Table, index: int, context: Context) -> bool:
    cells, below = table.head[index][1], Body(table, index + 1)
    if filled(cells) < 2:
        return any(filled(row) >= 2 for _, row in below.rows) and not recurs(table, index)
    if context.header is False:
        return False
    if context.header and all(filled(row) < 2 for _, row in table.head[:index]):
        return True
    lead = weigh_row(table, index, context)
    if lead == UNDECIDED and not any(filled(row) >= 2 for _, row in table.head[:index]):
        raise header_or_edge(table, index)
    return lead > UNDECIDED


def _opens_table(table: Table, index: int) -> bool:
    """Whether the row is a header, even if a flow network below it has a node named source."""
    names = {name.casefold() for name in table.head[index][1] if name}
    return index == 0 and names in ({"source", "target"}, {"from", "to"})


def _outranks(table: Table, index: int, header: list[str]) -> bool:
    """Whether a row below a likely header is the real one, and not an unusual first edge."""
    if columns.paired_ends(header) or columns.weight_columns(header) or counts_columns(header):
        return False
    cells, below = table.head[index][1], Body(table, index + 1)
    return bool(columns.paired_ends(cells)) or any(map(below.is_numeric, range(len(cells[:9]))))


def _header(table: Table, index: int, told: bool = False) -> list[str]:
    """A heading's name for each column, or nothing if it is a title."""
    cells, below = table.head[index][1], Body(table, index + 1)
    width = usual_width(table.head[index + 1 :])
    if filled(cells) < 2 or (any(map(is_number, cells)) and not (told or counts_columns(cells))):
        return []
    if len(cells) == width - 1 and _has_row_names(cells, below):
        return ["", *cells]
    # Without a separator, a title of many words would pass for a header with spare columns.
    spans = len(cells) == width or (len(cells) > width and not (table.spaced and width))
    return cells if spans else []


def _has_row_names(cells: list[str], below: Body) -> bool:
    """R names the rows in a first column, and leaves that column out of the header."""
    if not below.is_unique(0):
        return False
    table = below.table
    header_like = table.delimiter or columns.named_ends(cells) or columns.paired_ends(cells)
    numbered = below.is_serial(0) and (header_like or below.is_worded(2))
    return bool(numbered or (table.quoted and table.spaced)) or (
        below.overlap((1, 2)) > below.overlap((0, 1))
    )


def _could_be_header(table: Table, index: int) -> bool:
    cells, below = table.head[index][1], Body(table, index + 1)
    if counts_columns(cells):
        return cells[0] == "0" and may_be_pandas(table)
    series = not table.spaced and _may_be_series(table, index)
    if (any(map(is_number, cells)) and not series) or recurs(table, index):
        return False
    return not table.spaced or below.overlap((0, 1)) > 0


def _titles(table: Table, titles: int) -> list[str]:
    if not titles:
        return []
    example = show(" ".join(table.head[0][1]).strip())
    return [f"skipped {count(titles, 'title line')} at the top, such as {example}"]
