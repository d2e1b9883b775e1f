"""The no-circuit control of a job: what its schedule finds with free numbers in place of ⟨Π⟩."""

from dataclasses import replace
from typing import NamedTuple

from pbpce.errors import InvalidInputError
from pbpce.method.loop import progressive_binarization
from pbpce.method.plan import Plan
from pbpce.runs.history import History, Schedules
from pbpce.runs.planning.planner import make_plan
from pbpce.runs.task import Task, with_solver
from pbpce.training.model import Models
from pbpce.training.modelled import NoCircuit
from pbpce.training.probes import Clock


class Control(NamedTuple):
    value: float | None
    """None where its signs are infeasible, or it was skipped."""
    notice: str | None = None


def run_control(task: Task, plan: Plan, schedules: Schedules, clock: Clock) -> Control:
    """Its value is the circuit's answer of the same job with ``training="no-circuit"``."""
    solver, goal = task.spec.solver, task.goal
    if plan.training == "no-circuit" or solver.no_circuit_restarts == 0:
        return _skipped("this job is that control" if plan.training == "no-circuit" else "as asked")
    if solver.loss or callable(solver.alpha_rule):
        return _skipped("it would call your own function; run training='no-circuit' to compare")
    try:
        control = _control_plan(task, plan)
    except InvalidInputError as refusal:
        return _skipped(str(refusal))

    history, models = History(control, schedules), Models(control.shape)
    while restarts := history.open_restarts():
        schedule = history.level(restarts[0] // control.restarts).schedule
        problem, training = schedule.relaxation.problem, NoCircuit(schedule, clock, models)
        for restart in restarts:
            first = training.begin(restart)
            for state in progressive_binarization(problem, schedule, training, first):
                history.add(state)
    if history.early_stop:
        return _skipped("the time limit was reached")

    schedule, earlier = history.level(control.levels - 1)
    answer = goal.decode(goal.choice_of([*earlier, history.answers(schedule)[0].selected]))
    if not answer.feasible:
        return Control(None, "The no-circuit control's signs miss the constraints.")
    if control.restarts < plan.restarts and not solver.no_circuit_restarts:
        return Control(
            answer.value,
            f"To save time, the no-circuit control had {control.restarts} of the circuit's "
            f"{plan.restarts} restarts. Set no_circuit_restarts to give it more.",
        )
    return Control(answer.value)


def _control_plan(task: Task, plan: Plan) -> Plan:
    """It trains by L-BFGS whatever the circuit did, and an earlier θ means nothing to it."""
    solver = task.spec.solver
    iterations = solver.max_iterations if plan.optimization.optimizer == "lbfgs" else None
    spec = with_solver(task.spec, seed=plan.seed, optimizer=None, max_iterations=iterations)
    initial = plan.initial if plan.initial and plan.initial.sides else None
    control = make_plan(replace(task, spec=spec, initial=initial).without_circuit())
    return replace(control, restarts=solver.no_circuit_restarts or plan.restarts)


def _skipped(why: str) -> Control:
    return Control(None, f"The no-circuit control was skipped: {why}.")
