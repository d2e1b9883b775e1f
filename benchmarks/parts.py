"""Public graphs in k equal parts: beside METIS, and halving beside one-hot variables."""

from dataclasses import dataclass
from functools import partial
from statistics import geometric_mean

import numpy as np
from scipy.sparse import eye_array, kron, vstack

import pbpce
from benchmarks.contest import ANNEALING, CIRCUIT, FROM_RANDOM, REFINED
from benchmarks.controls import refine_random
from benchmarks.instances import public_graphs, random_graph
from benchmarks.peers import TRIES
from benchmarks.report import Options, duration, peer, table
from benchmarks.trials import tally, timed
from pbpce.numerics.arrays import Ints
from pbpce.problems.parts import Partition
from pbpce.problems.posing import pose_partition
from pbpce.programs.program import Program
from pbpce.result import Result
from pbpce.runs.answer import MOST_REFINED_CUTS
from pbpce.spec import ProblemSpec

COUNTS = (3, 4, 8)
"""Each has a seed of its own, so that every graph meets three."""
METIS = "METIS"
MAX_NODES, MAX_ONE_HOT = 1000, 500


@dataclass(frozen=True)
class Match:
    """Each solver's cut of one graph into one number of parts."""

    name: str
    partition: Partition
    result: Result
    cuts: dict[str, float]
    seconds: dict[str, float]

    def ratio(self, cut: float) -> float:
        return max(cut, 1) / max(self.cuts[METIS], 1)


def run(options: Options) -> dict[str, str]:
    most = 40 if options.quick else MAX_NODES
    graphs = {e.path.name: e.read() for e in public_graphs(options, "mincut") if e.nodes <= most}
    _hold("warm-up", pose_partition(random_graph(60), ProblemSpec(parts=4)), 0)
    matches = [
        _hold(name, pose_partition(graph, ProblemSpec(parts=count)), seed)
        for name, graph in graphs.items()
        for seed, count in enumerate(COUNTS)
    ]
    solvers = list(matches[0].cuts)
    cuts = [[m.name, m.partition.count, *(_cut(m, name) for name in solvers)] for m in matches]
    small = [m for m in matches if m.partition.count * m.partition.graph.num_nodes <= MAX_ONE_HOT]
    return {
        "parts-summary": table(["Parts", "Measure", *solvers], _summary(matches)),
        "parts": table(["Graph", "Parts", *solvers], cuts),
        "parts-one-hot": _formulations(small),
    }


def metis(partition: Partition, seed: int) -> Ints:
    """The better of its recursive and k-way modes, each at its tightest balance and then evened."""
    pymetis, adjacency = peer("pymetis"), partition.graph.adjacency

    def attempt(recursive: bool) -> Ints:
        _, parts = pymetis.part_graph(
            partition.count,
            pymetis.CSRAdjacency(adjacency.indptr, adjacency.indices),
            eweights=adjacency.data.astype(int),
            recursive=recursive,
            options=pymetis.Options(seed=seed, ufactor=1, ncuts=TRIES),
        )
        return even(partition, np.array(parts))

    return min(map(attempt, (True, False)), key=partition.rank)


def even(partition: Partition, parts: Ints) -> Ints:
    """Move nodes to smaller parts until all are equal, each time by the move that cuts least."""
    parts = parts.copy()
    while not partition.feasible(parts):
        members = np.eye(partition.count)[parts]
        ties, sizes = partition.graph.adjacency @ members, members.sum(axis=0)
        rises = (ties * members).sum(axis=1, keepdims=True) - ties
        rises[sizes[parts, np.newaxis] < sizes + 2] = np.inf
        node, part = np.unravel_index(rises.argmin(), rises.shape)
        parts[node] = part
    return parts


