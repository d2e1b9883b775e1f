"""Seeded programs of the kinds in the public collections, on which the defaults are tuned."""

from collections.abc import Callable, Iterable
from functools import partial
from itertools import combinations, pairwise, product
from typing import Any

import networkx as nx
import numpy as np
from numpy.random import Generator

Written = dict[str, Any]
"""A program, or one of its constraints, as JSON."""


def cubic(rng: Generator, cells: int = 4) -> Written:
    """A spin glass with weights of ±1 on a heavy-hex lattice's nodes, edges and some paths."""
    lattice = nx.convert_node_labels_to_integers(nx.hexagonal_lattice_graph(cells, cells + 2))
    terms = [[node] for node in lattice]
    for middle, (one, other) in enumerate(lattice.edges, len(lattice)):
        terms += [[middle], [one, middle], [middle, other], [one, middle, other]]
    return {"products": [[_spins(term), int(rng.choice([-1, 1]))] for term in terms]}


def autocorrelation(rng: Generator, reach: int) -> Written:
    """Bernasconi's model: the squared autocorrelations of every window of ``reach`` spins."""
    size, terms = int(rng.integers(3 * reach, 5 * reach)), []
    for first, lag in product(range(size - reach + 1), range(1, reach)):
        pairs = [(place, place + lag) for place in range(first, first + reach - lag)]
        terms += [[_spins([*one, *other]), 2] for one, other in combinations(pairs, 2)]
    return {"products": terms}


def three_sat(rng: Generator, size: int) -> Written:
    """At the ratio of clauses to variables where half of the formulas can be satisfied."""
    return {"products": [[_falsity(_clause(rng, size, 3)), 1] for _ in range(int(4.26 * size))]}


