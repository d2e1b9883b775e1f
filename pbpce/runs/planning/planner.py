"""Draft a plan for each shape of circuit that is open, and choose among them.

A draft starts from the preset. The training, the initial run and the rule for α then each change
the defaults that concern them, and whatever the user has set has the last word.
"""

from dataclasses import replace
from math import ceil

from pbpce.circuits.encoding import Encoding
from pbpce.errors import InvalidInputError
from pbpce.method.plan import Plan, Sampling
from pbpce.providers.devices.calibration import Calibration
from pbpce.runs.methods import SCHEDULES, TRAININGS, training_for
from pbpce.runs.planning.bounds import check_plan, check_spec, layers_in_time, within_limits
from pbpce.runs.planning.economy import cheapest, fitted, quickest
from pbpce.runs.planning.initial import resumed, with_shape_of
from pbpce.runs.planning.width import shapes
from pbpce.runs.task import Task, with_seed, with_solver
from pbpce.spec import SolverSpec
from pbpce.training.optimizers import EVALUATIONS

PLAIN_ITERATIONS = 600
"""The tuned preset's one stage of plain PCE has the work of all its usual ones."""


def make_plan(task: Task, device: Calibration | None = None) -> Plan:
    """Fill in every default, and refuse what cannot run.

    Until the ``device`` has been asked for its errors, its snapshot stands in for it.
    """
    own, spec = task.own_ansatz, with_seed(task.spec)
    spec = with_solver(spec, qubits=own.qubits) if own else spec
    task = replace(task, spec=with_shape_of(task.initial, spec, own=bool(own)))
    check_spec(task)
    device, solver = device or task.provider.snapshot(spec.backend), task.spec.solver
    choices = shapes(task.goal.problem_after().size, solver, noisy=task.noisy)
    if solver.plain and len(choices) > 1:
        # Plain PCE is the continuation's control, so it gets the circuit that that would.
        paired = make_plan(replace(task, spec=with_solver(task.spec, alpha_rule=None)), device)
        choices = {paired.shape.registers: paired.shape.encoding}
    plans, refusals = [], []
    for registers, encoding in choices.items():
        try:
            plan = _draft(task, registers, encoding)
            check_plan(plan, task)
            plans.append(fitted(plan, task, device) if task.noisy else plan)
        except InvalidInputError as refusal:
            refusals.append(refusal)
    if not plans:
        raise refusals[0]
    return cheapest(plans, task) if task.noisy else quickest(plans)


def _draft(task: Task, registers: int, encoding: Encoding) -> Plan:
    """A noisy plan gets its shots later, once its chains are known."""
    solver = task.spec.solver
    preset = replace(
        SCHEDULES[solver.preset].defaults(task.goal.problem_after(), encoding, registers),
        training=training_for(solver, noisy=task.noisy),
        sampling=Sampling(shots=1 if task.noisy else None),
        initial=task.initial,
        levels=task.goal.levels,
        seed=solver.seed or 0,
        refine=solver.refine,
        max_seconds=solver.max_seconds or task.limits.max_seconds,
    )
    if solver.plain and solver.preset == "tuned":
        preset = preset.with_optimization(max_iterations=PLAIN_ITERATIONS)
    plan = resumed(TRAININGS[preset.training].adjusted(preset, solver))
    plan = within_limits(_for_own_schedule(plan, preset, solver), task.limits).asking(solver)
    if plan.training == "measured" and not task.free:
        most = EVALUATIONS * plan.optimization.max_iterations
        plan = plan.with_optimization(max_evaluations=most)
    if own := task.own_ansatz:
        if plan.initial and len(plan.initial.theta) not in (0, registers * own.angles):
            raise InvalidInputError("the initial run had another ansatz", field="initial")
        gates = ceil(own.entangling_gates / max(own.qubits - 1, 1))
        return plan.with_shape(pattern="own", layers=1, own_angles=own.angles, own_gates=gates)
    return plan.with_shape(layers=solver.layers or layers_in_time(plan, task))


def _for_own_schedule(plan: Plan, preset: Plan, solver: SolverSpec) -> Plan:
    """The defaults that suit plain PCE, a list of α, or a loss of the user's own."""
    if solver.loss:
        plan = plan.with_continuation(convexity=0.0)  # γ is a term of pbpce's loss
    if isinstance(alphas := solver.alpha_rule, list):
        convex = min(plan.continuation.convex_stages, max(len(alphas) - 1, 1))
        plan = plan.with_continuation(alpha0=alphas[0], convex_stages=convex)
        return plan.with_continuation(max_stages=len(alphas))
    if not solver.plain:
        return plan
    if plan.training == "measured" and plan.optimization.optimizer == "trust-region":
        steps = plan.optimization.max_iterations * preset.continuation.convex_stages
        plan = plan.with_optimization(max_iterations=steps)
    original_alpha = float(max(plan.shape.qubits, 1) ** (plan.shape.order // 2))
    return plan.with_continuation(alpha0=original_alpha, convexity=0.0, max_stages=1)
