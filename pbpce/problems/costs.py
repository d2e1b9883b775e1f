"""Each node's cost, from an attribute, a list or a mapping."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pbpce.errors import InvalidInputError
from pbpce.graphs.graph import Graph
from pbpce.graphs.objects.node_values import counts_rows
from pbpce.numerics.arrays import Floats
from pbpce.problems.pins import find_labels

_COSTS = "problem.costs"
_MAX_COST = 1e100
"""Leaves room to square a sum of costs."""


def node_costs(
    graph: Graph, given: str | list[float] | Mapping[Any, float]
) -> tuple[Floats, tuple[str, ...]]:
    """The costs in node order, and a notice of anything that was assumed."""
    notices: tuple[str, ...] = ()
    if isinstance(given, Mapping) and counts_rows(given, graph.labels):
        given = list(given.values())
        notices = ("The costs are numbered from 0 and the nodes are not, so they go by order.",)
    if isinstance(given, str):
        costs = attribute(graph, given, _COSTS)
    elif isinstance(given, Mapping):
        costs = _mapped_costs(graph, given)
    elif len(given) == graph.num_nodes:
        costs = _as_floats(given)
    else:
        raise InvalidInputError(
            f"there are {len(given):,} costs for {graph.num_nodes:,} nodes; give one for each",
            field=_COSTS,
        )
    _check_costs(graph, costs)
    return costs, notices


def attribute(graph: Graph, name: str, field: str) -> Floats:
    """The values of a numeric node attribute, with NaN where a node has none."""
    if name not in graph.attributes:
        known = ", ".join(map(repr, graph.attributes))
        mend = f"use one of {known}" if known else "they have none, so give the values inline"
        raise InvalidInputError(
            f"the nodes have no numeric attribute {name!r}; {mend}", field=field
        )
    return np.array(graph.attributes[name], dtype=np.float64)


def _mapped_costs(graph: Graph, given: Mapping[Any, float]) -> Floats:
    nodes = find_labels(graph, list(given), _COSTS)
    if len(set(nodes)) < len(nodes):
        twice = graph.labels[np.bincount(nodes).argmax()]
        raise InvalidInputError(f"node {twice!r} has two costs; give it one", field=_COSTS)
    costs = np.full(graph.num_nodes, np.nan)
    costs[nodes] = _as_floats(list(given.values()))
    return costs


def _as_floats(costs: list[float]) -> Floats:
    try:
        return np.array(costs, dtype=np.float64)
    except OverflowError:
        raise InvalidInputError(
            f"a cost is too large; costs go from 0 to {_MAX_COST:g}", field=_COSTS
        ) from None


def _check_costs(graph: Graph, costs: Floats) -> None:
    if (missing := np.flatnonzero(np.isnan(costs))).size:
        raise InvalidInputError(
            f"node {graph.labels[missing[0]]!r} has no cost ({missing.size:,} of "
            f"{graph.num_nodes:,} nodes have none); give every node one",
            field=_COSTS,
        )
    if (bad := np.flatnonzero((costs < 0) | (costs > _MAX_COST))).size:
        raise InvalidInputError(
            f"node {graph.labels[bad[0]]!r} costs {costs[bad[0]]:g}; "
            f"costs go from 0 to {_MAX_COST:g}",
            field=_COSTS,
        )
    if not costs.any():
        raise InvalidInputError(
            "every cost is 0, so no budget could bind; leave the costs out to count nodes",
            field=_COSTS,
        )
