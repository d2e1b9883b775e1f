"""Small cuts with any mix of options, and all their feasible answers, found without the solver."""

from math import ceil, floor

import numpy as np

from tests.sample_problems import graph_of, scattered


def random_cut(seed):
    """A graph and its options. Some of these cannot be met."""
    rng = np.random.default_rng(seed)
    count = int(rng.choice([2, 2, 3, 4]))
    nodes = int(rng.integers(count + 2, {2: 11, 3: 8, 4: 7}[count]))
    graph = scattered(nodes, rng, density=rng.choice([0.3, 1]))
    scale = rng.choice([1, 1, np.pi * 1e-9, np.e * 1e12])
    graph = graph_of(nodes, graph.edges, scale * graph.weights)

    def some_groups(share):
        places = np.where(rng.random(nodes) < share, rng.integers(count, size=nodes), -1)
        places[0] = rng.integers(count)
        return [np.flatnonzero(places == part).tolist() for part in range(count)]

    options = {"objective": str(rng.choice(["mincut", "maxcut"]))}
    costs = rng.integers(1, 6, nodes) * rng.choice([1, 0.37])
    if rng.random() < 0.4:
        options["costs"] = costs.tolist()
    pins = some_groups(0.15) if rng.random() < 0.3 else [[]] * count
    if count == 2 and rng.random() < 0.7:
        total = costs.sum() if "costs" in options else nodes
        low = int(total * rng.uniform(0.2, 0.6)) + 1
        options["budget"] = (low, low + int(rng.integers(3)))
        options["pinned"] = {"selected": pins[0], "unselected": pins[1]}
    else:
        options["parts"] = rng.integers(2, rng.choice([3, 6]), size=count).tolist()
        options["pinned"] = {"parts": pins}
        if "costs" in options or rng.random() < 0.3:
            options["imbalance"] = float(rng.choice([0.1, 0.3, 0.6]))
    if rng.random() < 0.5:
        options["current"] = some_groups(0.85)
        options["max_moves"] = int(rng.integers(5)) if rng.random() < 0.6 else None
        options["move_cost"] = float(scale * rng.integers(4))
    return graph, options


def feasible_answers(graph, options):
    """Each node's part in every feasible answer, and its value; best first. Part 0 is selected."""
    nodes, shares = graph.num_nodes, np.array(options.get("parts", [1, 1]))
    choices = np.indices([len(shares)] * nodes).reshape(nodes, -1).T.copy()
    members = choices[:, :, np.newaxis] == np.arange(len(shares))
    costs = np.array(options.get("costs", np.ones(nodes)))
    loads, targets = costs @ members, costs.sum() * shares / shares.sum()
    if "budget" in options:
        low, high = options["budget"]
        fits = (low - 1e-9 <= loads[:, :1]) & (loads[:, :1] <= high + 1e-9)
    elif "imbalance" in options:
        fits = loads <= targets * (1 + options["imbalance"]) + 1e-9
    else:
        fits = ([*map(floor, targets)] <= loads) & (loads <= [*map(ceil, targets)])
    feasible = fits.all(axis=1) & members.any(axis=1).all(axis=1)

    def strays(groups):
        return sum((choices[:, group] != part).sum(axis=1) for part, group in enumerate(groups))

    pinned = options.get("pinned", {})
    feasible &= strays(pinned.get("parts") or [*pinned.values(), []]) == 0
    moves = strays(options.get("current", [[]]))
    if options.get("max_moves") is not None:
        feasible &= moves <= options["max_moves"]
    sense, ends = (-1 if options.get("objective") == "maxcut" else 1), choices[:, graph.edges]
    values = (ends[..., 0] != ends[..., 1]) @ graph.weights
    values += sense * options.get("move_cost", 0) * moves
    order = np.argsort(sense * values[feasible])
    return choices[feasible][order], values[feasible][order]


def possible_cuts(seeds):
    """Those that can be met, each with its feasible answers and their values."""
    for graph, options in map(random_cut, seeds):
        answers, values = feasible_answers(graph, options)
        if len(values):
            yield graph, options, answers, values
