"""Cuts that start from today's assignment, beside the optimum that SCIP proves."""

from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from benchmarks.instances import geometric_graph, random_graph
from benchmarks.parts import SOLVERS, pbpce_line
from benchmarks.report import Options, peer, table
from benchmarks.sheets import Line, measured
from benchmarks.trials import mean, tally
from pbpce.classical.annealing import anneal
from pbpce.classical.parts.annealing import random_parts
from pbpce.graphs.graph import Graph
from pbpce.problems.packing import least_moves
from pbpce.problems.parts import Partition
from pbpce.problems.pins import NOWHERE
from pbpce.problems.posing import pose_partition
from pbpce.spec import ProblemSpec

SIZES = (20, 30, 40, 50, 60)
FAMILIES = {"random": partial(random_graph, degree=5), "geometric": geometric_graph}
SPLITS: dict[str, dict[str, Any]] = {
    "half": {"budget": "half"},
    "5:3:2, costs": {"parts": [5, 3, 2]},
    "4 equal": {"parts": 4},
}
OPTIONS = ("max_moves", "move_cost")
SCIP_SECONDS = 8
DRIFT = 0.4


def run(options: Options) -> dict[str, str]:
    every = product(SIZES[:1] if options.quick else SIZES, FAMILIES, SPLITS, OPTIONS)
    names = ("nodes", "family", "split", "option", "seed")
    cases = [dict(zip(names, (*case, seed), strict=True)) for seed, case in enumerate(every)]
    lines = measured("moves", cases[:: 7 if options.quick else 1], _match, options)
    rows = [
        [f"`{option}`", name, *(column[name] for column in columns)]
        for option in OPTIONS
        for members in [[line for line in lines if line["option"] == option]]
        for columns in [[_measures(members, solver) for solver in SOLVERS]]
        for name in columns[0]
    ]
    return {"moves": table(["With", "Measure", *SOLVERS.values()], rows)}


def job_for(
    nodes: int, family: str, split: str, option: str, seed: int
) -> tuple[Graph, dict[str, Any]]:
    """Today's parts are good ones after some nodes have drifted, and a tenth of them are new."""
    rng, graph = np.random.default_rng([nodes, seed]), FAMILIES[family](nodes, seed)
    graph = replace(graph, weights=rng.integers(1, 10, graph.num_edges).astype(np.float64))
    costs = rng.integers(1, 11, nodes).tolist() if "costs" in split else None
    asked = SPLITS[split] | {"costs": costs}
    partition = pose_partition(graph, ProblemSpec(**asked))
    drifted = rng.random(nodes) < DRIFT
    homes = np.where(drifted, random_parts(partition, rng), anneal(partition, rng, effort=0.1))
    homes[: nodes // 10] = NOWHERE
    spare = int(rng.integers(2, nodes // 5 + 1))
    limits = {
        "max_moves": least_moves(partition.loads, partition.pins, homes) + spare,
        "move_cost": int(rng.integers(3, 12)),
    }
    return graph, asked | {"current": partition.labels_of(homes), option: limits[option]}


def optimum(partition: Partition) -> float | None:
    """The least value of a cut with positive weights, if SCIP proves it in time."""
    scip, graph, current = peer("pyscipopt"), partition.graph, partition.current
    model, loads, parts = scip.Model(), partition.loads, range(partition.count)
    model.hideOutput()
    model.setParams({"timing/clocktype": 1, "limits/time": SCIP_SECONDS})
    placed = [[model.addVar(vtype="B") for _ in parts] for _ in graph.labels]
    for places in placed:
        model.addCons(scip.quicksum(places) == 1)
    for part in parts:
        load = scip.quicksum(cost * placed[node][part] for node, cost in enumerate(loads.costs))
        model.addCons(scip.ExprCons(load, lhs=loads.low[part], rhs=loads.high[part]))
    homes = zip(current.parts, placed, strict=True)
    moves = scip.quicksum(1 - places[home] for home, places in homes if home != NOWHERE)
    model.addCons(moves <= min(current.max_moves, graph.num_nodes))
    value = current.move_cost * moves
    for edge, part in product(range(graph.num_edges), parts):
        one, other = graph.edges[edge]
        leaves = model.addVar()
        model.addCons(leaves >= placed[one][part] - placed[other][part])
        value += float(graph.weights[edge]) * leaves
    model.setObjective(value)
    model.optimize()
    return round(model.getObjVal(), 4) if model.getStatus() == "optimal" else None


def _match(seed: int, **case: Any) -> Line:
    graph, asked = job_for(seed=seed, **case)
    partition = pose_partition(graph, ProblemSpec(**asked))
    return pbpce_line(graph, asked, seed) | {"optimum": optimum(partition)}


def _measures(lines: list[Line], solver: str) -> dict[str, str]:
    proved = [line for line in lines if line["optimum"] is not None]
    excesses = (line[solver] / line["optimum"] - 1 for line in proved if line[solver] is not None)
    return {
        "Feasible": tally(line[solver] is not None for line in lines),
        "At SCIP's optimum": tally(line[solver] == line["optimum"] for line in proved),
        "Above it, where feasible": mean(excesses, ".2%"),
    }
