"""What a job is likely to ask of its backend, and the most that it could."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress

from pbpce.errors import InvalidInputError
from pbpce.limits import Limits
from pbpce.problems.goals import Goal, problem_after
from pbpce.providers.devices.prices import qpu_cap
from pbpce.result import Alternative, Estimate, Price, Usage
from pbpce.runs.billing import bill
from pbpce.runs.plan import Plan
from pbpce.runs.planning.planner import NOTHING, Givens, make_plan
from pbpce.spec import BackendSpec, Mode, Spec, Training


def estimate(goal: Goal, spec: Spec, limits: Limits, givens: Givens = NOTHING) -> Estimate:
    """The worst case supposes that every start runs to its last stage."""
    plan, backend = make_plan(goal, spec, limits, givens), spec.backend
    likely, worst = _prices(plan, backend, limits)
    cap = qpu_cap(backend, limits) if backend.provider == "ibm" else None
    notices = [*problem_after(goal).notices, *backend.notices]
    if cap is not None and worst.qpu_seconds > cap:
        notices.append(_cap_notice(plan, backend, likely, worst, cap))
    if backend.provider == "fake":
        notices.append("A fake device is free. The seconds and cost are those of the real one.")
    return Estimate(
        backend=backend.name,
        registers=plan.registers,
        qubits=plan.registers * plan.qubits,
        chains=plan.chains,
        layers=plan.layers,
        parameters=plan.num_parameters,
        likely=likely,
        likely_cost=likely.cost,
        alternatives=list(_alternatives(goal, spec, limits, givens, plan)),
        price_per_minute=limits.price_per_minute,
        max_qpu_seconds=cap,
        notices=notices,
        **worst.model_dump(exclude={"resource_units"}),
    )


def _prices(plan: Plan, backend: BackendSpec, limits: Limits) -> tuple[Price, Price]:
    """The likely one, and the worst."""

    def priced(usage: Usage) -> Price:
        return Price(cost=usage.qpu_seconds * limits.price_per_minute / 60, **usage.model_dump())

    return priced(plan.usage(backend, likely=True)), priced(plan.usage(backend, likely=False))


def _alternatives(
    goal: Goal, spec: Spec, limits: Limits, givens: Givens, plan: Plan
) -> Iterator[Alternative]:
    if spec.backend.provider == "aer":
        return
    plans: dict[Training, Plan] = {plan.training: plan}
    if plan.training != "none" and not givens.own_circuit:
        other: Training = "assisted" if plan.training == "estimator" else "estimator"
        solver = spec.solver.model_copy(update={"training": other})
        with suppress(InvalidInputError):  # too wide to model, or too large to train
            plans[other] = make_plan(
                goal, spec.model_copy(update={"solver": solver}), limits, givens
            )
    modes: tuple[Mode, ...] = (spec.backend.mode, "batch", "session")
    for training, each in plans.items():
        for mode in dict.fromkeys(modes):
            if (training, mode) != (plan.training, spec.backend.mode):
                likely, worst = _prices(
                    each, spec.backend.model_copy(update={"mode": mode}), limits
                )
                yield Alternative(
                    training=training, mode=mode, likely_cost=likely.cost, cost=worst.cost
                )


def _cap_notice(plan: Plan, backend: BackendSpec, likely: Price, worst: Price, cap: float) -> str:
    largest = max(plan.trainer.jobs(likely=False))
    seconds = bill(Counter([largest]), plan, backend).qpu_seconds
    if seconds > cap:
        return (
            f"One stage could need {seconds:,.0f} QPU seconds, so the job may reach its cap of "
            f"{cap:,.0f} with no answer. Raise backend.max_qpu_seconds, or use fewer shots."
        )
    needs, price = ("is likely to", likely) if likely.qpu_seconds > cap else ("could", worst)
    return (
        f"The job {needs} need {price.qpu_seconds:,.0f} QPU seconds, but stops at its cap of "
        f"{cap:,.0f} (${cap * worst.cost / worst.qpu_seconds:,.0f}) with its best answer so far."
    )
