"""The stage function: train θ at one α, measure it, and decide what comes next."""

import time
from typing import TYPE_CHECKING, Any

import numpy as np

from pbpce.graphs.graph import Graph
from pbpce.numerics.arrays import Bools
from pbpce.problems.problem import Problem
from pbpce.result import StopReason
from pbpce.solver.continuation.interface import Continuation, Reading
from pbpce.solver.continuation.paper import MAX_ALPHA, binarization
from pbpce.solver.settings import Place
from pbpce.solver.state import State
from pbpce.solver.training.interface import Trainer

if TYPE_CHECKING:
    from pbpce.solver.training.workbench import Workbench


def first_state(continuation: Continuation, start: int) -> State:
    """A start before its first stage, at uniformly random angles."""
    settings, controls = continuation.settings, continuation.first(start)
    rng = settings.random(Place.ANGLES, start)
    return State(
        start=start,
        stage=-1,
        alpha=controls.alpha,
        theta=rng.uniform(0, 2 * np.pi, settings.num_parameters).tolist(),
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
    began = time.perf_counter()
    relaxation, controls, stage = continuation.relaxation, state.controls, state.stage + 1
    step = trainer.step(continuation, bench, state)

    values, errors = step.measurement.values[0], step.measurement.errors[0]
    feasible = relaxation.problem.feasible(values < 0)
    reading = Reading(stage, controls.alpha, values, errors, feasible, step.formed)
    return State(
        start=state.start,
        stage=stage,
        alpha=controls.alpha,
        theta=step.measurement.thetas[0].tolist(),
        values=values.tolist(),
        errors=errors.tolist() if errors.any() else [],
        loss=relaxation.scale * bench.objective(step.loss)(values.copy())[0],
        binarization=binarization(controls.alpha, values),
        **value_and_cut(relaxation.problem, values < 0),
        feasible=feasible,
        stop_reason=step.stop or stop_reason(continuation, reading),
        controls=step.following or continuation.following(controls, step.loss, stage, values),
        seconds=time.perf_counter() - began,
        **step.carried,
    )


def value_and_cut(problem: Problem, selected: Bools) -> dict[str, Any]:
    """The objective, which is also the cut if the problem is a graph's."""
    value = problem.value(selected)
    return {"value": value, "cut": value if isinstance(problem.subject, Graph) else None}


def stop_reason(continuation: Continuation, reading: Reading) -> StopReason | None:
    """Why this stage is its start's last, if it is."""
    if continuation.settings.alpha_rule == "fixed":
        return "fixed_alpha"
    if continuation.done(reading):
        return "binarized"
    if reading.alpha >= MAX_ALPHA:
        return "max_alpha"
    return "max_stages" if reading.stage + 1 >= continuation.settings.max_stages else None
