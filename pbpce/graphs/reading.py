"""The one way in for graph files, shared by the library, the CLI and the service."""

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path, PurePath

import numpy as np

from pbpce.errors import InvalidInputError
from pbpce.graphs.builder import Draft, build
from pbpce.graphs.decoding import decode
from pbpce.graphs.detection import detect, is_matrix
from pbpce.graphs.formats import (
    dimacs,
    edge_table,
    gexf,
    gml,
    graphml,
    matrix_market,
    metis,
    node_link,
    pajek,
    rudy,
    workbook,
)
from pbpce.graphs.formats.delimited import text_table
from pbpce.graphs.graph import Graph
from pbpce.graphs.messages import show
from pbpce.graphs.options import Duplicates
from pbpce.graphs.rules.context import UNWEIGHTED, Context
from pbpce.graphs.tables import edges, matrix
from pbpce.graphs.unpacking import read_within_limit, unpack
from pbpce.limits import Limits

_READERS: dict[str, Callable[[str, Context], Draft]] = {
    "edge-list": edge_table.read,
    "snap": edge_table.read,
    "edge-csv": edge_table.read,
    "adjacency-matrix": lambda text, context: matrix.read_table(text_table(text), context),
    "metis": metis.read,
    "rudy": rudy.read,
    "dimacs": dimacs.read,
    "matrix-market": matrix_market.read,
    "gml": gml.read,
    "graphml": graphml.read,
    "gexf": gexf.read,
    "pajek": pajek.read,
    "node-link-json": node_link.read,
}
FORMATS = (*_READERS, "xlsx")

_OTHER_NAMES = {
    **dict.fromkeys(("edgelist", "edges"), "edge-list"),
    **dict.fromkeys(("csv", "tsv"), "edge-csv"),
    **dict.fromkeys(("adjacency", "matrix"), "adjacency-matrix"),
    **dict.fromkeys(("mtx", "matrixmarket"), "matrix-market"),
    **dict.fromkeys(("json", "node-link"), "node-link-json"),
    "chaco": "metis",
    "gset": "rudy",
}
_UNNAMED_WEIGHTS = ("adjacency-matrix", "metis", "rudy", "dimacs", "matrix-market", "pajek")


def read_graph(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    weight: str | None = None,
    duplicates: Duplicates = "max",
    charset: str | None = None,
    limits: Limits | None = None,
) -> Graph:
    """The graph in a file. The options are those of :func:`parse_graph`."""
    limits = limits or Limits()
    try:
        with Path(path).open("rb") as stream:
            data = read_within_limit(stream, limits)
    except OSError as error:
        raise InvalidInputError(f"cannot read {os.fspath(path)!r}: {error.strerror}") from error
    return parse_graph(
        data,
        os.fspath(path),
        format=format,
        weight=weight,
        duplicates=duplicates,
        charset=charset,
        limits=limits,
    )


def parse_graph(
    data: bytes,
    filename: str | None = None,
    *,
    format: str | None = None,
    weight: str | None = None,
    duplicates: Duplicates = "max",
    charset: str | None = None,
    limits: Limits | None = None,
) -> Graph:
    """The graph in a file's bytes, which may be compressed.

    ``format`` is one of ``FORMATS``, and is otherwise told from the content and ``filename``.
    ``weight`` names the column or attribute that holds the weights, or is ``"none"``.
    ``charset`` is the code page of text that is not Unicode.
    """
    context = Context(limits or Limits(), weight or None)
    format = _known_format(format) if format else None
    data = unpack(data, context.limits)
    if format == "xlsx" or data.startswith(workbook.SIGNATURE):
        format, draft = "xlsx", _read_workbook(data, format, context)
    else:
        text, decoding = decode(data, charset or None)
        format, draft = _read_text(text, _suffix(filename or ""), format, context)
        draft = replace(draft, notices=[*decoding, *draft.notices])
    if weight == UNWEIGHTED:
        draft = replace(draft, weights=np.ones_like(draft.weights))
    return build(draft, format=format, duplicates=duplicates, limits=context.limits)


def _known_format(name: str) -> str:
    format = name.strip().lower().replace("_", "-")
    if (format := _OTHER_NAMES.get(format, format)) not in FORMATS:
        raise InvalidInputError(
            f"{show(name)} is not a known format; use one of {', '.join(FORMATS)}", field="format"
        )
    return format


def _suffix(filename: str) -> str:
    return PurePath(filename.lower().removesuffix(".gz").removesuffix(".bz2")).suffix


def _read_text(text: str, suffix: str, format: str | None, context: Context) -> tuple[str, Draft]:
    if not text or text.isspace():
        raise InvalidInputError("the file is empty")
    format, draft = (format, None) if format else detect(text, suffix, context)
    _check_weight_name(format, context)
    return format, draft or _READERS[format](text, context)


def _read_workbook(data: bytes, format: str | None, context: Context) -> Draft:
    table = workbook.workbook_table(data, context.limits)
    if format == "adjacency-matrix" or (format in (None, "xlsx") and is_matrix(table)):
        _check_weight_name("adjacency-matrix", context)
        return matrix.read_table(table, context)
    return edges.read_table(table, context)


def _check_weight_name(format: str, context: Context) -> None:
    if format in _UNNAMED_WEIGHTS and context.weight not in (None, "weight", UNWEIGHTED):
        raise InvalidInputError(
            f"the file is {format}, whose weights have no name such as {show(context.weight)}; "
            "leave out --weight",
            field="weight",
        )
