"""Speed as ratios in one run: against OpenQARP and Qulacs, across two cores, and at start-up."""

import os
import re
import subprocess
import sys
import time
from concurrent.futures import Executor, ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from statistics import median

import numpy as np

import pbpce
from benchmarks import peers
from benchmarks.instances import FAMILIES, complete_graph, random_graph
from benchmarks.report import Options, duration, table
from benchmarks.trials import NO_CIRCUIT, mean, median_times, run_trial, tally, timed, warm_up
from pbpce.circuits.model import Model
from pbpce.graphs.graph import Graph
from pbpce.library.arguments import read_task
from pbpce.method.plan import Plan
from pbpce.problems.posing import pose
from pbpce.problems.problem import Problem
from pbpce.runs.planning.planner import make_plan
from pbpce.wire.validation import build_spec


def run(options: Options) -> dict[str, str]:
    warm_up()
    quick = options.quick
    with ProcessPoolExecutor(2, get_context("spawn"), initializer=warm_up) as processes:
        cores = [_across_cores(n, processes) for n in ((150,) if quick else (150, 300, 1000))]
    return {
        "speed-openqarp": table(
            [
                *("Nodes", "pbpce", "OpenQARP", "Times faster", "pbpce circuit's gain"),
                *("No-circuit gain", "pbpce refined gain", "OpenQARP's gain", "OpenQARP feasible"),
            ],
            [_against_openqarp(n, 1 if quick else 3) for n in ((18,) if quick else (18, 25, 50))],
        ),
        "speed-control": table(
            ["Graph", "Nodes", "Without the control", "With it", "Added", "Its restarts"],
            [_control_share(family, n) for family in FAMILIES for n in (18, 50, 300)[: 3 - quick]],
        ),
        "speed-model": table(
            [
                "Qubits",
                "Gates",
                "Strings",
                "Qulacs",
                "Double",
                "Times faster",
                "Single",
                "Times faster",
            ],
            [_against_qulacs(nodes) for nodes in ((300,) if quick else (50, 300, 2000))],
        ),
        "speed-cores": table(
            [
                "Nodes",
                "One core",
                "Two cores",
                "Times faster",
                "Same result",
                "The machine's limit",
            ],
            cores,
        ),
        "speed-start": table(
            ["Importing Aer and Numba", "`pbpce solve` on the example", "Times as long"],
            [start_up(1 if quick else 7)],
        ),
    }


def start_up(rounds: int) -> list[object]:
    """Whole processes by the clock, with bytecode kept as in an installation."""
    example = str(Path(__file__).parents[1] / "examples" / "racks.csv")
    solve = ["-m", "pbpce", "solve", example, "--budget", "half", "--seed", "7"]
    variables = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}
    ways = [
        partial(
            subprocess.run, [sys.executable, *each], check=True, capture_output=True, env=variables
        )
        for each in (["-c", "import qiskit_aer, numba"], solve)
    ]
    _, *warm = ([timed(way, time.perf_counter)[1] for way in ways] for _ in range(rounds + 1))
    importing, solving = np.median(warm, axis=0)
    return [duration(importing), duration(solving), f"{solving / importing:.2f}"]


def _against_openqarp(nodes: int, seeds: int) -> list[object]:
    graph, budget = complete_graph(nodes), nodes // 3
    solve = partial(run_trial, graph, budget, restarts=1, threads=1, no_circuit_restarts=0)
    first = solve(seed=seeds)  # The rest are warm: this width's circuit has been built once.
    problem, gain = first.problem, partial(first.gain, reference=first.best_known())

    rival = partial(peers.openqarp, problem, _plan(problem).shape.encoding)
    ours, ways = [], {True: [], False: []}
    for seed in range(seeds):  # in turns, so that a slow spell of the machine meets both
        for analytic, runs in ways.items():
            ours += [solve(seed=seed) for _ in range(5)]
            runs.append(timed(partial(rival, seed, analytic=analytic)))

    controls = [solve(seed=seed, no_circuit_restarts=1).cuts[NO_CIRCUIT] for seed in range(seeds)]
    theirs = min(ways.values(), key=lambda runs: median(spent for _, spent in runs))
    our_time, their_time = median(t.seconds for t in ours), median(spent for _, spent in theirs)
    return [
        nodes,
        duration(our_time),
        duration(their_time),
        f"{their_time / our_time:.0f}",
        mean((gain(t.result.circuit.cut) * t.result.circuit.feasible for t in ours), ".3f"),
        mean(map(gain, controls), ".3f"),
        mean((gain(trial.result.cut) for trial in ours), ".3f"),
        mean((gain(graph.cut(side)) for side, _ in theirs if problem.feasible(side)), ".3f"),
        tally(problem.feasible(side) for side, _ in theirs),
    ]


def _control_share(family: str, nodes: int) -> list[object]:
    solve = partial(pbpce.solve, FAMILIES[family](nodes), nodes // 3, seed=0, threads=1)
    ways = [partial(solve, no_circuit_restarts=0), solve]
    without, beside = median_times(ways, batches=3 if nodes > 100 else 9)
    fewer = re.search(r"control had (\d+)", " ".join(solve().notices))
    added = f"{beside / without - 1:.0%}"
    return [family, nodes, duration(without), duration(beside), added, fewer[1] if fewer else "all"]


def _against_qulacs(nodes: int) -> list[object]:
    """Value and gradient of the circuit that a graph of that size gets."""
    plan = _plan(pose(random_graph(nodes), build_spec(budget="half").problem)).shape
    rng = np.random.default_rng(0)
    theta, weights = rng.uniform(0, 2 * np.pi, plan.ansatz.num_parameters), rng.normal(size=nodes)
    rival = partial(peers.qulacs_gradient(plan.ansatz, plan.encoding, weights), theta)
    models = [Model(plan.ansatz, plan.encoding, each) for each in (np.float64, np.float32)]
    ours = [partial(model.gradient, theta, weights) for model in models]
    value, gradient = rival()
    for values, our_gradient in (work() for work in ours):
        np.testing.assert_allclose([values @ weights, *our_gradient], [value, *gradient], atol=1e-3)
    their_time, *our_times = median_times([rival, *ours])
    row: list[object] = [plan.qubits, f"{len(theta):,}", f"{nodes:,}", duration(their_time)]
    for our_time in our_times:
        row += [duration(our_time), f"{their_time / our_time:.0f}"]
    return row


def _across_cores(nodes: int, processes: Executor) -> list[object]:
    """Two processes that share nothing show the most that this machine's second core can give."""
    solve = partial(_bisect, random_graph(nodes))
    ways = (
        lambda: [solve(1)],
        lambda: [solve(2)],
        lambda: list(processes.map(solve, (1, 1))),
    )
    rounds = [
        [timed(way, time.perf_counter) for way in ways] for _ in range(2 if nodes > 300 else 9)
    ]
    one, two, apart = np.min([[spent for _, spent in each] for each in rounds], axis=0)
    same = len({result for each in rounds for results, _ in each for result in results}) == 1
    return [
        *(f"{nodes:,}", duration(one), duration(two), f"{one / two:.2f}"),
        *("yes" if same else "no", f"{2 * one / apart:.2f}"),
    ]


def _bisect(graph: Graph, threads: int) -> str:
    return pbpce.solve(graph, "half", seed=0, restarts=4, threads=threads).model_dump_json()


def _plan(problem: Problem) -> Plan:
    return make_plan(read_task(problem.subject, budget=int(problem.constraints.low[0])))
