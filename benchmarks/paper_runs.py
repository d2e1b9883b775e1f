"""Single runs under the paper's settings, and the figures that the paper gives for them."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from benchmarks.instances import complete_graph
from benchmarks.trials import run_trial


class Published(NamedTuple):
    """A row of the paper's tables. Each pair is PB-PCE's figure, then its control's."""

    success: tuple[float, float]
    cut: tuple[float, float]
    """Over annealing's cut, on the runs in which both were feasible."""
    binarization: tuple[float, float] | None = None
    stages: int | None = None


PUBLISHED = {
    (6, "algorithm-1"): Published((1, 0.53), (1.0620, 1.1589), (1, 0.99)),
    (14, "algorithm-1"): Published((1, 0.45), (1.3195, 1.8265), (1, 0.93)),
    (18, "algorithm-1"): Published((1, 0.37), (1.6523, 2.5674), (1, 0.93)),
    (20, "algorithm-1"): Published((1, 0.29), (1.1526, 1.2543), (1, 0.51)),
    (25, "algorithm-1"): Published((1, 0.22), (1.0999, 1.1666), (1, 0.96)),
    (25, "large-scale"): Published((1, 0.16), (1.0290, 1.1690), stages=19),
    (50, "large-scale"): Published((1, 0.20), (1.0932, 1.2407), stages=16),
    (150, "large-scale"): Published((0.94, 0.13), (1.0722, 1.1075), stages=16),
    (300, "large-scale"): Published((0.88, 0.25), (1.0001, 1.0077), stages=17),
}


@dataclass(frozen=True)
class Outcome:
    share: float
    """The budget over the number of nodes."""
    feasible: bool
    binarization: float
    cut: float
    """Over annealing's cut, as is ``chance``."""
    chance: float
    gain: float
    stages: int
    alpha: float
    stopped: bool
    """Whether it ended by the paper's rule and not by a cap."""


Pairs = list[tuple[Outcome, Outcome]]
"""Runs of PB-PCE, each with its control: plain PCE from the same angles, at its final α."""


def _solve(nodes: int, index: int, runs: int, *, scaled: bool = False, **settings: Any) -> Outcome:
    """Run ``index`` of ``runs``, which share out the paper's budgets, from 2 to n/2, evenly."""
    budget = 2 + (nodes // 2 - 1) * (2 * index + 1) // (2 * runs)
    graph = complete_graph(nodes)
    if scaled:
        beta_c = np.sort(graph.adjacency.sum(axis=1))[-budget:].sum()
        graph = replace(graph, weights=graph.weights / beta_c)
    trial = run_trial(graph, budget, preset="paper", refine=False, seed=index, **settings)
    result, annealed = trial.result, trial.result.reference.annealing_cut
    return Outcome(
        share=budget / nodes,
        feasible=result.circuit.feasible,
        binarization=result.circuit.binarization,
        cut=result.circuit.cut / annealed,
        chance=result.reference.random_cut / annealed,
        gain=trial.gain(result.circuit.cut, annealed),
        stages=result.stages,
        alpha=result.alpha,
        stopped=result.stop_reason == "binarized",
    )


def paired_runs(nodes: int, rule: str, runs: int) -> Pairs:
    progressive = [_solve(nodes, index, runs, alpha_rule=rule) for index in range(runs)]
    return [
        (outcome, _solve(nodes, index, runs, alpha_rule="fixed", alpha0=outcome.alpha))
        for index, outcome in enumerate(progressive)
    ]


def scaled_runs(nodes: int, runs: int) -> list[Outcome]:
    """PB-PCE with the weights, and so the whole loss, divided by β_c."""
    return [_solve(nodes, index, runs, scaled=True) for index in range(runs)]


def fixed_runs(nodes: int, runs: int, **settings: Any) -> list[Outcome]:
    if settings.get("optimizer") == "nelder-mead":
        settings["max_iterations"] = 1000  # The preset's default is sized for paid evaluations.
    return [_solve(nodes, index, runs, alpha_rule="fixed", **settings) for index in range(runs)]
