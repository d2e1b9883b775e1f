"""The formats that can be read, and how each is known."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from pbpce.errors import InvalidInputError
from pbpce.graphs.builder import Draft
from pbpce.graphs.formats import (
    dimacs,
    edge_table,
    gexf,
    gml,
    graphml,
    json_text,
    konect,
    matrix_market,
    metis,
    neighbours,
    pajek,
    rudy,
)
from pbpce.graphs.formats.delimited import text_table
from pbpce.graphs.messages import show
from pbpce.graphs.rules.context import Context
from pbpce.graphs.tables import matrix

_HEAD = 2**20
_XML_PROLOG = r"(?>(?:<\?.*?\?>\s*+|<!--.*?-->\s*+|<!DOCTYPE\s++)*)"
_GML_PROLOG = r"""(?>(?:#[^\n]*+\s*+|[a-z]\w*+[ \t]++(?:"[^"]*+"|[\d.]++)\s++)*)"""


@dataclass(frozen=True)
class TextFormat:
    read: Callable[[str, Context], Draft]
    suffixes: str = ""
    other_names: str = ""
    mark: str = ""
    """How a file in this format begins, if no other can begin so."""
    by_lines: bool = True
    """Whether an edge takes a line at most, so that too many lines are too many edges."""

    def marks(self, text: str) -> bool:
        pattern = re.compile(rf"\s*+(?:{self.mark or '(?!)'})", re.IGNORECASE | re.DOTALL)
        return pattern.match(text, 0, _HEAD) is not None


def _read_matrix(text: str, context: Context) -> Draft:
    return matrix.read_table(text_table(text), context)


# Marks are tried in this order.
TEXT_FORMATS = {
    "edge-list": TextFormat(edge_table.read, ".edgelist .edges .el .ncol", "edgelist edges ncol"),
    "snap": TextFormat(edge_table.read),
    "edge-csv": TextFormat(edge_table.read, "", "csv tsv"),
    "konect": TextFormat(konect.read, mark=konect.MARK),
    "adjacency-matrix": TextFormat(_read_matrix, ".adj .matrix", "adjacency matrix"),
    "adjacency-list": TextFormat(neighbours.read_lists, ".adjlist", "adjlist"),
    "sif": TextFormat(neighbours.read_sif, ".sif"),
    "metis": TextFormat(metis.read, ".graph .metis .chaco", "chaco"),
    "rudy": TextFormat(rudy.read, ".rudy .gset", "gset"),
    "matrix-market": TextFormat(
        matrix_market.read, ".mtx .mm", "mtx matrixmarket", r"%+MatrixMarket"
    ),
    "gexf": TextFormat(
        gexf.read, ".gexf", mark=rf"{_XML_PROLOG}<?(?<=[<\s])(?:\w+:)?gexf[\s>]", by_lines=False
    ),
    "graphml": TextFormat(
        graphml.read, ".graphml", mark=r"<\?xml|<!|<(?:\w+:)?(?:graphml|html)[\s>]", by_lines=False
    ),
    "node-link-json": TextFormat(
        json_text.read,
        ".json",
        "json node-link",
        r"""(?>(?://[^\n]*+\s*+)*)(?:\{\s*+["'}]|\[\s*+[\[{\]])""",
        by_lines=False,
    ),
    "pajek": TextFormat(
        pajek.read, ".net .paj .pajek", mark=r"(?:[%#*][^\n]*+\s*+)*?\*(?:vertices|network)\b"
    ),
    "gml": TextFormat(gml.read, ".gml", mark=rf"{_GML_PROLOG}graph\s*+\[", by_lines=False),
    "dimacs": TextFormat(
        dimacs.read,
        ".col .clq .dimacs",
        mark=r"(?>(?:[c%#][^\n]*+\s*+)*)p[ \t]++[a-z]++[ \t]++\d++[ \t]++\d",
    ),
}
FORMATS = (*TEXT_FORMATS, "xlsx", "numpy")

BY_SUFFIX = {
    suffix: name for name, format in TEXT_FORMATS.items() for suffix in format.suffixes.split()
}
_BY_NAME = {
    other: name for name, format in TEXT_FORMATS.items() for other in format.other_names.split()
} | {"npy": "numpy", "npz": "numpy"}


def known_format(name: str) -> str:
    format = name.strip().lower().replace("_", "-")
    if (format := _BY_NAME.get(format, format)) not in FORMATS:
        raise InvalidInputError(
            f"{show(name)} is not a known format; use one of {', '.join(FORMATS)}", field="format"
        )
    return format
