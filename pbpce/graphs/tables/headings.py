"""Telling a table's titles and header from its first edges.

Each row at the top is weighed against the rows below it. Signs of a heading count for it, and
signs of an edge against it. Where they balance, the user is asked.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from pbpce.errors import InvalidInputError
from pbpce.graphs.messages import count, show, show_some
from pbpce.graphs.rules.context import UNWEIGHTED, Context
from pbpce.graphs.rules.numbers import is_missing, is_number, to_number
from pbpce.graphs.tables import columns
from pbpce.graphs.tables.body import Body
from pbpce.graphs.tables.size_lines import size_lines
from pbpce.graphs.tables.table import Table, filled, trimmed, usual_width

_LONGEST_TITLE = 30
_WEIGHED_COLUMNS = 30
_NO_CAPTION = re.compile(r"\W*(\d|$)|#\S+[!?A]$|(unknown|missing|nil|tbd)$", re.IGNORECASE)
_HEADING, _DOUBT, _EDGE = 1, 0, -1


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
        guessed = not (context.header or _recurs(table, above - 1))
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
        and (filled(cells) > 2 or _opens_table(table, index) or not _recurs(table, index))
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


def _is_heading(table: Table, index: int, context: Context) -> bool:
    cells, below = table.head[index][1], Body(table, index + 1)
    if filled(cells) < 2:
        return any(filled(row) >= 2 for _, row in below.rows) and not _recurs(table, index)
    if context.header is False:
        return False
    if context.header and all(filled(row) < 2 for _, row in table.head[:index]):
        return True
    if not below.rows:
        return _names_a_third_column(cells) or all(map(columns.is_heading_word, cells))
    if _counts_columns(cells):
        named = "0" in (context.source, context.target)  # no column has that number
        lead = _HEADING if named else _weigh_counting(trimmed(cells), below)
    elif all(map(is_number, cells[:2])):
        lead = _EDGE
    else:
        lead = _weigh_words(table, index, context)
    if lead == _DOUBT and not any(filled(row) >= 2 for _, row in table.head[:index]):
        raise header_or_edge(table, index)
    return lead > _DOUBT


def _weigh_words(table: Table, index: int, context: Context) -> int:
    """By how much the signs of a heading outweigh those of an edge, which a row is by default."""
    cells, below = trimmed(table.head[index][1])[:_WEIGHED_COLUMNS], Body(table, index + 1)
    above_numbers = [text for column, text in enumerate(cells) if text and below.is_numeric(column)]
    given = {context.source, context.target, context.weight} - {UNWEIGHTED, "weight"}
    wanted = {name.casefold() for name in given if name and not is_number(name)}
    all_words = not any(map(is_number, cells))
    widths = [len(row) for _, row in table.head[index + 1 :]]
    usual = usual_width(table.head[index + 1 :])
    misfit = len(table.head[index][1]) != usual and 2 * widths.count(usual) > len(widths)
    too_long = table.spaced and len(cells) > max(below.width, 3)
    telling = _has_telling_words(cells, below)
    in_style = _in_style(cells[:2], below)
    recurs = _recurs(table, index)
    unattached = all_words and not (recurs or above_numbers) and len(below.rows) >= 3
    signs = [
        (+4, not wanted.isdisjoint(map(str.casefold, cells))),
        (+4, all_words and (not cells[0] or _names_a_third_column(cells))),
        (+2, any(map(_is_caption, above_numbers))),
        (+2, telling or (all_words and len(below.rows) >= 3 and _stands_out(cells, below))),
        (+2, misfit and not (len(cells) > 2 and is_number(cells[2]))),
        (+1, unattached and any(map(columns.is_common_noun, cells))),
        (+1, unattached and _is_the_only_loose_edge(cells, below)),
        (-2, not all(map(_is_caption, above_numbers))),
        (-3, misfit and len(cells) == 2 and in_style and not telling),  # it lacks its weight
        (-3, too_long and is_number(cells[-1]) and below.is_numeric(2)),  # a name has a space
        (-3, recurs),
    ]
    return _EDGE + sum(points for points, seen in signs if seen)


def _weigh_counting(cells: list[str], below: Body) -> int:
    """``0,1,2`` is what pandas writes for columns with no names, and it is an edge as well."""
    if not cells[0] or below.is_worded(0) or below.is_worded(1):
        return _HEADING
    if cells[0] != "0" or len(below.rows) < 3:
        return _EDGE
    for column in range(len(cells[:_WEIGHED_COLUMNS])):
        floats = below.first_cells(column)
        # Whoever wrote 3.0 below would have written 2.0 above.
        if all("." in text for text in floats) and any(text.endswith(".0") for text in floats):
            return _HEADING
    if len(cells) == 2 and not _may_be_pandas(below.table):
        return _EDGE
    pairs, nodes = below.pairs((0, 1)), below.names(0, 1)
    only_repeat = ("0", "1") in pairs and len(set(pairs)) == len(pairs)
    if only_repeat or nodes.isdisjoint("012"):
        return _HEADING
    loose = len(cells) > 2 and (not nodes.issuperset("01") or below.is_fractional(2))
    return _DOUBT if loose and _may_be_pandas(below.table) else _EDGE


def _may_be_pandas(table: Table) -> bool:
    """It writes commas or tabs, and no comments."""
    return not table.spaced and not table.notices


def _counts_columns(cells: list[str]) -> bool:
    names = trimmed(cells)
    if not cells[0]:  # beside an index they are no edge, however a spreadsheet has respelled them
        return len(names) > 2 and all(to_number(name) == i for i, name in enumerate(names[1:]))
    return is_number(names[0]) and columns.are_numbered(names)


def _names_a_third_column(cells: list[str]) -> bool:
    known = columns.weight_columns(cells[2:]) or any(map(columns.is_heading_word, cells))
    return filled(cells) > 2 and bool(known or columns.are_numbered([c for c in cells if c]))


def _is_caption(text: str) -> bool:
    """Whether a cell above numbers names them, and is no number, mistyped or missing."""
    return not (is_number(text) or is_missing(text) or _NO_CAPTION.match(text))


def _has_telling_words(cells: list[str], below: Body) -> bool:
    """``gene1 gene2`` names columns, unless ``gene3`` is a node."""
    if columns.named_ends(cells) or cells[:2] in (["u", "v"], ["i", "j"]):
        return True
    nouns = list(map(columns.is_common_noun, cells))
    if any(nouns) if len(cells) != below.width else all(nouns[:2]) and len(below.rows) >= 3:
        return True
    if any(map(columns.is_heading_word, cells)) and not any(map(is_number, cells)):
        return True
    nodes = {_stem(text) for _, row in below.rows for text in row[:3]}
    return any(_stem(cells[column]) not in nodes for column, _ in columns.paired_ends(cells))


def _stem(name: str) -> str:
    """A name but for the number or the single letter that it ends with."""
    return re.sub(r"\d+$", "0", name[:60]) if len(name) > 1 or name.isdecimal() else ""


def _style(name: str) -> tuple[bool, ...]:
    return any(map(str.isdecimal, name[:60])), name[:1].isupper(), name.isupper()


def _in_style(cells: list[str], below: Body) -> bool:
    return {*map(_style, cells)} <= {_style(text) for _, row in below.rows for text in row[:2]}


def _stands_out(cells: list[str], below: Body) -> bool:
    """Whether the nodes below are all written in one way, and this row in another."""
    styles = {_style(text) for _, row in below.rows for text in row[:2]}
    digits = all(style[0] for style in styles) and not any(_style(text)[0] for text in cells[:2])
    return digits or (len(styles) == 1 and styles.isdisjoint(map(_style, cells[:2])))


def _is_the_only_loose_edge(cells: list[str], below: Body) -> bool:
    """Whether each edge below shares a node with another.

    Among a few edges that shows little, unless this row's names are of another length too.
    """
    lengths = [len(text) for _, row in below.rows for text in row[:2]]
    if len(below.rows) < 8 and all(min(lengths) <= len(t) <= max(lengths) for t in cells[:2]):
        return False
    seen, shared = set[str](), set[str]()
    pairs = below.pairs((0, 1))
    for name in (name for pair in pairs for name in pair):
        (shared if name in seen else seen).add(name)
    return not any(map(shared.isdisjoint, pairs))


def _recurs(table: Table, index: int) -> bool:
    """Whether a row's first two cells turn up in other rows, as the ends of an edge tend to."""
    own = table.head[index][1]
    names = set(own[:2]) - {""}

    def among(rows: Iterable[list[str]]) -> bool:
        return any(not names.isdisjoint(cells[:2]) and cells != own for cells in rows)

    if among(cells for _, cells in table.head):
        return True
    below = Body(table, index + 1)
    apart = below.is_numeric(0) and below.is_numeric(1) and not any(map(is_number, names))
    return not apart and among(table.sample)


