"""pbpce and classical solvers side by side on the graphs of a public collection."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from benchmarks.controls import refine_random
from benchmarks.instances import PublicGraph
from benchmarks.trials import Trial, run_trial, timed
from pbpce.classical.annealing import anneal
from pbpce.numerics.arrays import Bools
from pbpce.problems.problem import Problem
from pbpce.spec import Objective

CIRCUIT, REFINED = "Circuit", "Refined"
FROM_RANDOM, ANNEALING = "Refined from random", "Annealing"

Rival = Callable[[Problem, int], Bools]


@dataclass(frozen=True)
class Contest:
    """The mean over seeds of each solver's cut and processor time on one graph."""

    graph: PublicGraph
    trials: list[Trial]
    cuts: dict[str, float]
    seconds: dict[str, float]

    @property
    def heading(self) -> list[str]:
        graph = self.graph
        return [graph.path.name, f"{graph.nodes:,}", f"{graph.reference_cut:,g}"]

    def ratio(self, solver: str) -> float:
        return self.cuts[solver] / self.graph.reference_cut

    def gain(self, solver: str) -> float:
        return self.trials[0].gain(self.cuts[solver], self.graph.reference_cut)

    def cell(self, solver: str, text: str) -> str:
        """``text``, marked if it is the circuit's and counts signs that missed the budget."""
        missed = not all(trial.result.circuit.feasible for trial in self.trials)
        return f"{text} (infeasible)" if solver == CIRCUIT and missed else text


def hold(entry: PublicGraph, objective: Objective, peers: Mapping[str, Rival]) -> Contest:
    graph, seeds = entry.read(), range(3 if entry.nodes < 2000 else 1)
    trials = [run_trial(graph, entry.budget, objective=objective, seed=seed) for seed in seeds]
    problem, starts = trials[0].problem, len(trials[0].last_stages)
    cuts = {
        CIRCUIT: [trial.result.circuit.cut for trial in trials],
        REFINED: [trial.result.cut for trial in trials],
    }
    seconds = {"pbpce": [trial.seconds for trial in trials]}
    rivals = {FROM_RANDOM: partial(refine_random, starts=starts), ANNEALING: _anneal, **peers}
    for name, rival in rivals.items():
        outcomes = [timed(partial(rival, problem, seed)) for seed in seeds]
        if not all(problem.feasible(selected) for selected, _ in outcomes):
            raise RuntimeError(f"{name} missed the budget on {entry.path.name}")
        cuts[name] = [graph.cut(selected) for selected, _ in outcomes]
        seconds[name] = [spent for _, spent in outcomes]
    return Contest(entry, trials, _means(cuts), _means(seconds))


def _anneal(problem: Problem, seed: int) -> Bools:
    return anneal(problem, np.random.default_rng(seed))


def _means(samples: dict[str, list[float]]) -> dict[str, float]:
    return {name: float(np.mean(values)) for name, values in samples.items()}
