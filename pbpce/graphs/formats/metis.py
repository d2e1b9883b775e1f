"""METIS and Chaco: a header, then one line of neighbours for each node."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from pbpce.errors import InvalidInputError
from pbpce.graphs.builder import Draft
from pbpce.graphs.formats.lines import fields_of
from pbpce.graphs.formats.numbered import NumberedEdges, check_claim, wrong_count
from pbpce.graphs.matrices import matrix_draft
from pbpce.graphs.messages import count, show
from pbpce.graphs.rules.context import Context
from pbpce.graphs.rules.numbers import parse_count, parse_weight
from pbpce.graphs.tables.table import Row
from pbpce.numerics.arrays import Ints

_COMMENTS = "%#"
_MOST_NODE_WEIGHTS = 100


@dataclass(frozen=True)
class _Header:
    line: int
    nodes: int
    edges: int
    weighted: bool
    attributes: list[str]
    """The names of the numbers that open each node's line."""


def read(text: str, context: Context) -> Draft:
    header = _header(*next(fields_of(text, _COMMENTS), (1, [])))
    check_claim(context.limits, header.line, header.nodes, header.edges)
    edges = NumberedEdges(header.nodes)
    values = np.empty((len(header.attributes), header.nodes))
    lines = []
    for node, (line, fields) in enumerate(_node_rows(text, header)):
        lines.append(line)
        opening, neighbours = fields[: len(values)], fields[len(values) :]
        if len(opening) < len(values) or (header.weighted and len(neighbours) % 2):
            raise InvalidInputError(
                f"node {node + 1} lacks a weight that the header's format code calls for", line=line
            )
        values[:, node] = [parse_weight(value, line) for value in opening]
        if header.weighted:
            for neighbour, weight in zip(neighbours[::2], neighbours[1::2], strict=True):
                edges.add(node, edges.position(neighbour, line), parse_weight(weight, line))
        else:
            edges.add_neighbours(node, neighbours, line)
        context.check_listed(len(edges))

    pairs = edges.pairs
    _check_complete(pairs, header, lines)
    notices = []
    if missing := header.nodes - len(lines):
        notices.append(f"took the last {count(missing, 'node')}, with no line, as isolated")
    attributes = dict(zip(header.attributes, values, strict=True))
    draft = matrix_draft(edges.labels, pairs, edges.weights)
    return replace(draft, attributes=attributes, notices=notices)


def _header(line: int, fields: list[str]) -> _Header:
    code = fields[2].zfill(3) if len(fields) > 2 else "000"
    if not 2 <= len(fields) <= 4 or len(code) > 3 or code.strip("01"):
        raise InvalidInputError(
            "a METIS header is the number of nodes, the number of edges and an optional format "
            f"code such as 1, 10 or 11, not {show(' '.join(fields))}",
            line=line,
        )
    sized, node_weighted, weighted = (digit == "1" for digit in code)
    per_node = parse_count(fields[3], "the number of node weights", line) if fields[3:] else 0
    if per_node > _MOST_NODE_WEIGHTS:
        raise InvalidInputError(f"a node may have {_MOST_NODE_WEIGHTS} weights at most", line=line)
    weights = ["weight", *(f"weight{number}" for number in range(2, per_node + 1))]
    return _Header(
        line,
        parse_count(fields[0], "the number of nodes", line),
        parse_count(fields[1], "the number of edges", line),
        weighted,
        ["size"] * sized + weights * node_weighted,
    )


def _node_rows(text: str, header: _Header) -> Iterator[Row]:
    """The nodes' lines. A blank one is an isolated node, unless all have a line without it."""
    filled = sum(1 for _ in islice(fields_of(text, _COMMENTS), header.nodes + 1)) - 1
    keep_blank = filled < header.nodes and not header.attributes
    found = 0
    for line, fields in fields_of(text, _COMMENTS, keep_blank=keep_blank):
        if line > header.line and found < header.nodes:
            found += 1
            yield line, fields
        elif line > header.line and fields:
            raise InvalidInputError(
                f"the header gives {count(header.nodes, 'node')}, but this line would be one "
                "more; note that a blank line counts as an isolated node",
                line=line,
            )


def _check_complete(pairs: Ints, header: _Header, lines: list[int]) -> None:
    """Each edge stands on the lines of both its ends, and the header counts them."""
    # Editors trim the blank lines of isolated nodes from a file's end, so those may be missing.
    if len(lines) < header.nodes and (header.attributes or (pairs >= len(lines)).any()):
        raise wrong_count("node", header.nodes, len(lines), header.line)
    forward, backward = pairs @ (header.nodes, 1), pairs @ (1, header.nodes)
    listed = np.sort(forward)
    answered = listed.take(np.searchsorted(listed, backward), mode="clip") == backward
    for source, target in pairs[~answered]:
        raise InvalidInputError(
            f"node {source + 1} lists {target + 1} as a neighbour, but {target + 1} (line "
            f"{lines[target]}) does not list {source + 1}; list each edge at both its ends",
            line=lines[source],
        )
    loops = int((pairs[:, 0] == pairs[:, 1]).sum())
    proper = (len(pairs) - loops) // 2
    if not proper <= header.edges <= proper + loops:
        raise wrong_count("edge", header.edges, proper, header.line)
