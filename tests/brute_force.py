"""Exact answers for problems of up to 14 nodes, by trying every partition."""

import numpy as np

MAX_NODES = 14


def feasible_partitions(problem):
    """Every feasible selection as a row, and the cut of each."""
    graph = problem.graph
    assert graph.num_nodes <= MAX_NODES
    two_sided = np.arange(1, 2**graph.num_nodes - 1)
    rows = (two_sided[:, None] >> np.arange(graph.num_nodes) & 1).astype(bool)
    totals = rows @ problem.costs
    rows = rows[
        (totals >= problem.low - problem.tolerance)
        & (totals <= problem.high + problem.tolerance)
        & rows[:, problem.pins < 0].all(axis=1)
        & ~rows[:, problem.pins > 0].any(axis=1)
    ]
    return rows, (rows[:, graph.edges[:, 0]] != rows[:, graph.edges[:, 1]]) @ graph.weights


def optimum(problem):
    """The best feasible cut, or None if nothing is feasible."""
    _, cuts = feasible_partitions(problem)
    if not len(cuts):
        return None
    return float(cuts.min() if problem.objective == "mincut" else cuts.max())
