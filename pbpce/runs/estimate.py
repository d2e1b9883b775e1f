"""What a job is likely to ask of its backend, and the most that it could."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from pbpce.errors import InvalidInputError
from pbpce.method.plan import Plan
from pbpce.providers.interface import Cap
from pbpce.result import Alternative, Estimate, Price
from pbpce.runs.methods import TRAININGS
from pbpce.runs.planning.bounds import notices_of
from pbpce.runs.planning.economy import bill, usage_of
from pbpce.runs.planning.planner import make_plan
from pbpce.runs.task import Task, with_solver
from pbpce.spec import Mode, Training


def estimate(task: Task) -> Estimate:
    """The worst case supposes that every restart runs to its last stage."""
    plan, provider, backend = make_plan(task), task.provider, task.spec.backend
    likely, worst = _prices(plan, task)
    cap, notices = provider.cap(backend, task.limits), notices_of(plan, task)
    if cap and worst.qpu_seconds > cap.qpu_seconds:
        notices.append(_cap_notice(plan, task, likely, worst, cap))
    if worst.device_cost:
        notices.append("A fake device is free. The seconds and cost are those of the real one.")
    return Estimate(
        backend=backend.name,
        registers=plan.shape.circuits,
        qubits=plan.shape.registers * plan.shape.qubits,
        chains=plan.sampling.chains,
        layers=plan.shape.layers,
        parameters=plan.shape.num_parameters,
        likely=likely,
        likely_cost=likely.cost,
        alternatives=list(_alternatives(plan, task)),
        price_per_minute=task.limits.price_per_minute,
        max_qpu_seconds=cap.qpu_seconds if cap else None,
        max_cost=cap.cost if cap else None,
        paid=provider.paid,
        mode=backend.mode if "mode" in provider.options else None,
        notices=notices,
        **worst.model_dump(include={"estimator_jobs", "circuits", "shots", "qpu_seconds", "cost"}),
    )


def _prices(plan: Plan, task: Task) -> tuple[Price, Price]:
    """The likely one, and the worst."""

    def priced(*, likely: bool) -> Price:
        usage = usage_of(plan, task, likely=likely)
        waits = task.provider.waits(task.spec.backend, usage)
        return Price(**dict(usage) | {"cost": usage.device_cost or usage.cost}, waits=waits)

    return priced(likely=True), priced(likely=False)


def _alternatives(plan: Plan, task: Task) -> Iterator[Alternative]:
    if "mode" not in task.provider.options:
        return
    spec = task.spec
    plans: dict[Training, Plan] = {spec.solver.training: plan}
    if spec.solver.training != "none":
        other: Training = "assisted" if spec.solver.training == "estimator" else "estimator"
        with suppress(InvalidInputError):  # too wide to model, or too large to train
            plans[other] = make_plan(replace(task, spec=with_solver(spec, training=other)))
    modes: tuple[Mode, ...] = (spec.backend.mode or "batch", "batch", "session")
    for training, each in plans.items():
        for mode in dict.fromkeys(modes):
            if (training, mode) != (spec.solver.training, spec.backend.mode):
                backend = spec.backend.model_copy(update={"mode": mode})
                in_mode = replace(task, spec=spec.model_copy(update={"backend": backend}))
                likely, worst = _prices(each, in_mode)
                yield Alternative(
                    training=training,
                    mode=mode,
                    likely_cost=likely.cost or 0,
                    cost=worst.cost or 0,
                    waits=likely.waits,
                )


def _cap_notice(plan: Plan, task: Task, likely: Price, worst: Price, cap: Cap) -> str:
    largest = max(TRAININGS[plan.training].jobs(plan, likely=False))
    seconds = bill(Counter([largest]), plan, task).qpu_seconds
    if seconds > cap.qpu_seconds:
        return (
            f"One stage could need {seconds:,.0f} QPU seconds, so the job may reach its cap of "
            f"{cap.qpu_seconds:,.0f} with no answer. Raise backend.max_qpu_seconds, or use fewer "
            "shots."
        )
    over = likely.qpu_seconds > cap.qpu_seconds
    needs, price = ("is likely to", likely) if over else ("could", worst)
    return (
        f"The job {needs} need {price.qpu_seconds:,.0f} QPU seconds, but stops at its cap of "
        f"{cap.qpu_seconds:,.0f} (${cap.cost:,.0f}) with its best answer so far."
    )
