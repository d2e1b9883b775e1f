"""The stage function: train θ at one α, measure it, and decide what comes next."""

import time
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from pbpce.errors import OutOfTimeError
from pbpce.graphs.graph import Graph
from pbpce.method.interface import Continuation, Reading
from pbpce.method.margins import widest_margin
from pbpce.method.paper import MAX_ALPHA, binarization
from pbpce.method.settings import Place
from pbpce.method.state import State
from pbpce.result import StopReason
from pbpce.training.interface import Step, Trainer

if TYPE_CHECKING:
    from pbpce.problems.loss import Loss
    from pbpce.training.workbench import Workbench

COMPLETE = ("binarized", "fixed_alpha", "max_alpha")


def first_state(continuation: Continuation, start: int) -> State:
    """A start before its first stage, at the initial angles or else at uniformly random ones."""
    settings, controls = continuation.settings, continuation.first(start)
    rng = settings.random(Place.ANGLES, start)
    given = settings.initial and settings.initial.theta
    return State(
        level=start // settings.restarts,
        start=start,
        stage=-1,
        alpha=controls.alpha,
        theta=given or rng.uniform(0, 2 * np.pi, settings.num_parameters).tolist(),
        values=[],
        loss=0,
        binarization=0,
        value=0,
        cut=None,
        feasible=False,
        controls=controls,
    )


def advance(
    continuation: Continuation, trainer: Trainer, bench: "Workbench", state: State
) -> State:
    """The stage after ``state``."""
    began = time.monotonic()
    relaxation, controls, stage = continuation.relaxation, state.controls, state.stage + 1
    try:
        step = trainer.step(continuation, bench, state)
    except OutOfTimeError:
        measured = bench.paid.measure(np.array([state.proposal or state.theta]))
        step = Step(loss_after(continuation, state), measured, stop="max_seconds")

    values, errors = step.measurement.values[0], step.measurement.errors[0]
    problem, selected = relaxation.problem, values < 0
    value, feasible = problem.value(selected), problem.feasible(selected)
    reading = Reading(stage, controls.alpha, values, step.doubt * errors, feasible, step.formed)
    stop = step.stop or ("max_seconds" if bench.overdue else stop_reason(continuation, reading))
    return State(
        level=state.level,
        start=state.start,
        stage=stage,
        alpha=controls.alpha,
        theta=step.measurement.thetas[0].tolist(),
        values=values.tolist(),
        errors=errors.tolist() if errors.any() else [],
        loss=relaxation.scale * bench.evaluate(step.loss, values),
        binarization=binarization(controls.alpha, values),
        value=value,
        cut=value if isinstance(problem.subject, Graph) else None,
        feasible=feasible,
        stop_reason=stop,
        controls=step.following or continuation.following(controls, step.loss, stage, values),
        seconds=time.monotonic() - began,
        **step.carried,
    )


def loss_after(continuation: Continuation, state: State) -> "Loss":
    """What the stage after ``state`` minimizes. The first ones take up an initial partition."""
    settings, stage = continuation.settings, state.stage + 1
    loss = continuation.loss(state.controls, stage)
    if not settings.initial or stage >= settings.held_stages:
        return loss
    margin = widest_margin(settings.encoding.size)
    return continuation.relaxation.hold(loss, np.array(settings.initial.sides), margin)


def stop_reason(continuation: Continuation, reading: Reading) -> StopReason | None:
    """Why this stage is its start's last, if it is."""
    if continuation.settings.alpha_rule == "fixed":
        return "fixed_alpha"
    held = reading.stage < continuation.settings.held_stages and not reading.formed
    if continuation.done(reading) and not held:
        return "binarized"
    if reading.alpha >= MAX_ALPHA:
        return "max_alpha"
    return "max_stages" if reading.stage + 1 >= continuation.settings.max_stages else None


def answer_among(continuation: Continuation, stages: Sequence[State]) -> State:
    """A start's answer: its last stage or, if it was cut short, its best one.

    Where multipliers swing, an earlier stage may beat a complete start's last. That counts too,
    unless noise could be what made it look good.
    """
    problem, last = continuation.relaxation.problem, stages[-1]
    swings = not problem.is_cut and continuation.settings.beta == "adaptive" and not last.errors
    if last.stop_reason in COMPLETE and not swings:
        return last
    return min(reversed(stages), key=lambda state: problem.rank(state.selected))
