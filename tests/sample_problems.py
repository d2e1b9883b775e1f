"""Small seeded problems, one for each kind of constraint."""

import numpy as np

from pbpce.graphs.graph import Graph
from pbpce.problems.constraints import pose
from pbpce.spec import ProblemSpec

KINDS = ("count", "range", "pinned", "maxcut", "maxcut count", "cost cap", "cost range", "share")


def graph_of(nodes, edges, weights=None):
    """A graph on the labels 0 to ``nodes - 1``, with unit weights unless they are given."""
    edges = np.sort(np.array(edges, dtype=np.int64).reshape(-1, 2), axis=1)
    weights = np.ones(len(edges)) if weights is None else np.array(weights, dtype=float)
    return Graph(tuple(range(nodes)), edges, weights)


def path(nodes):
    return graph_of(nodes, [(node, node + 1) for node in range(nodes - 1)])


def grid(rows, columns):
    nodes = np.arange(rows * columns).reshape(rows, columns)
    across = np.column_stack([nodes[:, :-1].ravel(), nodes[:, 1:].ravel()])
    down = np.column_stack([nodes[:-1].ravel(), nodes[1:].ravel()])
    return graph_of(nodes.size, np.concatenate([across, down]))


def scattered(nodes, rng, density=0.4, scale=1.0):
    """Random edges whose weights are mostly positive, with some zero and some negative."""
    pairs = np.transpose(np.triu_indices(nodes, 1))
    edges = pairs[rng.permutation(len(pairs))[: 1 + int(density * len(pairs))]]
    return graph_of(nodes, edges, scale * rng.integers(-2, 8, len(edges)))


def posed(graph, budget=None, **options):
    return pose(graph, ProblemSpec(budget=budget, **options))


def sample_problem(kind, seed, nodes=12, scale=1.0):
    rng = np.random.default_rng(seed)
    graph = scattered(nodes, rng, scale=scale)
    costs = rng.uniform(0.5, 4, nodes).tolist()
    options = {
        "count": {"budget": int(rng.integers(1, nodes))},
        "range": {"budget": ("20%", "45%")},
        "pinned": {"budget": "half", "pinned": {"selected": [0, 1], "unselected": [2]}},
        "maxcut": {"objective": "maxcut"},
        "maxcut count": {"objective": "maxcut", "budget": "25%"},
        "cost cap": {"objective": "maxcut", "budget": 0.3 * sum(costs), "costs": costs},
        "cost range": {"budget": ("30%", "50%"), "costs": costs, "pinned": {"selected": [3]}},
        "share": {"budget": "half", "costs": rng.integers(0, 10, nodes).tolist()},
    }
    return posed(graph, **options[kind])
