"""A node and its neighbours on each line: adjacency lists, and Cytoscape's SIF."""

import re
from array import array
from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np

from pbpce.errors import InvalidInputError
from pbpce.graphs.builder import Draft
from pbpce.graphs.formats.delimited import text_table
from pbpce.graphs.formats.lines import lines_of
from pbpce.graphs.matrices import once_each
from pbpce.graphs.messages import show, which_format
from pbpce.graphs.rules.context import Context
from pbpce.graphs.rules.names import Positions, with_table_labels
from pbpce.graphs.rules.numbers import is_number
from pbpce.graphs.tables.table import Row, Table, trimmed

NETWORKX_MARK = r"#[^\n]*+\n# GMT [^\n]*+\n"

_HEADED_LINE = re.compile(r"""\s*+(?:(\d++):|([^:,;\t]+?)\s*+(?::(?!\S)|->))([^:]*+)""")
_RELATIONS = {"pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp"}  # those in Cytoscape's manual
_WEIGHTED = re.compile(r"[(){}\[\]]|\A-?\d*\.\d*[1-9]\Z")


def read_lists(text: str, context: Context) -> Draft:
    if _has_colons(text):
        return _draft(_headed_rows(text), context)
    table = text_table(text)
    return _draft(table.rows(), context).noting(*table.notices)


def read_sif(text: str, context: Context) -> Draft:
    """``node relation node node …``. If the file has a tab, names may hold spaces."""
    return _draft(_sif_rows(text), context)


def are_marked(text: str) -> bool:
    """Whether NetworkX wrote it, or its lines are like ``a: b c`` with some node on both sides."""
    if re.match(NETWORKX_MARK, text):
        return True
    if not _has_colons(text):
        return False
    head = text[: text.find("\n", 2**16) + 1 or None]
    rows = [cells for _, cells in _headed_rows(head)]
    return not {cells[0] for cells in rows}.isdisjoint(n for cells in rows for n in cells[1:])


def are_lists(table: Table, named: str | None, context: Context) -> bool:
    """Whether every node has one line, and is all that the other lines name."""
    widths = [len(trimmed(cells)) for _, cells in table.head]
    if not widths or (max(widths) <= 3 and widths == sorted(widths) and widths[0] == 1):
        return False  # single numbers at the top give the size of a list of edges
    if set(widths) == {2} or table.head[0][1][0] == "":
        return False
    lists: dict[str, list[str]] = {}
    listed = 0
    for _, (node, *others) in table.rows():
        if node in lists or len(lists) > context.limits.max_nodes:
            return False
        lists[node] = trimmed(others)
        if (listed := listed + len(others)) > 2 * context.limits.max_edges:
            return False
    arcs = {(node, other) for node, others in lists.items() for other in others}
    closed = all(other in lists for _, other in arcs)
    sizes = set(map(len, lists.values()))
    if not all(map(is_number, lists)) or 0 in sizes or min(sizes) < max(sizes) > 2:
        return closed
    # Rows of numbers could be edges with weights, or a matrix, unless they are symmetric.
    symmetric = len(lists) > 3 and all(a != b and (b, a) in arcs for a, b in arcs)
    if max(sizes) > 2 or named == "edge-list":
        return symmetric and max(sizes) > 2
    nodes = {*lists, *(others[0] for others in lists.values())}
    if symmetric or (len(sizes) > 1 and len(lists) > 3 and all(b in nodes for _, b in arcs)):
        raise which_format("adjacency-list", "edge-list")
    return False


def is_sif(table: Table) -> bool:
    """Whether the second of three or more fields is a relation between the nodes around it."""
    rows = [trimmed(cells) for _, cells in table.head]
    edges = [cells for cells in rows if len(cells) > 1]
    if table.delimiter not in (None, "\t") or not edges or any(len(cells) < 3 for cells in edges):
        return False
    relations = {cells[1] for cells in edges}
    if not all(relation[:1].isalpha() for relation in relations):
        return False
    sources, targets = {cells[0] for cells in rows}, {n for cells in edges for n in cells[2:]}
    numbers = [name for name in sources | targets if is_number(name)]
    if 0 < len(numbers) < len(sources | targets) or not all(map(str.isdecimal, numbers)):
        return False  # weights
    if not relations.isdisjoint(sources | targets):
        return False
    # Rows of one length with another relation are a table, whose ends are found as in any other.
    few = 2 * len(relations) <= len(edges) and not sources.isdisjoint(targets)
    return relations <= _RELATIONS or (few and len(set(map(len, rows))) > 1)


def _has_colons(text: str) -> bool:
    # "a -> b" and "a -> b 2.5" are edges. Only commas show that an arrow leads to a list.
    head = text[: 2**14]
    if not ("," in head if "->" in head else ":" in head):
        return False
    return all(_HEADED_LINE.fullmatch(content) for _, content in islice(_content(text), 100))


def _content(text: str) -> Iterator[tuple[int, str]]:
    for line, content in enumerate(map(str.strip, lines_of(text)), start=1):
        if content and not content.startswith(("#", "%")):
            yield line, content


def _headed_rows(text: str) -> Iterator[Row]:
    commas = "," in text
    for line, content in _content(text):
        if not (match := _HEADED_LINE.fullmatch(content)):
            raise InvalidInputError(
                f"a line of this adjacency list is 'node: neighbours', not {show(content)}",
                line=line,
            )
        listed = re.sub(r"^[\[{](.*)[\]}],?$", r"\1", match[3].strip())
        names = [match[1] or match[2], *listed.split("," if commas else None)]
        yield line, [name.strip().strip("'\"") for name in names]


def _sif_rows(text: str) -> Iterator[Row]:
    separator = "\t" if "\t" in text else None
    for line, content in _content(text):
        node, *rest = content.split(separator)
        if len(rest) == 1:
            raise InvalidInputError(
                f"a line of SIF is a node, a relation and other nodes, not {show(content)}",
                line=line,
            )
        yield line, [node, *rest[1:]]


def _draft(rows: Iterable[Row], context: Context) -> Draft:
    positions = Positions(context.limits)
    heads: dict[int, None] = {}
    ends = array("q")
    for line, (node, *others) in rows:
        if not node:
            raise InvalidInputError("this line of neighbours lacks its own node", line=line)
        heads[source := positions[node]] = None
        for other in filter(None, others):
            ends.extend((source, positions[other]))
        context.check_listed(len(ends) // 2)
    for position, name in enumerate(positions.names):
        if position not in heads and _WEIGHTED.search(name):
            raise InvalidInputError(
                f"{show(name)} looks like a weight, which an adjacency list or SIF cannot hold; "
                "write one edge on each line, as source, target and weight"
            )
    order = [*heads, *(node for node in range(len(positions.names)) if node not in heads)]
    pairs = np.argsort(order)[np.array(ends, np.int64)].reshape(-1, 2)
    draft = Draft([positions.names[node] for node in order], pairs, np.ones(len(pairs)))
    return with_table_labels(once_each(draft))
