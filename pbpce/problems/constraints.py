"""From what the user asked for to an exact problem, or to the reason that there is none."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from pbpce.errors import InvalidInputError
from pbpce.graphs.graph import Graph
from pbpce.numerics.arrays import Floats, Ints
from pbpce.problems.budget import cost_bounds, size_bounds
from pbpce.problems.problem import FREE, SELECTED, UNSELECTED, Problem
from pbpce.spec import Pins, ProblemSpec

_COSTS = "problem.costs"
_MAX_COST = 1e100
"""Leaves room to square a sum of costs."""


def pose(graph: Graph, spec: ProblemSpec) -> Problem:
    """Resolve labels, costs and the budget, refusing constraints that plainly cannot be met."""
    if graph.num_edges == 0:
        raise InvalidInputError("the graph has no edges, so there is nothing to cut", field="graph")
    if spec.budget is None and spec.objective == "mincut":
        raise InvalidInputError(
            "mincut needs a budget: a number of nodes, a share such as 'half', or a range",
            field="problem.budget",
        )
    pins = _pins(graph, spec.pinned)
    if spec.costs is None:
        costs, bounds = np.ones(graph.num_nodes), size_bounds(spec.budget, pins)
    else:
        costs = _costs(graph, spec.costs)
        bounds = cost_bounds(spec.budget, costs, pins, spec.objective)
    return Problem(graph, spec.objective, costs, bounds.low, bounds.high, pins, bounds.notices)


def _find_nodes(graph: Graph, labels: list[Any], field: str) -> list[int]:
    """Each label's node. JSON keys and command lines are text, so "7" also finds the label 7."""
    if not labels:
        return []
    exact = {label: node for node, label in enumerate(graph.labels)}
    spelled = {str(label): node for node, label in enumerate(graph.labels)}

    def find(label: Any) -> int:
        if isinstance(label, Hashable) and not isinstance(label, bool) and label in exact:
            return exact[label]
        if str(label) in spelled:
            return spelled[str(label)]
        examples = ", ".join(map(repr, graph.labels[:3]))
        raise InvalidInputError(
            f"the graph has no node {label!r}; its labels begin {examples}", field=field
        )

    return [find(label) for label in labels]


def _pins(graph: Graph, pinned: Pins) -> Ints:
    pins = np.full(graph.num_nodes, FREE, dtype=np.int64)
    pins[_find_nodes(graph, pinned.selected, "problem.pinned.selected")] = SELECTED
    for node in _find_nodes(graph, pinned.unselected, "problem.pinned.unselected"):
        if pins[node] == SELECTED:
            raise InvalidInputError(
                f"node {graph.labels[node]!r} is pinned to both sides; keep it on one",
                field="problem.pinned",
            )
        pins[node] = UNSELECTED
    if abs(pins.sum()) == graph.num_nodes:
        raise InvalidInputError(
            "every node is pinned to the same side, which leaves the other empty; unpin some",
            field="problem.pinned",
        )
    return pins


def _costs(graph: Graph, given: str | list[float] | Mapping[Any, float]) -> Floats:
    if isinstance(given, str):
        costs = _attribute_costs(graph, given)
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
    return costs


def _attribute_costs(graph: Graph, name: str) -> Floats:
    if name not in graph.attributes:
        known = ", ".join(map(repr, graph.attributes))
        mend = f"use one of {known}" if known else "they have none, so give the costs inline"
        raise InvalidInputError(
            f"the nodes have no numeric attribute {name!r}; {mend}", field=_COSTS
        )
    return np.array(graph.attributes[name], dtype=np.float64)


def _mapped_costs(graph: Graph, given: Mapping[Any, float]) -> Floats:
    nodes = _find_nodes(graph, list(given), _COSTS)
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
