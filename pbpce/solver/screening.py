"""Running every start on the model, so that shots go only to the best."""

import numpy as np

from pbpce.problems.relaxation import WALL, Relaxation
from pbpce.solver.plan import Plan
from pbpce.solver.presets import TUNED_STAGES
from pbpce.solver.schedule import alpha_cap, widest_margin
from pbpce.solver.stage import advance, first_state
from pbpce.solver.state import State

WIDENING_ITERATIONS = 300


def screen(plan: Plan, relaxation: Relaxation) -> State:
    """The state from which the best start goes to the Estimator. Spends no shots.

    Going through the continuation again on a device would pay for what the model already found.
    So where the plan allows, the start keeps its θ and its signs, and what is left for the device
    is to confirm them and to correct for its own errors.
    """
    stages = TUNED_STAGES if plan.widens else plan.max_stages
    exact = plan.model_copy(update={"shots": None, "max_stages": stages})
    finals = [_run_on_model(exact, relaxation, start) for start in range(plan.restarts)]
    best = min(finals, key=lambda state: relaxation.problem.rank(state.selected))
    state = first_state(plan, relaxation, best.start)
    if not plan.widens:
        return state

    changes = {
        "alpha": min(WALL / (plan.signal * widest_margin(plan)), alpha_cap(plan)),
        "shrinkage": plan.signal,
        "sides": np.where(best.selected, -1.0, 1.0).tolist(),
        "convexity": None,
    }
    controls = state.controls.model_copy(update=changes)
    state = state.model_copy(update={"theta": best.theta, "controls": controls})
    thorough = exact.model_copy(update={"max_iterations": WIDENING_ITERATIONS})
    return state.model_copy(update={"theta": advance(thorough, relaxation, state, None).theta})


def _run_on_model(plan: Plan, relaxation: Relaxation, start: int) -> State:
    state = first_state(plan, relaxation, start)
    while state.stop_reason is None:
        state = advance(plan, relaxation, state, None)
    return state
