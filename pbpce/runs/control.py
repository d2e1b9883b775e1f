"""The no-circuit control of a job: what its schedule finds with free numbers in place of ⟨Π⟩."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

from pbpce.errors import InvalidInputError
from pbpce.method.loop import progressive_binarization
from pbpce.method.plan import Plan
from pbpce.method.state import State
from pbpce.numerics.arrays import Bools
from pbpce.problems.goals import Choice
from pbpce.runs.history import Schedules
from pbpce.runs.planning.planner import make_plan
from pbpce.runs.task import Task, with_solver
from pbpce.training.model import Models
from pbpce.training.modelled import NoCircuit
from pbpce.training.probes import Clock

Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]
"""``map``, or a thread pool's."""

MOST_SHARE = 0.13
"""The control may add about this share to a job's time."""
FREE_SHARE = 0.45
"""What it adds with all the restarts, if the loss takes all of training's time."""
AMPLITUDES_A_TERM = 4
"""Taking so many amplitudes through a gate takes about as long as one term of the loss."""
FEW_TERMS = 10_000
"""Up to here, a stage's fixed costs outweigh its loss, and the control has every restart."""


class Finding(NamedTuple):
    value: float | None
    """None where its signs are infeasible, or it was skipped."""
    notices: Sequence[str]


@dataclass(frozen=True)
class Control:
    """The control of a job that runs by ``plan``."""

    task: Task
    plan: Plan
    schedules: Schedules

    def run(self, clock: Clock, bound: float | None = None, mapper: Mapper = map) -> Finding:
        """Its value is the circuit's answer of the same job with ``training="no-circuit"``.

        Once a restart has reached the proved ``bound``, the others could change nothing.
        """
        solver, goal = self.task.spec.solver, self.task.goal
        if self.plan.training == "no-circuit":
            return _skipped("this job is that control")
        if solver.no_circuit_restarts == 0:
            return _skipped("no_circuit_restarts is 0")
        if solver.loss or callable(solver.alpha_rule):
            return _skipped("it would call your own function; run training='no-circuit' to compare")
        try:
            plan = self._own_plan()
        except InvalidInputError as refusal:
            return _skipped(str(refusal))
        choice = None if clock.overdue else self._choice(plan, clock, bound, mapper)
        if choice is None or clock.overdue:
            return _skipped("the time limit was reached")
        value, notices = goal.value(choice) if goal.feasible(choice) else None, []
        if value is None:
            notices.append("The no-circuit control's signs miss the constraints.")
        if plan.restarts < self.plan.restarts and not solver.no_circuit_restarts:
            notices.append(
                f"To save time, the no-circuit control had {plan.restarts} of the circuit's "
                f"{self.plan.restarts} restarts. Set no_circuit_restarts to give it more."
            )
        return Finding(value, notices)

    def _choice(self, plan: Plan, clock: Clock, bound: float | None, mapper: Mapper) -> Choice:
        selections: list[Bools] = []
        for level in range(plan.levels):
            training = NoCircuit(self.schedules.after(selections, plan), clock, Models(plan.shape))
            problem, first = training.schedule.relaxation.problem, level * plan.restarts
            answers = [_answer_of(training, first).selected]
            proved = plan.levels == 1 and problem.feasible(answers[0])
            if not (proved and problem.value(answers[0]) == bound):
                others = range(first + 1, first + plan.restarts)
                answers += [each.selected for each in mapper(partial(_answer_of, training), others)]
            selections.append(min(answers, key=problem.rank))
        return self.task.goal.choice_of(selections)

    def _own_plan(self) -> Plan:
        """It trains by L-BFGS whatever the circuit did, and an earlier θ means nothing to it."""
        task, plan, solver = self.task, self.plan, self.task.spec.solver
        iterations = solver.max_iterations if plan.optimization.optimizer == "lbfgs" else None
        spec = with_solver(task.spec, seed=plan.seed, optimizer=None, max_iterations=iterations)
        initial = plan.initial if plan.initial and plan.initial.sides else None
        own = make_plan(replace(task, spec=spec, initial=initial).without_circuit())
        return replace(own, restarts=solver.no_circuit_restarts or self._affordable_restarts(own))

    def _affordable_restarts(self, own: Plan) -> int:
        """Worked out from sizes and not from the clock, so that a seed always gives one answer."""
        plan, problem = self.plan, self.task.goal.problem_after()
        terms = len(problem.form.pairs) + problem.constraints.matrix.nnz
        terms += len(problem.form.products.variables) + len(problem.constraints.products.variables)
        if terms <= FEW_TERMS:
            return plan.restarts
        circuit = (plan.shape.num_parameters << plan.shape.qubits) / AMPLITUDES_A_TERM
        longer = max(own.optimization.max_iterations / plan.optimization.max_iterations, 1)
        share = FREE_SHARE * longer * terms / (terms + circuit)
        return min(max(int(plan.restarts * MOST_SHARE / share), 1), plan.restarts)


def _answer_of(training: NoCircuit, restart: int) -> State:
    schedule, first = training.schedule, training.begin(restart)
    stages = progressive_binarization(schedule.relaxation.problem, schedule, training, first)
    return schedule.answer_among(list(stages))


def _skipped(why: str) -> Finding:
    return Finding(None, [f"The no-circuit control was skipped: {why}."])
