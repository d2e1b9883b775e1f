"""Graphs of NetworkX, rustworkx and igraph, read through their public interfaces."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from math import inf
from typing import Any

import numpy as np

from pbpce.graphs.builder import Draft
from pbpce.graphs.objects.edges import edges_draft
from pbpce.graphs.rules.attributes import Attributes, NodeAttributes
from pbpce.graphs.rules.context import Context
from pbpce.graphs.rules.labels import NAME_KEYS, is_absent, plain

# The two libraries keep a NetworkX graph's labels under these names when they convert it.
_NAME_KEYS = ("__networkx_node__", "_nx_name", *NAME_KEYS)


def networkx_draft(graph: Any, context: Context) -> Draft:
    draft = edges_draft(graph.edges(data=True), context, list(graph))
    return _with_nodes(draft, (data for _, data in graph.nodes(data=True)), graph.is_directed())


def edge_view_draft(view: Any, context: Context) -> Draft:
    """``graph.edges`` has the edges' attributes behind it. A multigraph's key is no weight."""
    if hasattr(view, "data"):
        return edges_draft(view.data(), context)
    keyed = getattr(view, "keys", False)
    return edges_draft([(*edge[:2], *edge[3:]) if keyed else edge for edge in view], context)


def rustworkx_draft(graph: Any, context: Context) -> Draft:
    """A node's payload is its label, or a dict of attributes. An edge's is a weight or a dict."""
    indices, payloads = list(graph.node_indices()), list(graph.nodes())
    records = [each if isinstance(each, Mapping) else {"name": each} for each in payloads]
    directed = hasattr(graph, "in_degree")
    return _numbered_draft(indices, records, graph.weighted_edge_list(), directed, context)


def igraph_draft(graph: Any, context: Context) -> Draft:
    records = [vertex.attributes() for vertex in graph.vs]
    edges = ((*edge.tuple, edge.attributes()) for edge in graph.es)
    return _numbered_draft(range(len(records)), records, edges, graph.is_directed(), context)


def _numbered_draft(
    indices: Sequence[int],
    records: list[Attributes],
    edges: Iterable[Any],
    directed: bool,
    context: Context,
) -> Draft:
    """Nodes go by their names if each has its own, and else by their indices."""
    draft = edges_draft(edges, context, indices)
    key = next((key for key in _NAME_KEYS if any(key in record for record in records)), None)
    names = [plain(record.get(key)) for record in records]
    if _are_labels(names):
        draft = replace(draft, labels=names)
        records = [{name: record[name] for name in record if name != key} for record in records]
    elif not all(map(is_absent, names)):
        draft = draft.noting("some nodes have no name or share one, so nodes go by their indices")
    return _with_nodes(draft, records, directed)


def _are_labels(names: list[Any]) -> bool:
    try:
        distinct = len(set(names)) == len(names)
    except TypeError:
        return False
    return distinct and all(isinstance(name, str | int | tuple) for name in names)


def _with_nodes(draft: Draft, records: Iterable[Attributes], directed: bool) -> Draft:
    numbers = NodeAttributes(most=inf)
    for record in records:
        numbers.add({k: int(v) if isinstance(v, bool | np.bool_) else v for k, v in record.items()})
    return replace(draft, attributes=numbers.resolve(), directed=directed)
