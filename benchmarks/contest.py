"""pbpce and classical solvers side by side on the graphs of a public collection."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np

from benchmarks.controls import refine_random
from benchmarks.instances import PublicGraph
from benchmarks.report import Options
from benchmarks.sheets import Line, measured
from benchmarks.trials import ANNEALING, CIRCUIT, NO_CIRCUIT, REFINED, run_trial, timed, warm_up
from pbpce.classical.annealing import anneal
from pbpce.numerics.arrays import Bools
from pbpce.problems.problem import Problem
from pbpce.spec import Objective

FROM_RANDOM = "Refined from random"
SOLVERS = (CIRCUIT, NO_CIRCUIT, REFINED, FROM_RANDOM, ANNEALING)

Rival = Callable[[Problem, int], Bools]


def hold(
    name: str,
    entries: Sequence[PublicGraph],
    objective: Objective,
    peers: Mapping[str, Rival],
    options: Options,
) -> list[Line]:
    """A line for each graph, with each solver's mean cut and processor time over the seeds."""
    by_name = {entry.path.name: entry for entry in entries}
    warm_up()
    _contest(entries[0], objective, peers)  # The peers load their libraries.
    cases = [{"graph": graph} for graph in by_name]
    return measured(name, cases, lambda graph: _contest(by_name[graph], objective, peers), options)


def _contest(entry: PublicGraph, objective: Objective, peers: Mapping[str, Rival]) -> Line:
    graph, seeds = entry.read(), range(3 if entry.nodes < 800 else 1)
    trials = [run_trial(graph, entry.budget, objective=objective, seed=seed) for seed in seeds]
    problem, result = trials[0].problem, trials[0].result
    cuts = {name: [trial.cuts[name] for trial in trials] for name in (CIRCUIT, NO_CIRCUIT, REFINED)}
    seconds = {"pbpce": [trial.seconds for trial in trials]}
    from_random = partial(refine_random, starts=len(trials[0].last_stages))
    for name, rival in {FROM_RANDOM: from_random, ANNEALING: _anneal, **peers}.items():
        outcomes = [timed(partial(rival, problem, seed)) for seed in seeds]
        cuts[name] = [graph.cut(side) if problem.feasible(side) else None for side, _ in outcomes]
        seconds[name] = [spent for _, spent in outcomes]
    if missed := [name for name, each in cuts.items() if None in each]:
        raise RuntimeError(f"{missed[0]} missed the budget on {entry.path.name}")
    return {
        "nodes": entry.nodes,
        "qubits": result.qubits,
        "reference": entry.reference_cut,
        "chance": round(result.reference.random_cut, 2),
        **{name: round(float(np.mean(each)), 2) for name, each in cuts.items()},
        **{f"seconds: {name}": round(float(np.mean(each)), 4) for name, each in seconds.items()},
    }


def _anneal(problem: Problem, seed: int) -> Bools:
    return anneal(problem, np.random.default_rng(seed))
