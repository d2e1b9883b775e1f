"""What a plan uses of its provider, and the choice of chains, shots and registers by that."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean

from pbpce.method.margins import LEAST_SHRINKAGE
from pbpce.method.plan import Plan, Shape
from pbpce.providers.devices.calibration import Calibration
from pbpce.providers.devices.chains import Chain, Load, best_chain, good_chains
from pbpce.providers.provider import Workload
from pbpce.result import Usage
from pbpce.runs.methods import TRAININGS
from pbpce.runs.planning.bounds import within_limits
from pbpce.runs.readout import readout_jobs
from pbpce.runs.task import Task
from pbpce.training.interface import Job
from pbpce.training.spreading import rows_needed

CHAINS_PAY = 1.03
"""Further chains are worse ones, so they must save this factor."""
REGISTERS_PAY = 1.15
"""Further registers take more qubits and less entanglement, so they must save this factor."""
EXACT_IN_ONE = 100
"""Up to this many variables, one exact register is as quick and as good as several."""
EXACT_WIDTH = 5


def usage_of(plan: Plan, task: Task, *, likely: bool) -> Usage:
    """What the whole run asks of the provider: typically, or at the very most."""
    training = bill(TRAININGS[plan.training].jobs(plan, likely=likely), plan, task)
    readout = bill(readout_jobs(plan, likely=likely), plan, task)
    return training * (plan.measured_restarts * plan.levels) + readout


def bill(jobs: Counter[Job], plan: Plan, task: Task) -> Usage:
    shape, chains, total = plan.shape, plan.sampling.chains, Usage()
    bases = min(len(shape.bases), shape.encoding.size)
    for job, times in jobs.items():
        rows = rows_needed(job.sets, shape.registers, chains, job.repeats)
        workload = Workload(rows, bases, job.shots or 0, chains * shape.angles)
        total += task.provider.usage(task.spec.backend, task.limits, workload) * times
    return total


def chains_on(device: Calibration, shape: Shape, most: int | None) -> tuple[Chain, ...]:
    """Up to that many of the device's good chains for this circuit, best first."""
    load = Load(shape.qubits, shape.pair_gates, shape.order)
    return (best_chain(device, load),) if most == 1 else good_chains(device, load)[:most]


def fitted(draft: Plan, task: Task, device: Calibration | None) -> Plan:
    """The plan on as many of the device's chains as pay, with the shots that it needs there."""
    solver, backend = task.spec.solver, task.spec.backend
    chains = chains_on(device, draft.shape, backend.chains) if device else []
    signals = [chain.signal for chain in chains] or [1]
    alpha_is_set = solver.alpha0 or draft.initial or isinstance(solver.alpha_rule, list)

    def on(chains: int) -> Plan:
        signal = max(fmean(signals[:chains]), LEAST_SHRINKAGE)
        plan = draft.with_sampling(chains=chains, signal=signal)
        plan = TRAININGS[plan.training].with_shots(plan)
        plan = replace(plan, continuation=draft.continuation) if alpha_is_set else plan
        return within_limits(plan, task.limits)

    if backend.shots and backend.chains:  # further chains then only add to the pooled shots
        return on(len(signals))
    plans = [on(chains) for chains in range(1, len(signals) + 1)]
    return _first_near_cheapest(plans, task, CHAINS_PAY)


def cheapest(plans: Sequence[Plan], task: Task) -> Plan:
    """Of plans with ever more registers, the first that costs little more than any other.

    Shots that the user has set then replace the plan's own.
    """
    if (shots := task.spec.backend.shots) is not None:
        served = [plan for plan in plans if (plan.sampling.shots or 0) <= shots] or plans[-1:]
        plans = [plan.with_sampling(shots=shots) for plan in served]
    return _first_near_cheapest(plans, task, REGISTERS_PAY)


def quickest(plans: Sequence[Plan]) -> Plan:
    """Exact values cost only time, which is least on registers that fill the vector lanes."""
    if plans[0].shape.nodes <= EXACT_IN_ONE:
        return plans[0]
    return min(plans, key=lambda plan: abs(plan.shape.qubits - EXACT_WIDTH))


def _first_near_cheapest(plans: Sequence[Plan], task: Task, factor: float) -> Plan:
    """By batch prices, so that a job has the same circuit in every mode. Aer's price is shots."""
    batch = task.spec.backend.model_copy(update={"mode": "batch"})
    task = replace(task, spec=task.spec.model_copy(update={"backend": batch}))
    usages = [usage_of(plan, task, likely=True) for plan in plans]
    prices = [usage.cost or usage.qpu_seconds or usage.shots for usage in usages]
    bearable = factor * min(prices)
    return next(plan for plan, price in zip(plans, prices, strict=True) if price <= bearable)
