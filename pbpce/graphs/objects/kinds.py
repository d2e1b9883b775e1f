"""Which kind of object a graph is. A library's is known by the name and home of its class."""

from collections.abc import Callable, Iterable, Mapping
from io import IOBase
from typing import Any

import numpy as np
from scipy.sparse import issparse

from pbpce.errors import InvalidInputError
from pbpce.graphs.builder import Draft
from pbpce.graphs.objects import libraries
from pbpce.graphs.objects.arrays import array_draft
from pbpce.graphs.objects.dicts import dict_draft
from pbpce.graphs.objects.frames import columns_draft, pandas_draft
from pbpce.graphs.objects.lists import list_draft
from pbpce.graphs.rules.context import Context


def object_draft(graph: Any, context: Context) -> Draft:
    for kind in type(graph).__mro__:
        if read := _READERS.get((kind.__module__.partition(".")[0], kind.__name__)):
            return read(graph, context)
    if isinstance(graph, np.ndarray) or issparse(graph):
        return array_draft(graph, context)
    if isinstance(graph, Mapping):
        return dict_draft(graph, context)
    if isinstance(graph, Iterable) and not isinstance(graph, bytes | IOBase):
        return list_draft(list(graph), context)
    name = f"{type(graph).__module__}.{type(graph).__name__}".removeprefix("builtins.")
    raise InvalidInputError(
        f"cannot take a {name} as a graph; give a file's path, a graph of NetworkX, rustworkx or "
        "igraph, a DataFrame, a matrix, a list of edges or a dict",
        field="graph",
    )


def _series(series: Any, context: Context) -> Draft:
    """Weights under pairs of nodes, as from ``groupby``; neighbours under nodes; or edges."""
    if series.index.nlevels > 1:
        return pandas_draft(series.to_frame(series.name or "weight"), context)
    values = series.tolist()
    if all(isinstance(value, tuple) for value in values):
        return list_draft(values, context)
    return dict_draft(series.to_dict(), context)


def _columns(columns: dict[str, list[Any]], context: Context) -> Draft:
    return columns_draft(list(columns), list(columns.values()), context)


_READERS: dict[tuple[str, str], Callable[[Any, Context], Draft]] = {
    ("networkx", "Graph"): libraries.networkx_draft,
    ("networkx", "OutEdgeView"): libraries.edge_view_draft,
    ("networkx", "OutEdgeDataView"): libraries.edge_view_draft,
    ("rustworkx", "PyGraph"): libraries.rustworkx_draft,
    ("rustworkx", "PyDiGraph"): libraries.rustworkx_draft,
    ("igraph", "Graph"): libraries.igraph_draft,
    ("igraph", "Matrix"): lambda matrix, context: array_draft(np.array(matrix.data), context),
    ("pandas", "DataFrame"): pandas_draft,
    ("pandas", "Series"): _series,
    ("polars", "DataFrame"): lambda frame, context: _columns(
        frame.to_dict(as_series=False), context
    ),
    ("pyarrow", "Table"): lambda table, context: _columns(table.to_pydict(), context),
}
