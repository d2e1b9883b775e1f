"""The result: the circuit's signs, what refinement makes of them, and the reference."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np

from pbpce.numerics.arrays import Bools
from pbpce.problems.chance import random_cut
from pbpce.problems.problem import Problem
from pbpce.result import CircuitAnswer, CircuitSize, Reference, Result, StopReason, Usage
from pbpce.solver.classical.annealing import anneal
from pbpce.solver.classical.refinement import refine
from pbpce.solver.continuation.paper import binarization
from pbpce.solver.plan import Plan
from pbpce.solver.settings import Place
from pbpce.solver.state import State

Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]
"""``map``, or a thread pool's."""

EARLY_STOPS = {
    "qpu_cap": "The job reached its cap on QPU seconds; this is the best answer measured by then.",
    "max_seconds": "The job reached its time limit; this is the best answer measured by then.",
}


def assemble(
    problem: Problem,
    plan: Plan,
    candidates: Sequence[State],
    mapper: Mapper,
    *,
    stages: int,
    stop_reason: StopReason,
    usage: Usage,
    transpiled: CircuitSize,
) -> Result:
    """``candidates`` holds each start's answer, with the circuit's best first."""
    graph, best = problem.graph, candidates[0]
    searches: list[Callable[[], Bools]] = [partial(anneal, problem, plan.random(Place.ANNEALING))]
    if plan.refine:
        searches += [
            partial(refine, problem, state.selected, plan.random(Place.REFINING, state.start))
            for state in candidates
        ]
    annealed, *refined = mapper(lambda search: search(), searches)
    selected = min([best.selected, *refined], key=problem.rank)

    notices = [*graph.notices, *problem.notices]
    if stop_reason in EARLY_STOPS:
        notices.append(EARLY_STOPS[stop_reason])
    if not problem.feasible(selected):
        notices.append("No feasible partition was found; this one misses the constraints.")
    return Result(
        selected=graph.labels_of(selected),
        cut=graph.cut(selected),
        feasible=problem.feasible(selected),
        cost=problem.cost(selected),
        objective=problem.objective,
        refined=plan.refine,
        circuit=_circuit_answer(problem, best),
        reference=Reference(
            annealing_cut=graph.cut(annealed) if problem.feasible(annealed) else None,
            random_cut=random_cut(problem),
        ),
        qubits=plan.qubits,
        stages=stages,
        alpha=best.alpha,
        stop_reason=stop_reason,
        seed=plan.seed,
        usage=usage,
        transpiled=transpiled,
        notices=notices,
    )


def _circuit_answer(problem: Problem, state: State) -> CircuitAnswer:
    values, selected = np.array(state.values), state.selected
    return CircuitAnswer(
        selected=problem.graph.labels_of(selected),
        cut=problem.graph.cut(selected),
        feasible=problem.feasible(selected),
        binarization=binarization(state.alpha, values),
        margin=float(np.abs(values).min()),
        start=state.start,
        values=state.values,
        standard_errors=state.errors or [0.0] * len(values),
    )
