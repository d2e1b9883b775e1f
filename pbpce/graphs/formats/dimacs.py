"""DIMACS: a ``p`` line with the size, ``e`` or ``a`` lines for edges, ``n`` lines for nodes.

The PACE challenges have the same header, and leave the letter out of their edges.
"""

import numpy as np

from pbpce.errors import InvalidInputError
from pbpce.graphs.builder import Draft
from pbpce.graphs.formats.lines import fields_of
from pbpce.graphs.formats.numbered import NumberedEdges, check_claim, wrong_count
from pbpce.graphs.messages import count, show
from pbpce.graphs.rules.context import Context
from pbpce.graphs.rules.numbers import parse_count, parse_weight


def read(text: str, context: Context) -> Draft:
    rows = fields_of(text, "cC%#")
    header_line, header = next(rows, (1, []))
    if header[1:2] == ["ocr"] and len(header) in (
        5,
        6,
    ):  # PACE gives each side of a bipartite graph
        sides = sum(parse_count(side, "the number of nodes", header_line) for side in header[2:4])
        rows = (row for row in rows if len(row[1]) > 1)  # It may list an order of the nodes first.
        header = [*header[:2], str(sides), header[4]]
    if header[1:2] in (["hs"], ["htd"]):
        raise InvalidInputError(
            "the file is a hypergraph in PACE's format; replace each hyperedge with edges",
            line=header_line,
        )
    if len(header) != 4 or header[0].lower() != "p":
        raise InvalidInputError(
            f"a DIMACS file begins with 'p edge NODES EDGES', not {show(' '.join(header))}",
            line=header_line,
        )
    size = parse_count(header[2], "the number of nodes", header_line)
    claimed = parse_count(header[3], "the number of edges", header_line)
    check_claim(context.limits, header_line, size, claimed // 2)  # it may count both directions

    edges = NumberedEdges(size)
    node_weights = np.full(size, np.nan)
    directed = False
    notices = []
    for line, (kind, *fields) in rows:
        if kind in ("e", "a", "E", "A"):
            edges.add_fields(fields, line)
            directed |= kind in "aA"
        elif kind.isdecimal() and fields:
            edges.add_fields([kind, *fields], line)
        elif kind == "n" and fields[1:] in (["s"], ["t"]):
            notices = ["the flow problem's source and sink are ordinary nodes; pin them if need be"]
        elif kind == "n" and len(fields) == 2:
            node_weights[edges.position(fields[0], line)] = parse_weight(fields[1], line)
        else:
            raise InvalidInputError(
                f"{show(' '.join([kind, *fields]))} is no edge ('e U V'), arc ('a U V WEIGHT'), "
                "node weight ('n U WEIGHT') or comment ('c')",
                line=line,
            )
    if len(edges) != claimed:
        # Published instances count one direction and list both, and the other way round.
        if claimed != 2 * len(edges) and len(edges) != 2 * claimed:
            raise wrong_count("edge", claimed, len(edges), header_line)
        notices.append(
            f"the header gives {count(claimed, 'edge')} and the file has {len(edges):,}; "
            "took one of the two as counting both directions"
        )
    attributes = {} if np.isnan(node_weights).all() else {"weight": node_weights}
    return Draft(edges.labels, edges.pairs, edges.weights, attributes, directed, notices)