def _opens_table(table: Table, index: int) -> bool:
    """Whether the row is a header, even if a flow network below it has a node named source."""
    names = {name.casefold() for name in table.head[index][1] if name}
    return index == 0 and names in ({"source", "target"}, {"from", "to"})


def _outranks(table: Table, index: int, header: list[str]) -> bool:
    """Whether a row below a likely header is the real one, and not an unusual first edge."""
    if columns.paired_ends(header) or columns.weight_columns(header) or _counts_columns(header):
        return False
    cells, below = table.head[index][1], Body(table, index + 1)
    return bool(columns.paired_ends(cells)) or any(map(below.is_numeric, range(len(cells[:9]))))


def _header(table: Table, index: int, told: bool = False) -> list[str]:
    """A heading's name for each column, or nothing if it is a title."""
    cells, below = table.head[index][1], Body(table, index + 1)
    width = usual_width(table.head[index + 1 :])
    if filled(cells) < 2 or (any(map(is_number, cells)) and not (told or _counts_columns(cells))):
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
    if _counts_columns(cells):
        return cells[0] == "0" and _may_be_pandas(table)
    if any(map(is_number, cells)) or _recurs(table, index):
        return False
    return not table.spaced or below.overlap((0, 1)) > 0


def _titles(table: Table, titles: int) -> list[str]:
    if not titles:
        return []
    example = show(" ".join(table.head[0][1]).strip())
    return [f"skipped {count(titles, 'title line')} at the top, such as {example}"]