def one_hot(partition: Partition) -> Program:
    """A variable for each node and part: the cut is all the weight, less that inside parts."""
    graph, count = partition.graph, partition.count
    nodes, size = graph.num_nodes, graph.num_nodes * count
    rows = [
        kron(eye_array(nodes), np.ones((1, count))),
        kron(np.ones((1, nodes)), eye_array(count)),
    ]
    low, high = (
        np.append(np.ones(nodes), ends) for ends in (partition.loads.low, partition.loads.high)
    )
    return Program(
        labels=tuple(range(size)),
        sense="min",
        constant=graph.total_weight,
        linear=np.zeros(size),
        pairs=np.concatenate([count * graph.edges + part for part in range(count)]),
        products=np.tile(-graph.weights, count),
        matrix=vstack([each.tocsr() for each in rows], format="csr"),
        low=low,
        high=high,
        row_names=tuple(map(str, range(nodes + count))),
        pins=np.zeros(size, dtype=np.int64),
    )


def _hold(name: str, partition: Partition, seed: int) -> Match:
    job = partial(pbpce.solve, partition.graph, parts=partition.count, seed=seed, threads=1)
    result, spent = timed(job)
    cuts, seconds = {CIRCUIT: result.circuit.cut, REFINED: result.cut}, {REFINED: spent}
    control = partial(refine_random, starts=min(result.settings["restarts"], MOST_REFINED_CUTS))
    for rival, solver in {FROM_RANDOM: control, METIS: metis}.items():
        parts, seconds[rival] = timed(partial(solver, partition, seed))
        assert partition.feasible(parts), f"{rival} left uneven parts in {name}"
        cuts[rival] = partition.value(parts)
    cuts[ANNEALING] = result.reference.annealing_cut
    return Match(name, partition, result, cuts, seconds)


def _cut(match: Match, solver: str) -> str:
    missed = solver == CIRCUIT and not match.result.circuit.feasible
    return f"{match.cuts[solver]:,g}" + " (infeasible)" * missed


def _summary(matches: list[Match]) -> list[list[object]]:
    rows = []
    for count in COUNTS:
        members = [match for match in matches if match.partition.count == count]
        columns = [_measures(members, solver) for solver in members[0].cuts]
        rows += [[count, name, *(column[name] for column in columns)] for name in columns[0]]
    return rows


def _measures(matches: list[Match], solver: str) -> dict[str, str]:
    feasible = [m for m in matches if solver != CIRCUIT or m.result.circuit.feasible]
    clocked = solver in matches[0].seconds
    return {
        "Feasible": f"{len(feasible)} of {len(matches)}",
        "No worse than METIS": tally(m.cuts[solver] <= m.cuts[METIS] for m in feasible),
        "Cut over METIS's": _mean([m.ratio(m.cuts[solver]) for m in feasible]),
        "Time, all graphs": duration(sum(m.seconds[solver] for m in matches)) if clocked else "–",
    }


def _formulations(matches: list[Match]) -> str:
    jobs = [partial(pbpce.solve, one_hot(m.partition), seed=m.result.seed) for m in matches]
    jobs[0]()  # It compiles what programs need.
    ways = {
        "Halving": [(match.result, match.seconds[REFINED]) for match in matches],
        "One-hot": [timed(partial(job, threads=1)) for job in jobs],
    }
    rows = []
    for way, outcomes in ways.items():
        results, times = zip(*outcomes, strict=True)
        pairs = list(zip(matches, results, strict=True))
        rows.append(
            [
                way,
                max(result.qubits for result in results),
                tally(result.circuit.feasible for result in results),
                _mean([m.ratio(r.circuit.value) for m, r in pairs if r.circuit.feasible]),
                _mean([m.ratio(r.value) for m, r in pairs if r.feasible]),
                duration(sum(times)),
            ]
        )
    headers = ["Formulation", "Qubits, most", "Signs feasible", CIRCUIT, REFINED, "Time, all jobs"]
    return table(headers, rows)


def _mean(ratios: list[float]) -> str:
    return f"{geometric_mean(ratios):.3f}" if ratios else "–"
