"""Gset and rudy: the numbers of nodes and edges, then one edge a line."""

import re
from itertools import islice

from pbpce.errors import InvalidInputError
from pbpce.graphs.builder import Draft
from pbpce.graphs.formats.lines import fields_of
from pbpce.graphs.formats.numbered import NumberedEdges, check_claim, wrong_count
from pbpce.graphs.messages import show
from pbpce.graphs.rules.context import Context
from pbpce.graphs.rules.numbers import parse_count


def read(text: str, context: Context) -> Draft:
    rows = fields_of(text, "%#")
    header_line, header = next(rows, (1, []))
    if len(header) != 2:
        raise InvalidInputError(
            f"a rudy header is the numbers of nodes and of edges, not {show(' '.join(header))}",
            line=header_line,
        )
    size = parse_count(header[0], "the number of nodes", header_line)
    claimed = parse_count(header[1], "the number of edges", header_line)
    check_claim(context.limits, header_line, size, claimed)

    from_zero = _mentions(text, 0, header_line) and not _mentions(text, size, header_line)
    edges = NumberedEdges(size, first=0 if from_zero else 1)
    width = None
    for line, fields in islice(rows, claimed):
        edges.add_fields(fields, line)
        width = width or len(fields)
        if len(fields) != width:
            raise InvalidInputError(
                "some edges have a weight and some have none; give all or none a weight", line=line
            )
    if (found := len(edges) + sum(1 for _ in rows)) != claimed:
        raise wrong_count("edge", claimed, found, header_line)
    notices = ["took the nodes as numbered from 0"] if from_zero else []
    return Draft(edges.labels, edges.pairs, edges.weights, notices=notices)


def _mentions(text: str, node: int, header_line: int) -> bool:
    """Whether an edge below the header has this node at one end."""
    pattern = re.compile(rf"\n[ \t]*+(?:\d++[ \t]++)?{node}(?!\S)")
    first_edge = len(text) - len(text.split("\n", header_line)[-1]) - 1
    return pattern.search(text, first_edge) is not None
