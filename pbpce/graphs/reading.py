"""The one way in for graphs, shared by the library, the CLI and the service."""

import os
from typing import Any

from pbpce.errors import InvalidInputError
from pbpce.graphs.builder import Draft, build
from pbpce.graphs.decoding import decode
from pbpce.graphs.detection import read_text
from pbpce.graphs.formats import foreign, numpy_files, workbook
from pbpce.graphs.formats.known import FORMATS, known_format
from pbpce.graphs.graph import Graph
from pbpce.graphs.inline import InlineGraph
from pbpce.graphs.messages import show
from pbpce.graphs.objects.kinds import object_draft
from pbpce.graphs.options import Duplicates
from pbpce.graphs.rules.context import UNWEIGHTED, Context, known_duplicates
from pbpce.graphs.unpacking import ZIP_SIGNATURE, file_bytes, suffix_of, unpack
from pbpce.limits import Limits

__all__ = ["FORMATS", "parse_graph", "read_graph"]


def read_graph(
    path: Any,
    *,
    format: str | None = None,
    source: str | int | None = None,
    target: str | int | None = None,
    weight: str | int | None = None,
    header: bool | None = None,
    duplicates: Duplicates = "max",
    charset: str | None = None,
    limits: Limits | None = None,
) -> Graph:
    """The graph in a file or in an object.

    Args:
        path: A file's path; a graph of NetworkX, rustworkx or igraph; a DataFrame; a NumPy or
            SciPy matrix; a list of edges; or a dict.
        format: One of ``FORMATS``. Left out, it is told from the content and the file's name.
        source: The column that holds one end of each edge, by its name or its number from 1.
        target: The column that holds the other end.
        weight: The column or attribute that holds the weights, or ``"none"`` for all 1.
        header: Whether an edge table opens with a header. Left out, it is told from the table.
        duplicates: Whether a repeated or reversed pair keeps its largest weight or the sum.
        charset: The code page of a text file that is not Unicode.
        limits: By default, those of the ``PBPCE_*`` variables.

    Raises:
        InvalidInputError: It is no graph, or can be read in two ways.
    """
    context = _context(limits, format, source, target, weight, header, duplicates)
    if isinstance(path, Graph):
        return _within_limits(path, context)
    if isinstance(path, InlineGraph):
        return build(path.draft(context), "inline", context)
    if not isinstance(path, str | os.PathLike):
        return build(object_draft(path, context), None, context)
    return _parse(file_bytes(path, context.limits), os.fspath(path), charset, context)


def parse_graph(
    data: bytes, filename: str | None = None, *, charset: str | None = None, **options: Any
) -> Graph:
    """The graph in a file's bytes, which may be compressed. The options are ``read_graph``'s."""
    return _parse(data, filename or "", charset, _context(**options))


def _context(
    limits: Limits | None = None,
    format: str | None = None,
    source: str | int | None = None,
    target: str | int | None = None,
    weight: str | int | None = None,
    header: bool | None = None,
    duplicates: Duplicates = "max",
) -> Context:
    if header not in (None, True, False):
        raise InvalidInputError(f"header is {show(header)}; use True or False", field="header")
    source, target, weight = (
        None if name is None else str(name).strip() or None for name in (source, target, weight)
    )
    format = known_format(format) if format else None
    return Context(
        limits or Limits(), format, source, target, weight, header, known_duplicates(duplicates)
    )


def _within_limits(graph: Graph, context: Context) -> Graph:
    """A graph that is read already. Only its weights can still be dropped."""
    context.limits.check("max_nodes", graph.num_nodes, field="graph")
    context.limits.check("max_edges", graph.num_edges, field="graph")
    if context.weight != UNWEIGHTED:
        return graph
    draft = Draft(graph.labels, graph.edges, graph.weights, graph.attributes, notices=graph.notices)
    return build(draft, graph.format, context)


def _parse(data: bytes, filename: str, charset: str | None, context: Context) -> Graph:
    data = unpack(data, context.limits)
    foreign.refuse_binary(data)
    if context.format == "numpy" or numpy_files.holds_arrays(data):
        return build(numpy_files.read(data, context), "numpy", context)
    if context.format == "xlsx" or data.startswith(ZIP_SIGNATURE):
        return build(workbook.read(data, context), "xlsx", context)
    text, decoding = decode(data, charset or None)
    format, draft = read_text(text, suffix_of(filename), context)
    return build(draft.noting(*decoding), format, context)
