"""The result: the circuit's signs, what refinement makes of them, and the reference."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from pbpce.classical.annealing import anneal
from pbpce.classical.refinement import refine
from pbpce.graphs.graph import Graph
from pbpce.method.loop import binarization
from pbpce.method.plan import Place, Plan
from pbpce.method.state import Correction, State
from pbpce.numerics.arrays import Bools
from pbpce.problems.chance import random_value
from pbpce.problems.goals import Choice, Goal
from pbpce.problems.parts import Partition
from pbpce.result import CircuitAnswer, CircuitSize, Reference, Result, StopReason, Usage
from pbpce.result.provenance import Provenance
from pbpce.runs.control import Control
from pbpce.runs.planning.bounds import notices_of
from pbpce.runs.settings import settings_of
from pbpce.runs.task import Task
from pbpce.training.probes import Clock

Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]
"""``map``, or a thread pool's."""

GRACE_SECONDS = 1.5
"""What the classical searches get when the stages have used up the time limit."""
REFERENCE_SHARE = 0.4
"""The share of their time that annealing may take."""
MOST_REFINED_CUTS = 4
"""A mesh gets more restarts for the circuit's sake. Refining those too gains nothing."""

_STOP_NOTICES = {
    "qpu_cap": "The job reached its cap on QPU seconds; this is the best answer measured by then.",
    "max_seconds": "The job reached its time limit; this is the best answer measured by then.",
}


class Outcome(NamedTuple):
    """What the stages came to."""

    earlier: Sequence[Bools]
    """The selections of all levels but the last."""
    candidates: Sequence[State]
    """The answer of each restart of the last level, with the circuit's best first."""
    stages: int
    stop_reason: StopReason
    usage: Usage
    transpiled: CircuitSize


def assemble(
    task: Task,
    plan: Plan,
    outcome: Outcome,
    run_control: Callable[[Clock], Control],
    mapper: Mapper,
    seconds: float,
) -> Result:
    """The searches share the ``seconds`` that are left of the time limit."""
    goal, spec, best = task.goal, task.spec, outcome.candidates[0]
    clock = Clock(time.monotonic() + seconds)
    choices = [goal.choice_of([*outcome.earlier, each.selected]) for each in outcome.candidates]
    is_cut, values = isinstance(goal.subject, Graph), np.array(best.values)
    worth = MOST_REFINED_CUTS if is_cut and goal.problem_after().is_mesh else None
    annealed, refined, hurried = _search(goal, plan, outcome, choices[:worth], mapper, seconds)
    control = run_control(clock)
    choice = min([choices[0], *refined], key=goal.rank)
    answer = goal.decode(choice)
    reference = goal.value(annealed) if goal.feasible(annealed) else None
    chance = (
        goal.random_value() if isinstance(goal, Partition) else random_value(goal.problem_after())
    )

    notices = [*goal.subject.notices, *notices_of(plan, task)]
    notices += [control.notice] if control.notice else []
    notices += _notices(plan, outcome, feasible=answer.feasible, hurried=hurried)
    device = outcome.transpiled.backend if task.provider.has_devices else None
    return Result(
        objective=goal.objective,
        refined=plan.refine,
        circuit=CircuitAnswer(
            binarization=binarization(best.alpha, values),
            margin=float(np.abs(values).min()),
            start=best.start,
            stage=best.stage,
            values=best.values,
            standard_errors=best.errors or [0.0] * len(values),
            ideal_values=best.memory.ideal if isinstance(best.memory, Correction) else None,
            **dict(goal.decode(choices[0])),
        ),
        reference=Reference(
            annealing_value=reference,
            random_value=chance,
            annealing_cut=reference if is_cut else None,
            random_cut=chance if is_cut else None,
            no_circuit_value=control.value,
            current_value=goal.current_value() if isinstance(goal, Partition) else None,
        ),
        registers=plan.shape.circuits,
        qubits=plan.shape.registers * plan.shape.qubits,
        stages=outcome.stages,
        alpha=best.alpha,
        stop_reason=outcome.stop_reason,
        seed=plan.seed,
        usage=outcome.usage,
        transpiled=outcome.transpiled,
        theta=best.theta,
        settings=settings_of(plan, spec),
        provenance=Provenance.of(goal.subject, device, outcome.transpiled.calibrated_at),
        notices=notices,
        cost=goal.cost(choice),
        **dict(answer),
    )


def _search(
    goal: Goal, plan: Plan, outcome: Outcome, choices: list[Choice], mapper: Mapper, seconds: float
) -> tuple[Choice, list[Choice], bool]:
    """The reference, each choice refined, and whether the time limit cut either short."""
    now, seconds = time.monotonic(), max(seconds, GRACE_SECONDS)

    def run(search: Callable[..., Choice], share: float) -> tuple[Choice, bool]:
        deadline = now + share * seconds
        return search(deadline=deadline), time.monotonic() > deadline

    searches = [partial(run, partial(anneal, goal, plan.random(Place.ANNEALING)), REFERENCE_SHARE)]
    for state, choice in zip(outcome.candidates if plan.refine else (), choices, strict=False):
        rng = plan.random(Place.REFINING, state.start)
        searches.append(partial(run, partial(refine, goal, choice, rng), 1))
    (annealed, *refined), late = zip(*mapper(lambda search: search(), searches), strict=True)
    return annealed, refined, any(late)


def _notices(plan: Plan, outcome: Outcome, *, feasible: bool, hurried: bool) -> Iterator[str]:
    if plan.initial and plan.initial.sides:
        yield "The circuit was first trained to a given partition, so its answer builds on that."
    if outcome.stop_reason in _STOP_NOTICES:
        yield _STOP_NOTICES[outcome.stop_reason]
    if hurried:
        yield "The time limit cut the classical searches short, so the reference may be a weak one."
    if not feasible:
        yield "No feasible answer was found; this one misses the constraints."
