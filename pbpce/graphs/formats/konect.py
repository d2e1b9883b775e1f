"""KONECT: a comment that gives the network's kind, then source, target, weight and time."""

import re
from dataclasses import replace

from pbpce.errors import InvalidInputError
from pbpce.graphs.builder import Draft
from pbpce.graphs.formats.delimited import text_table
from pbpce.graphs.rules.context import Context
from pbpce.graphs.tables.body import Body
from pbpce.graphs.tables.edges import read_table

MARK = r"%[ \t]*+(sym|asym|bip)[ \t]++([a-z]++)[ \t]*+\n"


def read(text: str, context: Context) -> Draft:
    if not (mark := re.match(rf"\s*+{MARK}", text, re.IGNORECASE)):
        raise InvalidInputError("a KONECT file begins with a line such as '% sym positive'", line=1)
    kind, weights = mark[1].lower(), mark[2].lower()
    if weights == "dynamic":
        raise InvalidInputError(
            "this KONECT network adds and removes edges over time; export it at one moment", line=1
        )
    table = text_table(text)
    weight = context.weight or ("3" if Body(table, 0).width > 2 else None)
    source, target = context.source or "1", context.target or "2"
    context = replace(context, source=source, target=target, weight=weight, header=False)
    if kind != "bip":
        return replace(read_table(table, context), directed=kind == "asym")

    def apart(cells: list[str]) -> list[str]:
        return [side + node for side, node in zip("LR", cells, strict=False)] + cells[2:]

    sides = replace(table, rows=lambda: ((line, apart(cells)) for line, cells in table.rows()))
    notice = "each side of a bipartite network counts from 1, so nodes go by L1, L2, … and R1, …"
    return read_table(sides, context).noting(notice)
