"""Graphs from the objects that Python programs already hold."""

import os
import sys
from collections.abc import Hashable, Iterable, Mapping
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from scipy.sparse import issparse

from pbpce.errors import InvalidInputError
from pbpce.graphs.builder import Draft, build, number_nodes
from pbpce.graphs.graph import Graph
from pbpce.graphs.inline import InlineGraph
from pbpce.graphs.matrices import dense_draft, matrix_draft
from pbpce.graphs.messages import show
from pbpce.graphs.options import Duplicates
from pbpce.graphs.reading import read_graph
from pbpce.graphs.rules.context import UNWEIGHTED
from pbpce.limits import Limits
from pbpce.numerics.arrays import Floats


def as_graph(
    source: Any,
    *,
    format: str | None = None,
    weight: str | None = None,
    duplicates: Duplicates = "max",
    charset: str | None = None,
    limits: Limits | None = None,
) -> Graph:
    """A NetworkX graph, a SciPy or NumPy matrix, a list of edges or a file's path, as a Graph.

    ``weight`` names the edge attribute or column that holds the weights, and ``format`` and
    ``charset`` are a file's. The nodes of a matrix are 0 to n-1.
    """
    limits = limits or Limits()
    if isinstance(source, Graph):
        limits.check("max_nodes", source.num_nodes, field="graph")
        limits.check("max_edges", source.num_edges, field="graph")
        return source
    if isinstance(source, InlineGraph):
        return source.to_graph(limits)
    if isinstance(source, str | os.PathLike):
        return read_graph(
            source,
            format=format,
            weight=weight,
            duplicates=duplicates,
            charset=charset,
            limits=limits,
        )
    # Whoever holds a NetworkX graph has imported NetworkX; nobody else should wait for it.
    if (networkx := sys.modules.get("networkx")) and isinstance(source, networkx.Graph):
        draft = _from_networkx(source, weight)
    elif isinstance(source, np.ndarray) or issparse(source):
        draft = _from_matrix(source, limits)
    elif isinstance(source, Iterable) and not isinstance(source, Mapping | bytes):
        draft = _from_edges(source, weight)
    else:
        raise InvalidInputError(
            f"cannot take a {type(source).__name__} as a graph; give a NetworkX graph, a SciPy "
            "or NumPy matrix, a list of edges, or a file's path",
            field="graph",
        )
    return build(draft, duplicates=duplicates, limits=limits)


def _from_networkx(graph: Any, weight: str | None) -> Draft:
    edges = _from_edges(graph.edges(data=True), weight, declared=graph)
    attributes: dict[str, Floats] = {}
    for node, (_, data) in enumerate(graph.nodes(data=True)):
        for name, value in data.items():
            if (number := _number(value)) is not None:
                if str(name) not in attributes:
                    attributes[str(name)] = np.full(len(graph), np.nan)
                attributes[str(name)][node] = number
    return Draft(edges.labels, edges.pairs, edges.weights, attributes, graph.is_directed())


def _from_edges(
    edges: Iterable[Any], weight: str | None, declared: Iterable[Hashable] = ()
) -> Draft:
    ends: list[Hashable] = []
    weights = []
    weight_found = weight in (None, UNWEIGHTED)
    for edge in edges:
        if not isinstance(edge, tuple | list) or not 2 <= len(edge) <= 3:
            raise InvalidInputError(
                f"{show(edge)} is no edge; give (source, target) or (source, target, weight), "
                "or an adjacency matrix as a NumPy array",
                field="graph",
            )
        value = edge[2] if len(edge) == 3 and weight != UNWEIGHTED else 1
        if isinstance(value, Mapping):
            weight_found |= weight in value
            value = value.get(weight or "weight", 1)
        if (number := _number(value)) is None:
            raise InvalidInputError(
                f"the edge from {show(edge[0])} to {show(edge[1])} has the weight {show(value)}; "
                "weights must be finite numbers",
                field="graph",
            )
        ends += edge[:2]
        weights.append(number)
    if weights and not weight_found:
        raise InvalidInputError(f"no edge has the attribute {show(weight)}", field="weight")
    try:
        labels, pairs = number_nodes(ends, declared)
    except TypeError as error:
        raise InvalidInputError(f"node labels must be hashable: {error}", field="graph") from error
    return Draft(labels, pairs, np.array(weights, np.float64))


def _from_matrix(matrix: Any, limits: Limits) -> Draft:
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InvalidInputError(
            f"an adjacency matrix is square, but this has the shape {matrix.shape}; "
            "if its rows are edges, pass array.tolist()",
            field="graph",
        )
    if matrix.dtype.kind not in "biuf":
        raise InvalidInputError(
            f"an adjacency matrix holds real numbers, not {matrix.dtype}", field="graph"
        )
    limits.check("max_nodes", matrix.shape[0], field="graph")
    labels = range(matrix.shape[0])
    if not issparse(matrix):
        return dense_draft(labels, np.asarray(np.ma.filled(matrix, 0), np.float64))
    entries = matrix.astype(np.float64).tocoo(copy=True)
    entries.sum_duplicates()
    entries.eliminate_zeros()
    pairs = np.column_stack([entries.row, entries.col]).astype(np.int64)
    return matrix_draft(labels, pairs, entries.data)


def _number(value: object) -> float | None:
    if not isinstance(value, float | int | Real | Decimal):
        return None
    try:
        return float(value)
    except (OverflowError, ValueError):
        return None
