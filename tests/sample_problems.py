"""Small seeded problems, one for each kind of constraint."""

from math import prod

import numpy as np

from pbpce.graphs.graph import Graph
from pbpce.problems.posing import pose, pose_partition
from pbpce.programs.reading import read_program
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


def partition_of(graph, parts=None, **options):
    return pose_partition(graph, ProblemSpec(parts=parts, **options))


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


def program_of(linear, products=None, rows=(), sense="min", constant=0, **options):
    """A posed program. Each row is its coefficients, and two bounds that may be None."""

    def terms(numbers):
        return [[variable, float(number)] for variable, number in enumerate(numbers)]

    program = {
        "sense": sense,
        "constant": constant,
        "variables": list(range(len(linear))),
        "linear": terms(linear),
        "quadratic": [[*pair, product] for pair, product in (products or {}).items()],
        "constraints": [{"terms": terms(row), "min": low, "max": high} for row, low, high in rows],
    }
    return pose(read_program(program), ProblemSpec(**options))


def random_program(seed, size=8):
    """Up to four rows of any kind, and perhaps a pin, all met by one hidden selection."""
    rng = np.random.default_rng(seed)
    hidden, rows = rng.random(size) < 0.5, []
    for _ in range(rng.integers(5)):
        row = rng.integers(-4, 9, size) * (rng.permutation(size) < rng.choice([2, 4, size]))
        low, high = (float(row @ hidden + side * rng.integers(3)) for side in (-1, 1))
        rows.append((row, *[(low, high), (None, high), (low, None)][rng.integers(3)]))
    pairs = [(i, j) for j in range(size) for i in range(j) if rng.random() < seed % 3 / 4]
    products = {pair: int(rng.integers(-9, 10)) for pair in pairs}
    pinned = {"selected" if hidden[0] else "unselected": [0] * (seed % 4 == 0)}
    sense = ("min", "max")[seed % 2]
    return program_of(rng.integers(-9, 10, size), products, rows, sense, 5, pinned=pinned)


def random_polynomial(seed, *, integers=0, size=7, constraints=2):
    """A program as JSON, with products of up to four factors in its objective and constraints.

    The first variables are integers. One hidden assignment meets every constraint.
    """
    rng = np.random.default_rng(seed)
    lower = np.append(rng.integers(-3, 2, integers), np.zeros(size - integers, int))
    upper = lower + np.append(rng.integers(2, 6, integers), np.ones(size - integers, int))
    hidden = rng.integers(lower, upper + 1)

    def factor(variable):
        form = rng.choice(["plain", "not", "spin"]) if variable >= integers else "plain"
        return variable if form == "plain" else {str(form): variable}

    def products(count, degree):
        drawn = (rng.integers(size, size=rng.integers(degree) + 1).tolist() for _ in range(count))
        return [[[*map(factor, each)], int(rng.integers(-9, 10))] for each in drawn]

    def constraint():
        terms = products(5, rng.choice([1, 2, 3]))
        total = polynomial_at(terms, hidden)
        bounds = {"min": total - int(rng.integers(3)), "max": total + int(rng.integers(3))}
        return {"products": terms, **bounds, rng.choice(["min", "max", "name"]).item(): None}

    return {
        "sense": ("min", "max")[seed % 2],
        "variables": list(range(size)),
        "integers": [[each, int(lower[each]), int(upper[each])] for each in range(integers)],
        "products": products(3 * size, 4),
        "constraints": [constraint() for _ in range(constraints)],
    }


def polynomial_at(products, values):
    """The value of JSON products, computed with nothing of pbpce's."""

    def factor(written):
        if not isinstance(written, dict):
            return int(values[written])
        [(form, variable)] = written.items()
        return 1 - (1 if form == "not" else 2) * int(values[variable])

    return sum(weight * prod(map(factor, factors)) for factors, weight in products)


def posed_program(written, **options):
    return pose(read_program(written), ProblemSpec(**options))
