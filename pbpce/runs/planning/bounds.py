"""What a plan may not exceed."""

from dataclasses import replace

from pbpce.errors import InvalidInputError, LimitExceededError
from pbpce.limits import Limits
from pbpce.method.plan import Plan
from pbpce.runs.methods import TRAININGS
from pbpce.runs.task import Task
from pbpce.spec import SolverSpec
from pbpce.spec.solver import is_own, name_of

_LIMITS = {
    "solver.layers": "max_layers",
    "solver.restarts": "max_restarts",
    "solver.no_circuit_restarts": "max_restarts",
    "solver.max_stages": "max_stages",
    "solver.max_seconds": "max_seconds",
    "backend.shots": "max_shots",
    "backend.max_qpu_seconds": "max_qpu_seconds",
    "backend.max_cost": "max_cost",
}
AMPLITUDES_A_SECOND = 1e9
"""About how many amplitudes one core takes through a gate."""
OVERRUN_SECONDS = 5
LONG_SECONDS = 60
"""An exact job that would take longer than this in one register is told of several."""


def check_spec(task: Task) -> None:
    spec = task.spec
    for field, limit in _LIMITS.items():
        section, name = field.split(".")
        if (value := getattr(getattr(spec, section), name)) is not None:
            task.limits.check(limit, value, field=field)
    if isinstance(spec.solver.alpha_rule, list):
        task.limits.check("max_stages", len(spec.solver.alpha_rule), field="solver.alpha_rule")
    _check_combination(spec.solver)


def _check_combination(solver: SolverSpec) -> None:
    for name in ("optimizer", "alpha_rule", "loss"):
        if is_own(value := getattr(solver, name)) and not callable(value):
            raise InvalidInputError(
                f"{name} {value[:60]!r} only names a function, since neither a request nor an "
                f"archive holds code; give the function itself as {name}=, in the library",
                field=f"solver.{name}",
            )
    if solver.loss_scale and solver.preset != "paper":
        raise InvalidInputError(
            "loss_scale divides the paper's loss, and the tuned preset scales its own; "
            "choose the preset 'paper', or leave loss_scale out",
            field="solver.loss_scale",
        )
    alphas = solver.alpha_rule
    if isinstance(alphas, list) and solver.alpha0 not in (None, alphas[0]):
        raise InvalidInputError(
            "the list in alpha_rule already gives the first α; leave alpha0 out",
            field="solver.alpha0",
        )


def within_limits(plan: Plan, limits: Limits) -> Plan:
    """The plan's defaults, lowered to the operator's limits: only what was asked for is refused."""
    shots, centre_shots = plan.sampling.shots, plan.sampling.centre_shots
    if shots and max(shots, centre_shots) > (most := limits.max_shots):
        plan = plan.with_sampling(shots=min(shots, most), centre_shots=min(centre_shots, most))
    if plan.shape.layers > limits.max_layers:
        plan = plan.with_shape(layers=limits.max_layers)
    if plan.continuation.max_stages > limits.max_stages:
        plan = plan.with_continuation(max_stages=limits.max_stages)
    if plan.restarts > limits.max_restarts:
        plan = replace(plan, restarts=limits.max_restarts)
    return plan


def layers_in_time(plan: Plan, task: Task) -> int:
    """The plan's layers, or fewer if even one run of so many would outlast the time limit."""
    share = max(plan.max_seconds, OVERRUN_SECONDS / 3) / _least_seconds(plan, task)
    return plan.shape.layers if share >= 1 else max(int(share * plan.shape.layers), 1)


def check_plan(plan: Plan, task: Task) -> None:
    shape, limits = plan.shape, task.limits
    task.provider.check(task.spec.backend, shape.qubits)
    if _simulated(task):
        limits.check("max_qubits", shape.qubits, field="solver.qubits")
    if (needed := TRAININGS[plan.training].memory(plan)) > limits.max_solver_bytes:
        optimizer = plan.optimization.optimizer
        raise LimitExceededError(
            f"{name_of(optimizer) if callable(optimizer) else optimizer} on "
            f"{shape.num_parameters:,} angles needs about {needed / 2**30:,.1f} GiB, over the "
            f"limit of {limits.max_solver_bytes / 2**30:,.1f}; use fewer layers, or lbfgs with "
            "assisted training, or raise PBPCE_MAX_SOLVER_BYTES",
            field="solver.optimizer",
        )
    if (seconds := _least_seconds(plan, task)) > plan.max_seconds + OVERRUN_SECONDS:
        raise InvalidInputError(
            f"one run of {shape.qubits} qubits through {shape.layers:,} layers takes about "
            f"{seconds:,.0f} s, longer than max_seconds; raise that, or use fewer",
            field="solver.max_seconds",
        )


def notices_of(plan: Plan, task: Task) -> list[str]:
    """What a user should know of a job before it runs. Its result says the same."""
    solver = task.spec.solver
    notices = [*task.goal.notices, *task.provider.notices(task.spec.backend)]
    unshaped = not (solver.registers or solver.qubits or solver.ansatz or plan.initial)
    tuned = plan.training == "modelled" and solver.preset == "tuned"
    if unshaped and tuned and (seconds := plan.training_work / AMPLITUDES_A_SECOND) > LONG_SECONDS:
        notices.append(
            f"In one register of {plan.shape.qubits} qubits, training takes about "
            f'{seconds / 60:,.0f} min of processor time. With registers="auto" it takes seconds.'
        )
    if plan.training == "no-circuit":
        notices.append(
            "This is the classical control. No circuit runs, so the backend and the circuit's "
            "options are not used, and what stands as the circuit's answer is that of free numbers."
        )
    return notices


def _simulated(task: Task) -> bool:
    return task.provider.simulated or task.spec.solver.training == "assisted"


def _least_seconds(plan: Plan, task: Task) -> float:
    """Transpiling and one run of the circuit, which nothing can cut short."""
    shape = plan.shape
    amplitudes = shape.registers * 2**shape.qubits if _simulated(task) else 0
    return shape.angles * (task.provider.gate_seconds + amplitudes / AMPLITUDES_A_SECOND)
