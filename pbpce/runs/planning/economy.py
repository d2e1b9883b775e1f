"""Choosing chains, shots and registers by what they cost."""

from collections.abc import Sequence
from statistics import fmean

from pbpce.limits import Limits
from pbpce.method.margins import LEAST_SHRINKAGE
from pbpce.providers.devices.calibration import Calibration
from pbpce.runs.plan import Plan
from pbpce.runs.planning.bounds import within_limits
from pbpce.spec import BackendSpec, Spec

CHAINS_PAY = 1.03
"""Further chains are worse ones, so they must save this factor."""
REGISTERS_PAY = 1.15
"""Further registers take more qubits and less entanglement, so they must save this factor."""
EXACT_IN_ONE = 100
"""Up to this many variables, one exact register is as quick and as good as several."""
EXACT_WIDTH = 5


def fitted(draft: Plan, spec: Spec, limits: Limits, device: Calibration | None) -> Plan:
    """The plan on as many of the device's chains as pay, with the shots that it needs there."""
    backend = spec.backend
    signals = [chain.signal for chain in draft.chains_on(device, backend.chains)] if device else [1]
    asked = spec.solver.model_dump(exclude_none=True)
    if draft.initial or draft.alpha_rule == "fixed":
        asked["alpha0"] = draft.alpha0

    def on(chains: int) -> Plan:
        signal = max(fmean(signals[:chains]), LEAST_SHRINKAGE)
        plan = draft.model_copy(update={"chains": chains, "signal": signal})
        needs = within_limits(plan.trainer.fit(), limits)
        return plan.model_copy(update={name: needs[name] for name in needs.keys() - asked})

    plans = [on(chains) for chains in range(1, len(signals) + 1)]
    return _first_near_cheapest(plans, backend, CHAINS_PAY)


def cheapest(plans: Sequence[Plan], backend: BackendSpec) -> Plan:
    """Of plans with ever more registers, the first that costs little more than any other.

    Shots that the user has set then replace the plan's own.
    """
    if backend.shots is None:
        return _first_near_cheapest(plans, backend, REGISTERS_PAY)
    served = [plan for plan in plans if (plan.shots or 0) <= backend.shots] or plans[-1:]
    given = [plan.model_copy(update={"shots": backend.shots}) for plan in served]
    return _first_near_cheapest(given, backend, REGISTERS_PAY)


def quickest(plans: Sequence[Plan]) -> Plan:
    """Exact values cost only time, which is least on registers that fill the vector lanes."""
    if plans[0].nodes <= EXACT_IN_ONE:
        return plans[0]
    return min(plans, key=lambda plan: abs(plan.qubits - EXACT_WIDTH))


def _first_near_cheapest(plans: Sequence[Plan], backend: BackendSpec, factor: float) -> Plan:
    """By batch prices, so that a job has the same circuit in every mode. Aer's price is shots."""
    batch = backend.model_copy(update={"mode": "batch"})
    usages = [plan.usage(batch, likely=True) for plan in plans]
    prices = [usage.qpu_seconds or usage.shots for usage in usages]
    bearable = factor * min(prices)
    return next(plan for plan, price in zip(plans, prices, strict=True) if price <= bearable)
