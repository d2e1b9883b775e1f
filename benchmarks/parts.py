"""Public graphs in parts of given shares, beside METIS with the same targets and tolerance."""

from functools import partial
from statistics import geometric_mean
from typing import Any

import numpy as np

import pbpce
from benchmarks.controls import refine_random
from benchmarks.instances import public_graphs
from benchmarks.peers import TRIES
from benchmarks.report import Options, peer, table
from benchmarks.sheets import Line, measured
from benchmarks.trials import tally
from pbpce.classical.parts.annealing import cool
from pbpce.classical.parts.board import compiled_form
from pbpce.graphs.graph import Graph
from pbpce.numerics.arrays import Ints
from pbpce.problems.parts import Partition
from pbpce.problems.posing import pose_partition
from pbpce.spec import ProblemSpec

SPLITS = {
    "3 parts, 5:3:2": ([5, 3, 2], False),
    "5 parts, 4:3:3:2:1, costs": ([4, 3, 3, 2, 1], True),
    "8 equal parts": ([1] * 8, False),
    "16 parts, 2:1, costs": ([2, 1] * 8, True),
}
"""The shares, and whether the nodes have costs."""
IMBALANCE = 0.03
SEEDS = (0, 1, 2)
MAX_NODES, MAX_FOR_ALL_SEEDS, MAX_IN_ONE_REGISTER = 500, 150, 150
LEAST_NODES_A_PART = 6
SOLVERS = {
    "circuit": "Circuit",
    "no_circuit": "No circuit",
    "refined": "Refined",
    "from_random": "Refined from random",
}


def run(options: Options) -> dict[str, str]:
    most = 40 if options.quick else MAX_NODES
    graphs = {e.path.name: e.read() for e in public_graphs(options, "mincut") if e.nodes <= most}
    cases = [
        {"graph": name, "split": split, "seed": seed}
        for name, graph in graphs.items()
        for place, (split, (shares, _)) in enumerate(SPLITS.items())
        for seed in (SEEDS if graph.num_nodes <= MAX_FOR_ALL_SEEDS else [SEEDS[place % 3]])
        if graph.num_nodes >= LEAST_NODES_A_PART * len(shares)
    ]
    lines = measured("parts", cases, lambda graph, **case: _match(graphs[graph], **case), options)
    groups = {split: [line for line in lines if line["split"] == split] for split in SPLITS}
    rows = [
        [split, name, *(column[name] for column in columns)]
        for split, members in (groups | {"All": lines}).items()
        if members
        for columns in [[_measures(members, solver) for solver in SOLVERS]]
        for name in columns[0]
    ]
    return {"parts": table(["Split", "Measure", *SOLVERS.values()], rows)}


def options_for(graph: Graph, split: str, seed: int) -> dict[str, Any]:
    """Costs are whole numbers from 1 to 10. Too few nodes cannot meet the usual tolerance."""
    shares, costly = SPLITS[split]
    costs = np.random.default_rng(seed).integers(1, 11, graph.num_nodes).tolist()
    total = sum(costs) if costly else graph.num_nodes
    imbalance = max(IMBALANCE, round(len(shares) / total + 0.005, 2))
    return {"parts": shares, "imbalance": imbalance, "costs": costs if costly else None}


def metis(partition: Partition, shares: list[int], imbalance: float, seed: int) -> Ints:
    """The better of its recursive and k-way modes, each repaired if it misses the tolerance."""
    pymetis, adjacency = peer("pymetis"), partition.graph.adjacency
    land, rules = compiled_form(partition, np.array([False]))

    def attempt(recursive: bool) -> Ints:
        _, found = pymetis.part_graph(
            partition.count,
            pymetis.CSRAdjacency(adjacency.indptr, adjacency.indices),
            vweights=partition.loads.costs.astype(int),
            eweights=adjacency.data.astype(int),
            tpwgts=[share / sum(shares) for share in shares],
            recursive=recursive,
            options=pymetis.Options(seed=seed, ufactor=round(1000 * imbalance), ncuts=TRIES),
        )
        parts = np.array(found)
        repair = partial(cool, land, rules, parts, np.random.default_rng(seed))
        return parts if partition.feasible(parts) else repair()

    return min(map(attempt, (True, False)), key=partition.rank)


def pbpce_line(graph: Graph, asked: dict[str, Any], seed: int) -> Line:
    """The job's values and those of its two controls. An infeasible answer has none."""
    job = partial(pbpce.solve, graph, **asked, seed=seed, threads=1, no_circuit_restarts=0)
    registers = "auto" if graph.num_nodes > MAX_IN_ONE_REGISTER else None
    result = job(registers=registers)
    free = job(training="no-circuit", restarts=result.settings["restarts"], refine=False)
    partition = pose_partition(graph, ProblemSpec(**asked))
    control = partition.decode(refine_random(partition, seed, starts=1))
    answers = zip(SOLVERS, (result.circuit, free, result, control), strict=True)
    return {solver: answer.value if answer.feasible else None for solver, answer in answers}


def _match(graph: Graph, split: str, seed: int) -> Line:
    """METIS's cut counts even where its repair fails."""
    asked = options_for(graph, split, seed)
    partition = pose_partition(graph, ProblemSpec(**asked))
    line = pbpce_line(graph, asked, seed)
    rival = metis(partition, asked["parts"], asked["imbalance"], seed)
    return line | {
        "metis": partition.value(rival),
        "metis_feasible": partition.feasible(rival),
    }


def _measures(lines: list[Line], solver: str) -> dict[str, str]:
    cuts = [(line[solver], line["metis"]) for line in lines if line[solver] is not None]
    ratios = [max(cut, 1) / max(rival, 1) for cut, rival in cuts]
    return {
        "Feasible": tally(line[solver] is not None for line in lines),
        "No worse than METIS": f"{sum(cut <= rival for cut, rival in cuts)} of {len(lines)}",
        "Cut over METIS's": f"{geometric_mean(ratios):.3f}" if ratios else "–",
    }
