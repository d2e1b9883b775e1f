"""Running every start on the model, so that shots go only to the best."""

import numpy as np

from pbpce.problems.relaxation import Relaxation
from pbpce.solver.plan import Plan
from pbpce.solver.schedule import alpha_cap
from pbpce.solver.stage import advance, first_state
from pbpce.solver.state import State


def screen(plan: Plan, relaxation: Relaxation) -> State:
    """The state from which the best start goes to the Estimator. Spends no shots."""
    exact = plan.model_copy(update={"shots": None})
    finals = [_run_on_model(exact, relaxation, start) for start in range(plan.restarts)]
    best = min(finals, key=lambda state: relaxation.problem.rank(state.selected))
    fresh = first_state(plan, relaxation, best.start)
    if not (plan.preset == "tuned" and plan.alpha_rule == "geometric" and best.feasible):
        return fresh
    sides = np.where(best.selected, -1.0, 1.0)
    controls = fresh.controls.model_copy(
        update={"alpha": alpha_cap(plan) / 2, "sides": sides.tolist(), "convexity": None}
    )
    return fresh.model_copy(update={"theta": best.theta, "controls": controls})


def _run_on_model(plan: Plan, relaxation: Relaxation, start: int) -> State:
    state = first_state(plan, relaxation, start)
    while state.stop_reason is None:
        state = advance(plan, relaxation, state, None)
    return state
