"""Whether a row at the top of a table is a heading or an edge, weighed against the rows below.

Signs of a heading count for it, and signs of an edge against it.
"""

import re
from collections.abc import Iterable

from pbpce.graphs.rules.context import UNWEIGHTED, Context
from pbpce.graphs.rules.numbers import is_missing, is_number, to_number
from pbpce.graphs.tables import columns
from pbpce.graphs.tables.body import Body
from pbpce.graphs.tables.table import Table, filled, trimmed, usual_width

_WEIGHED_COLUMNS = 30
_NO_CAPTION = re.compile(r"\W*(\d|$)|#\S+[!?A]$|(unknown|missing|nil|tbd)$", re.IGNORECASE)
_HEADING, UNDECIDED, _EDGE = 1, 0, -1


def weigh_row(table: Table, index: int, context: Context) -> int:
    """Above ``UNDECIDED`` for a heading, below it for an edge. The row has two cells or more."""
    cells, below = trimmed(table.head[index][1]), Body(table, index + 1)
    if not below.rows:
        named = _names_a_third_column(cells) or all(map(columns.is_heading_word, cells))
        return _HEADING if named else _EDGE
    if counts_columns(cells):
        named = "0" in (context.source, context.target)  # no column has that number
        return _HEADING if named else _weigh_counting(cells, below)
    return _EDGE if all(map(is_number, cells[:2])) else _weigh_words(table, index, context)


def counts_columns(cells: list[str]) -> bool:
    names = trimmed(cells)
    if not cells[0]:  # beside an index they are no edge, however a spreadsheet has respelled them
        return len(names) > 2 and all(to_number(name) == i for i, name in enumerate(names[1:]))
    return is_number(names[0]) and columns.are_numbered(names)


def may_be_pandas(table: Table) -> bool:
    """It writes commas or tabs, and no comments."""
    return not table.spaced and not table.notices


def recurs(table: Table, index: int) -> bool:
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
    telling = has_telling_words(cells, below)
    seen_again = recurs(table, index)
    unattached = all_words and not (seen_again or above_numbers) and len(below.rows) >= 3
    stands_out = all_words and len(below.rows) >= 3 and _stands_out(cells, below)
    short_edge = misfit and len(cells) == 2 and _in_style(cells, below) and not telling
    signs = {
        "an option names one of its cells": (+4, not wanted.isdisjoint(map(str.casefold, cells))),
        "it has an index's blank corner": (+4, all_words and not cells[0]),
        "it names three columns": (+4, all_words and _names_a_third_column(cells)),
        "it has a word above numbers": (+2, any(map(_is_caption, above_numbers))),
        "its names are unlike the nodes'": (+2, telling or stands_out),
        "it has another width": (+2, misfit and not (len(cells) > 2 and is_number(cells[2]))),
        "it has a common noun": (+1, unattached and any(map(columns.is_common_noun, cells))),
        "no other edge is so alone": (+1, unattached and _is_the_only_loose_edge(cells, below)),
        "it has a number or NA above numbers": (-2, not all(map(_is_caption, above_numbers))),
        "it only lacks its weight": (-3, short_edge),
        "a name has a space": (-3, too_long and is_number(cells[-1]) and below.is_numeric(2)),
        "its names recur as nodes": (-3, seen_again),
    }
    return _EDGE + sum(points for points, seen in signs.values() if seen)


def _weigh_counting(cells: list[str], below: Body) -> int:
    """``0,1,2`` is what pandas writes for columns with no names, and it is an edge as well."""
    if not cells[0] or below.is_worded(0) or below.is_worded(1):
        return _HEADING
    if cells[0] != "0" or len(below.rows) < 3:
        return _EDGE
    pandas = may_be_pandas(below.table)
    if pandas and any(_is_all_floats(below, column) for column in range(min(len(cells), 4))):
        return _HEADING  # whoever wrote 3.0 below would have written 2.0 above
    if len(cells) == 2 and not pandas:
        return _EDGE
    pairs, nodes = below.pairs((0, 1)), below.names(0, 1)
    only_repeat = ("0", "1") in pairs and len(set(pairs)) == len(pairs)
    if only_repeat or nodes.isdisjoint("012"):
        return _HEADING
    loose = len(cells) > 2 and (not nodes.issuperset("01") or below.is_fractional(2))
    return UNDECIDED if loose and pandas else _EDGE


def _is_all_floats(below: Body, column: int) -> bool:
    texts = below.first_cells(column)
    return all("." in text for text in texts) and any(text.endswith(".0") for text in texts)


def _names_a_third_column(cells: list[str]) -> bool:
    known = columns.weight_columns(cells[2:]) or any(map(columns.is_heading_word, cells))
    return filled(cells) > 2 and bool(known or columns.are_numbered([c for c in cells if c]))


def _is_caption(text: str) -> bool:
    """Whether a cell above numbers names them, and is no number, mistyped or missing."""
    return not (is_number(text) or is_missing(text) or _NO_CAPTION.match(text))


def has_telling_words(cells: list[str], below: Body) -> bool:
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
