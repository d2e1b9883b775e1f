"""What a job is likely to ask of its backend, and the most that it could."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from math import inf, isclose
from typing import get_args

from pbpce.errors import InvalidInputError
from pbpce.method.plan import Plan
from pbpce.providers.interface import Cap
from pbpce.result import Alternative, Estimate, Price, Usage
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
    if cap:
        notices += _cap_notices(plan, task, likely, worst, cap)
    if worst.device_cost:
        notices.append("A fake device is free. The seconds and cost are those of the real one.")
    per_minute = task.limits.price_per_minute
    if provider.price:
        per_minute = 60 * provider.price_of(backend.device).per_second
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
        default_modes=dict(_default_modes(task)),
        price_per_minute=per_minute,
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
    """The other training and the other modes, wherever they have a price."""
    spec, has_modes = task.spec, "mode" in task.provider.options
    if not (has_modes or task.provider.paid):
        return
    plans: dict[Training, Plan] = {spec.solver.training: plan}
    if spec.solver.training != "none":
        other: Training = "assisted" if spec.solver.training == "estimator" else "estimator"
        with suppress(InvalidInputError):  # too wide to model, or too large to train
            plans[other] = make_plan(replace(task, spec=with_solver(spec, training=other)))
    taken = spec.backend.mode if has_modes else None
    modes: list[Mode | None] = [taken, *get_args(Mode)] if has_modes else [None]
    for training, each in plans.items():
        for mode in dict.fromkeys(modes):
            if (training, mode) != (spec.solver.training, taken):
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


def _default_modes(task: Task) -> Iterator[tuple[Training, Mode]]:
    left_out = task.spec.backend.model_copy(update={"mode": None})
    trainings: list[Training] = ["assisted", "estimator", "none"]
    for training in trainings:
        if mode := task.provider.resolved(left_out, on_estimator=training == "estimator").mode:
            yield training, mode


def _cap_notices(plan: Plan, task: Task, likely: Price, worst: Price, cap: Cap) -> Iterator[str]:
    """If the job could reach its cap, in the unit of the cap that it would reach first."""

    def share(usage: Usage) -> float:
        return max(usage.qpu_seconds / cap.qpu_seconds, (usage.cost or 0) / (cap.cost or inf))

    def amount(usage: Usage) -> str:
        return f"{usage.qpu_seconds:,.0f} QPU seconds" if by_time else f"${usage.cost:,.2f}"

    if share(worst) <= 1:
        return
    by_time = isclose(share(worst), worst.qpu_seconds / cap.qpu_seconds)
    if task.provider.rate(task.limits) and not task.spec.backend.max_qpu_seconds:
        by_time = not task.spec.backend.max_cost  # the two caps are one
    dollars = cap.qpu_seconds * (worst.cost or 0) / worst.qpu_seconds if by_time else cap.cost
    limit = f"{cap.qpu_seconds:,.0f} (${dollars:,.0f})" if by_time else f"${dollars:,.2f}"
    largest = bill(Counter([max(TRAININGS[plan.training].jobs(plan, likely=False))]), plan, task)
    if share(largest) > 1:
        yield (
            f"One stage could need {amount(largest)}, so the job may reach its cap of {limit} with "
            f"no answer. Raise backend.{'max_qpu_seconds' if by_time else 'max_cost'}, or use "
            "fewer shots."
        )
    else:
        needs, price = ("is likely to", likely) if share(likely) > 1 else ("could", worst)
        yield (
            f"The job {needs} need {amount(price)}, but stops at its cap of {limit} with its best "
            "answer so far."
        )
