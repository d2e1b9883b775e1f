"""One solve with everything that tables say of it, and the clocks that time it."""

import time
import timeit
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

import pbpce
from benchmarks.instances import random_graph
from pbpce.classical.annealing import anneal
from pbpce.graphs.graph import Graph
from pbpce.problems.posing import pose
from pbpce.problems.problem import Problem
from pbpce.result import Result, Stage
from pbpce.wire.validation import build_spec

Value = TypeVar("Value")

CIRCUIT, NO_CIRCUIT, REFINED, ANNEALING = "Circuit", "No circuit", "Refined", "Annealing"
LONG_ANNEALING = 10
"""How many times longer the yardstick anneals than a job's own reference does."""


@dataclass(frozen=True)
class Trial:
    problem: Problem
    result: Result
    last_stages: list[Stage]
    """Each restart's last stage."""
    seconds: float
    """Processor time, over all threads."""

    @property
    def cuts(self) -> dict[str, float | None]:
        """What each solver in the job found, or None where that is infeasible."""
        result, circuit = self.result, self.result.circuit
        return {
            CIRCUIT: circuit.cut if circuit.feasible else None,
            NO_CIRCUIT: result.reference.no_circuit_value,
            REFINED: result.cut if result.feasible else None,
            ANNEALING: result.reference.annealing_cut,
        }

    def gain(self, cut: float | None, reference: float) -> float:
        """0 for the cut of a random partition or an infeasible one, and 1 for ``reference``."""
        chance = self.result.reference.random_cut
        if cut is None:
            return 0
        return (chance - cut) / (chance - reference) if abs(chance - reference) > 1e-9 else 1

    def gains(self) -> dict[str, float]:
        """Those of ``cuts``, against the best cut known."""
        best = self.best_known()
        return {solver: round(self.gain(cut, best), 5) for solver, cut in self.cuts.items()}

    def best_known(self) -> float:
        """The best cut among the job's own, and that of a longer annealing run."""
        annealed = anneal(self.problem, np.random.default_rng(0), effort=LONG_ANNEALING)
        cuts = [*self.cuts.values()]
        cuts += [self.problem.value(annealed)] if self.problem.feasible(annealed) else []
        return self.problem.sense * min(self.problem.sense * c for c in cuts if c is not None)


def run_trial(
    graph: Graph, budget: Any = None, *, threads: int | None = None, **options: Any
) -> Trial:
    """``pbpce.solve``, watched."""
    latest: dict[int, Stage] = {}

    def note(stage: Stage) -> None:
        latest[stage.start] = stage

    result, seconds = timed(
        lambda: pbpce.solve(graph, budget, on_stage=note, threads=threads, **options)
    )
    problem = pose(graph, build_spec(budget=budget, **options).problem)
    return Trial(problem, result, list(latest.values()), seconds)


def warm_up() -> None:
    """Compile and load everything that a solve uses, so that no clock sees it."""
    pbpce.solve(random_graph(60), "half", seed=0)


def timed(
    work: Callable[[], Value], clock: Callable[[], float] = time.process_time
) -> tuple[Value, float]:
    began = clock()
    return work(), clock() - began


def mean(values: Iterable[float], form: str) -> str:
    """The mean in that format, or a dash if there are no values."""
    listed = list(values)
    return format(np.mean(listed), form) if listed else "–"


def cut_cell(cut: float | None) -> str:
    return "infeasible" if cut is None else f"{round(cut, 1):,g}"


def tally(outcomes: Iterable[bool]) -> str:
    listed = list(outcomes)
    return f"{sum(listed)} of {len(listed)}"


def median_times(works: list[Callable[[], object]], batches: int = 11) -> list[float]:
    """Processor seconds a call, at the median of several batches of 50 ms or more.

    The contenders take turns, so that a slow spell of the machine meets them all.
    """
    calls = [1 + int(0.05 / timeit.timeit(work, number=1)) for work in works]
    rounds = [
        [
            timeit.timeit(work, timer=time.process_time, number=count) / count
            for work, count in zip(works, calls, strict=True)
        ]
        for _ in range(batches)
    ]
    return np.median(rounds, axis=0).tolist()
