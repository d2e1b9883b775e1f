"""The result: the circuit's signs, what refinement makes of them, and the references."""

import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from pbpce.classical.annealing import anneal
from pbpce.classical.bounds.proof import Proof, prove
from pbpce.classical.found import best_distinct
from pbpce.classical.refinement import refine_several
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
from pbpce.runs.control import Control, Mapper
from pbpce.runs.planning.bounds import notices_of
from pbpce.runs.settings import settings_of
from pbpce.runs.task import Task
from pbpce.training.probes import Clock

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


class _Searched(NamedTuple):
    annealed: Choice
    refined: list[Choice]
    hurried: bool
    """Whether the time limit cut annealing or refinement short."""


def assemble(
    task: Task,
    plan: Plan,
    outcome: Outcome,
    control: Control,
    mapper: Mapper,
    seconds: float,
) -> Result:
    """The classical work shares the ``seconds`` that are left of the time limit."""
    goal, spec, best = task.goal, task.spec, outcome.candidates[0]
    choices = {
        state.start: goal.choice_of([*outcome.earlier, state.selected])
        for state in outcome.candidates
    }
    clock = Clock(time.monotonic() + seconds)
    searched = _search(task, plan, choices, mapper, seconds)
    own, *rest = choices.values()
    if not plan.refine:  # The answer is then the one that was read out, whatever the others gave.
        rest = [choice for choice in rest if goal.rank(choice) >= goal.rank(own)]
    kept = best_distinct(goal, [own, *searched.refined, *rest], spec.solver.solutions)
    answer, *others = map(goal.decode, kept)
    value = answer.value if answer.feasible else None
    proof = prove(goal, value, refined=plan.refine, hurried=searched.hurried)
    without_circuit = control.run(clock, proof.bound, mapper)

    notices = [*goal.subject.notices, *notices_of(plan, task), *without_circuit.notices]
    notices += _notices(plan, outcome, feasible=answer.feasible, hurried=searched.hurried)
    values = np.array(best.values)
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
            **dict(goal.decode(own)),
        ),
        reference=_reference(goal, searched, proof, without_circuit.value),
        gap=proof.gap,
        solutions=[answer, *others] if answer.feasible else [],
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
        cost=goal.cost(kept[0]),
        **dict(answer),
    )


def _search(
    task: Task,
    plan: Plan,
    choices: dict[int, Choice],
    mapper: Mapper,
    seconds: float,
) -> _Searched:
    """``choices`` are the circuit's, by restart and best first."""
    goal, solver, now = task.goal, task.spec.solver, time.monotonic()

    def within(share: float, search: Callable[..., Any], *arguments: Any) -> tuple[Any, bool]:
        deadline = now + share * max(seconds, GRACE_SECONDS)
        return search(goal, *arguments, deadline=deadline), time.monotonic() > deadline

    most = (
        MOST_REFINED_CUTS
        if isinstance(goal.subject, Graph) and goal.problem_after().is_mesh
        else None
    )
    refine = partial(refine_several, keep=solver.solutions)
    searches = [partial(within, REFERENCE_SHARE, anneal, plan.random(Place.ANNEALING))]
    for restart, choice in list(choices.items())[:most] if plan.refine else ():
        searches.append(partial(within, 1, refine, choice, plan.random(Place.REFINING, restart)))
    (annealed, *refined), late = zip(*mapper(lambda search: search(), searches), strict=True)
    if plan.refine and plan.initial and plan.initial.sides:
        # Refinement has no reason to end below the partition that the job was given.
        refined.append(
            [goal.choice_of(list(np.reshape(plan.initial.sides, (plan.levels, -1)) < 0))]
        )
    return _Searched(annealed, list(chain(*refined)), any(late))


def _reference(goal: Goal, searched: _Searched, proof: Proof, control: float | None) -> Reference:
    annealed = goal.value(searched.annealed) if goal.feasible(searched.annealed) else None
    if isinstance(goal, Partition):
        chance, today = goal.random_value(), goal.current_value()
    else:
        chance, today = random_value(goal.problem_after()), None
    is_cut = isinstance(goal.subject, Graph)
    return Reference(
        annealing_value=annealed,
        random_value=chance,
        annealing_cut=annealed if is_cut else None,
        random_cut=chance if is_cut else None,
        no_circuit_value=control,
        current_value=today,
        bound=proof.bound,
        bound_method=proof.method,
    )


def _notices(plan: Plan, outcome: Outcome, *, feasible: bool, hurried: bool) -> Iterator[str]:
    if plan.initial and plan.initial.sides:
        yield "The circuit was first trained to a given partition, so its answer builds on that."
    if outcome.stop_reason in _STOP_NOTICES:
        yield _STOP_NOTICES[outcome.stop_reason]
    if hurried:
        yield "The time limit cut the classical searches short, so the reference may be a weak one."
    if not feasible:
        yield "No feasible answer was found; this one misses the constraints."
