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

LONG_ANNEALING = 10
"""How many times longer the yardstick anneals than a job's own reference does."""


@dataclass(frozen=True)
class Trial:
    problem: Problem
    result: Result
    last_stages: list[Stage]
    """Each start's last stage."""
    seconds: float
    """Processor time, over all threads."""

    def gain(self, cut: float, reference: float) -> float:
        """0 for the cut of a random partition, and 1 for ``reference``."""
        chance = self.result.reference.random_cut
        return (chance - cut) / (chance - reference)

    def best_known(self) -> float:
        """The best cut among the job's answer, its reference, and a longer annealing run."""
        annealed = anneal(self.problem, np.random.default_rng(0), effort=LONG_ANNEALING)
        cuts = [
            self.problem.value(annealed) if self.problem.feasible(annealed) else None,
            self.result.cut if self.result.feasible else None,
            self.result.reference.annealing_cut,
        ]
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
