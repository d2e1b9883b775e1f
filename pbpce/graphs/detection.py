"""Which format a text is in: by its own marks, then by what fits, and last by the file's name."""

import re
from collections.abc import Callable
from contextlib import suppress
from itertools import islice

from pbpce.errors import InvalidInputError
from pbpce.graphs.builder import Draft
from pbpce.graphs.formats import edge_dicts, edge_table, metis, rudy
from pbpce.graphs.formats.delimited import text_table
from pbpce.graphs.formats.lines import fields_of
from pbpce.graphs.rules.context import Context
from pbpce.graphs.rules.numbers import is_count
from pbpce.graphs.tables import matrix
from pbpce.graphs.tables.headings import named_header
from pbpce.graphs.tables.table import Table

_HEAD = 2**20
_XML_PROLOG = r"(?:<\?.*?\?>\s*+|<!--.*?-->\s*+|<!DOCTYPE\s++)*+"
_GML_PROLOG = r"""(?:#[^\n]*+\s*+|[a-z]\w*+[ \t]++(?:"[^"]*+"|[\d.]++)\s++)*+"""
_MARKS = {
    format: re.compile(rf"\s*+(?:{pattern})", re.IGNORECASE | re.DOTALL)
    for format, pattern in {
        "matrix-market": r"%+MatrixMarket",
        "gexf": rf"{_XML_PROLOG}<?(?<=[<\s])(?:\w+:)?gexf[\s>]",
        "graphml": r"<\?xml|<!|<(?:\w+:)?(?:graphml|html)[\s>]",
        "node-link-json": r"""(?://[^\n]*+\s*+)*+(?:\{\s*+["'}]|\[\s*+[\[{\]])""",
        "pajek": r"(?:[%#][^\n]*+\s*+)*+\*(?:vertices|network)\b",
        "gml": rf"{_GML_PROLOG}graph\s*+\[",
        "dimacs": r"(?:[c%#][^\n]*+\s*+)*+p[ \t]++[a-z]++[ \t]++\d++[ \t]++\d",
    }.items()
}
_DOT = re.compile(r"\s*+(?:strict\s++)?(?:di)?graph\b[^\n{]{0,200}+\s*+\{(?!['\"}])")
_SUFFIXES = {
    suffix: format
    for format, suffixes in {
        "edge-list": ".edgelist .edges .el",
        "adjacency-matrix": ".adj .matrix",
        "metis": ".graph .metis .chaco",
        "rudy": ".rudy .gset",
        "dimacs": ".col .clq .dimacs",
        "matrix-market": ".mtx .mm",
        "gml": ".gml",
        "graphml": ".graphml",
        "gexf": ".gexf",
        "pajek": ".net .paj .pajek",
        "node-link-json": ".json",
    }.items()
    for suffix in suffixes.split()
}
_COUNTED: dict[str, Callable[[str, Context], Draft]] = {"metis": metis.read, "rudy": rudy.read}


def detect(text: str, suffix: str, context: Context) -> tuple[str, Draft | None]:
    """The format, and the draft too where only reading the text could tell."""
    for format, mark in _MARKS.items():
        if mark.match(text, 0, _HEAD):
            return format, None
    if _DOT.match(text):
        raise InvalidInputError("Graphviz DOT cannot be read; convert the file with gv2gml")
    if edge_dicts.fits(text):
        return "edge-list", None
    named = _SUFFIXES.get(suffix)
    if named in _MARKS and not _has_header(text):
        return named, None  # its reader will say what the file lacks
    first = next(fields_of(text, "%#"), (0, []))[1]
    if 2 <= len(first) <= 4 and all(map(is_count, first)):
        named = "edge-list" if suffix in (".csv", ".tsv") else named
        if found := _detect_counted(text, named, context):
            return found
    table = text_table(text)
    if is_matrix(table, named):
        return "adjacency-matrix", None
    if edge_table.SNAP_SIZE.search(text, 0, 4096):
        return "snap", None
    return "edge-csv" if table.delimiter else "edge-list", None


def is_matrix(table: Table, named: str | None = None) -> bool:
    """Whether a table is an adjacency matrix rather than a list of edges."""
    if named_header(table) is not None or not matrix.fits(table):
        return False
    if not matrix.could_be_edges(table):
        return True
    if named not in ("edge-list", "adjacency-matrix"):
        raise _ambiguous(["adjacency-matrix", "edge-list"])
    return named == "adjacency-matrix"


def _has_header(text: str) -> bool:
    with suppress(InvalidInputError):
        return named_header(text_table(text)) == 0
    return False


def _detect_counted(text: str, named: str | None, context: Context) -> tuple[str, Draft] | None:
    """Tell METIS and rudy, which open with their size, from a table of whole numbers (None)."""
    fitting: dict[str, Draft] = {}
    faults: dict[str, InvalidInputError] = {}
    for format, read in _COUNTED.items():
        try:
            fitting[format] = read(text, context)
        except InvalidInputError as error:
            faults[format] = error
        if format == named and format in fitting:
            return format, fitting[format]

    header, *body = (fields for _, fields in islice(fields_of(text, "%#"), 1000))
    regular = all(len(fields) == len(header) for fields in body)
    if fitting:
        readings = [*fitting, "edge-list"] if regular and len(header) <= 3 else [*fitting]
        if named in readings:
            readings = [named]
        if len(readings) > 1:
            raise _ambiguous(readings)
        return (readings[0], fitting[readings[0]]) if readings[0] in fitting else None

    opens_with_size = _opens_with_size(header, body)
    if named in _COUNTED and (opens_with_size or not regular):
        raise faults[named]
    if regular or not opens_with_size or named == "edge-list" or matrix.fits(text_table(text)):
        return None
    triples = len(header) == 2 and 2 * sum(len(fields) == 3 for fields in body) > len(body)
    format = "rudy" if triples else "metis"
    raise _with_hint(faults[format], format)


def _opens_with_size(header: list[str], body: list[list[str]]) -> bool:
    """Whether the first number could be the count of nodes, as nearly no node lies above it."""
    size = int(header[0])
    if len(header) > 2 and not header[2].strip("01") and len(body) == size:
        return True  # a METIS format code, so weights stand among the nodes
    nodes = [cell for fields in body for cell in fields[:2]]
    beyond = sum(not is_count(node) or int(node) > size for node in nodes)
    slips = 1 if len(body) > 1 and size > 2 else 0  # one wrong node is a fault, not another format
    return beyond <= max(len(nodes) // 10, slips)


def _with_hint(fault: InvalidInputError, format: str) -> InvalidInputError:
    hinted = type(fault)(f"{fault} (read as {format}; --format can name another)")
    hinted.field, hinted.line = fault.field, fault.line
    return hinted


def _ambiguous(formats: list[str]) -> InvalidInputError:
    return InvalidInputError(
        f"the file reads as {' and as '.join(formats)}, with different results; "
        "say which it is with --format",
        field="format",
    )