def partial_maxsat(rng: Generator, size: int = 120) -> Written:
    """Weighted soft clauses of two literals, and hard ones that a hidden assignment meets."""
    hidden, hard = rng.random(size) < 0.5, (_clause(rng, size, 2) for _ in range(4 * size // 3))
    soft = [[_falsity(_clause(rng, size, 2)), int(rng.integers(1, 11))] for _ in range(6 * size)]
    kept = [clause for clause in hard if any(hidden[each] == sign for each, sign in clause)]
    return {"products": soft, "constraints": [*map(_required, kept)]}


def photographs(rng: Generator, count: int = 60) -> Written:
    """A satellite's schedule. A binary code gives each photograph a camera, or leaves it out."""
    bits = np.split(np.arange(2 * count), count)
    options = []
    for code in (each[: rng.integers(1, 3)].tolist() for each in bits):
        values = product([False, True], repeat=len(code))
        options.append([[*zip(code, signs, strict=True)] for signs in values])
    soft = [[_falsity(each[-1]), int(rng.integers(1, 3))] for each in options]
    hard = [
        one + other
        for first, second in combinations(range(count), 2)
        if second - first < 12 and rng.random() < 0.45
        for one, other in zip(options[first][:-1], options[second][:-1], strict=False)
    ]
    return {"products": soft, "constraints": [*map(_required, hard)]}


def cover(rng: Generator, size: int, length: int) -> Written:
    """The cheapest points that touch each of many sets of that ``length``."""
    sets = [[(each, True) for each, _ in _clause(rng, size, length)] for _ in range(300)]
    return {"linear": _terms(rng.integers(2, 4, size)), "constraints": [*map(_required, sets)]}


def dominating_set(rng: Generator, size: int = 60) -> Written:
    """With products of literals in its constraints, as the Pseudo-Boolean Competition has it."""
    graph = nx.gnp_random_graph(size, rng.uniform(0.15, 0.5), seed=int(rng.integers(2**31)))
    covers = [
        {"products": [[[node], 1], *([[{"not": node}, each], 1] for each in graph[node])], "min": 1}
        for node in graph
    ]
    return {"linear": _terms(np.ones(size)), "constraints": covers}


def route(rng: Generator, nodes: int = 22) -> Written:
    """A cheapest path, in which every node but the two ends has two of its edges or none."""
    graph = nx.gnm_random_graph(nodes, 3 * nodes // 2, seed=int(rng.integers(2**31)))
    graph.add_edges_from(pairwise(rng.permutation(nodes).tolist()))
    edges, constraints = list(graph.edges), []
    ends = 0, max(distances := nx.shortest_path_length(graph, 0), key=distances.get)
    for node in graph:
        terms = [[number, 1] for number, edge in enumerate(edges) if node in edge]
        visited, total = ([], 1) if node in ends else ([[f"node {node}", -2]], 0)
        constraints.append({"terms": terms + visited, "min": total, "max": total})
    return {"linear": _terms(rng.integers(1000, 10**5, len(edges))), "constraints": constraints}


def bounded_knapsack(rng: Generator, size: int = 60) -> Written:
    weights, bounds = rng.integers(10, 1000, size), rng.integers(3, 13, size)
    profits = np.maximum(weights + rng.integers(-100, 101, size), 1)
    room = {"terms": _terms(weights), "max": int(weights @ bounds // 2)}
    return {"sense": "max", "linear": _terms(profits), **_bounded(bounds, [room])}


def production(rng: Generator, size: int = 24) -> Written:
    """Integers with separable convex costs, which share many resources."""
    uses = rng.integers(1, 10, (size, size)) * (rng.random((size, size)) < 0.4)
    limits = [{"terms": _terms(each), "max": int(5 * each.sum())} for each in uses]
    squares = np.diag(rng.uniform(0.0005, 0.005, size))
    objective = {"linear": _terms(rng.uniform(-0.45, 0.3, size)), "products": _pairs(squares)}
    return objective | _bounded(np.full(size, 100), limits)


def portfolio(rng: Generator, size: int = 25, *, by_price: bool = True) -> Written:
    """The least risk for whole shares that cost about a given sum, and earn enough."""
    prices, returns = rng.uniform(4, 100, size), rng.normal(0, 0.007, size)
    money = float(rng.uniform(1000, 6000))
    risk = _covariance(rng, size) * (np.sqrt(np.outer(prices, prices)) if by_price else 1)
    constraints = [
        {"terms": _terms(prices), "min": money},
        {"terms": _terms(prices), "max": 1.1 * money},
        {"terms": _terms(returns), "min": 0},
    ]
    return {"products": _pairs(risk)} | _bounded(1.1 * money // prices, constraints)


def risk_limit(rng: Generator, size: int = 50) -> Written:
    """The most return for a fifth of the assets, with less risk than most such choices have."""
    risk, count = _covariance(rng, size), size // 5
    draws = rng.random((200, size)).argsort() < count
    limit = {"products": _pairs(risk), "max": float((draws @ risk * draws).sum(axis=1).min())}
    chosen = {"terms": _terms(np.ones(size)), "min": count, "max": count}
    returns = np.sqrt(risk.diagonal()) * rng.uniform(0.5, 1.5, size)
    return {"sense": "max", "linear": _terms(returns), "constraints": [limit, chosen]}


def ellipsoids(rng: Generator, size: int = 8) -> Written:
    """A convex objective of a few wide integers, under as many dense quadratic constraints."""

    def quadratic() -> Any:
        return np.diag(rng.integers(5, 10, size)) + np.triu(2 * rng.integers(-3, 4, (size,) * 2), 1)

    limits = [{"products": _pairs(quadratic()), "max": 250 * size} for _ in range(size)]
    objective = {"linear": _terms(rng.uniform(-140, 30, size)), "products": _pairs(quadratic())}
    return objective | _bounded(np.full(size, 200), limits)


def trim_loss(rng: Generator, size: int = 4) -> Written:
    """Cutting stock in which both the patterns and how often each is cut are integers."""
    widths, constraints, kinds = rng.integers(300, 460, size).tolist(), [], range(size)
    for pattern in kinds:
        pieces = [[f"{pattern}/{kind}", widths[kind]] for kind in kinds]
        constraints += [
            {"terms": pieces, "min": 1750, "max": 2000},
            {"terms": [[pattern, 1], [f"uses {pattern}", -15]], "max": 0},
        ]
    for kind in kinds:
        made = [[[pattern, f"{pattern}/{kind}"], 1] for pattern in kinds]
        constraints.append({"products": made, "min": int(rng.integers(6, 16))})
    patterns = [[f"{pattern}/{kind}", 0, 5] for pattern, kind in product(kinds, kinds)]
    return {
        "integers": [[pattern, 0, 15] for pattern in kinds] + patterns,
        "linear": _terms(np.ones(size)) + [[f"uses {each}", (each + 1) / 10] for each in kinds],
        "constraints": constraints,
    }


def cliques(rng: Generator, nodes: int = 12) -> Written:
    """A cheapest partition into cliques, each of whose nodes has enough of a quadratic weight."""
    edge = {pair: number for number, pair in enumerate(combinations(range(nodes), 2))}
    weights, constraints = rng.integers(1, 100, len(edge)), []
    for triple in combinations(range(nodes), 3):
        sides = [edge[pair] for pair in combinations(triple, 2)]
        for odd in sides:
            terms = [[side, -1 if side == odd else 1] for side in sides]
            constraints.append({"terms": terms, "max": 1})
    for node in range(nodes):
        near = [
            (each, edge[min(node, each), max(node, each)]) for each in range(nodes) if each != node
        ]
        pairs = [
            [[one, other], int(weights[edge[a, b]])]
            for (a, one), (b, other) in combinations(near, 2)
        ]
        singles = [[[side], int(weights[side])] for _, side in near]
        constraints.append({"products": pairs + singles, "min": int(weights.sum() // 10)})
    return {"linear": _terms(weights * rng.integers(1, 200, len(edge))), "constraints": constraints}


def rings(rng: Generator, nodes: int = 14) -> Written:
    """Nodes share rings, each named for its first node, and traffic within a ring counts once."""
    traffic = np.triu(rng.integers(10, 1000, (nodes, nodes)), 1)
    loads = (traffic + traffic.T).sum(axis=0)

    def load(ring: int) -> list[Any]:
        members = range(ring, nodes)
        inside = [
            [[f"{one}/{ring}", f"{other}/{ring}"], -int(traffic[one, other])]
            for one, other in combinations(members, 2)
        ]
        return inside + [[[f"{node}/{ring}"], int(loads[node])] for node in members]

    constraints = [{"products": load(ring), "max": int(loads.sum() / 4.5)} for ring in range(nodes)]
    for node in range(nodes):
        once = [[f"{node}/{ring}", 1] for ring in range(node + 1)]
        constraints.append({"terms": once, "min": 1, "max": 1})
        for ring in range(node):
            constraints.append({"terms": [once[ring], [f"{ring}/{ring}", -1]], "max": 0})
    shared = [term for ring in range(nodes) for term in load(ring) if len(term[0]) == 2]
    return {"products": shared, "constraints": constraints}


KINDS: dict[str, Callable[[Generator], Written]] = {
    "cubic": cubic,
    "quartic-6": partial(autocorrelation, reach=6),
    "quartic-9": partial(autocorrelation, reach=9),
    "3-sat-90": partial(three_sat, size=90),
    "3-sat-220": partial(three_sat, size=220),
    "portfolio-by-share": partial(portfolio, by_price=False),
    "cliques-17": partial(cliques, nodes=17),
    "cover-3": partial(cover, size=50, length=3),
    "cover-14": partial(cover, size=120, length=14),
    "partial-maxsat": partial_maxsat,
    "photographs": photographs,
    "dominating-set": dominating_set,
    "route": route,
    "bounded-knapsack": bounded_knapsack,
    "production": production,
    "portfolio": portfolio,
    "risk-limit": risk_limit,
    "ellipsoids": ellipsoids,
    "trim-loss": trim_loss,
    "cliques": cliques,
    "rings": rings,
}


def _spins(variables: Iterable[int]) -> list[Written]:
    return [{"spin": variable} for variable in variables]


def _clause(rng: Generator, size: int, length: int) -> list[tuple[int, bool]]:
    """Variables, and the value of each that satisfies the clause."""
    return [(each, bool(rng.integers(2))) for each in rng.permutation(size)[:length].tolist()]


def _falsity(clause: list[tuple[int, bool]]) -> list[Any]:
    return [{"not": variable} if sign else variable for variable, sign in clause]


def _required(clause: list[tuple[int, bool]]) -> Written:
    terms = [[variable, 1 if sign else -1] for variable, sign in clause]
    return {"terms": terms, "min": 1 - sum(not sign for _, sign in clause)}


def _terms(coefficients: Any) -> list[Any]:
    return [[variable, each] for variable, each in enumerate(coefficients.tolist()) if each]


def _pairs(matrix: Any) -> list[Any]:
    return [[[*place], float(each)] for place, each in np.ndenumerate(matrix) if each]


def _bounded(upper: Any, constraints: list[Written]) -> Written:
    integers = [[variable, 0, int(each)] for variable, each in enumerate(upper)]
    return {"integers": integers, "constraints": constraints}


def _covariance(rng: Generator, size: int) -> Any:
    """From a market, two sectors and each asset's own noise."""
    loadings = np.column_stack([rng.uniform(0.3, 1.2, size), rng.normal(0, 0.4, (size, 2))])
    return loadings @ loadings.T + np.diag(rng.uniform(0.2, 1, size))
