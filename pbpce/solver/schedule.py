"""The continuation: where α, β and γ start, how they move between stages, and when to stop."""

from math import atanh, sqrt

import numpy as np
from scipy.special import ndtr

from pbpce.numerics.arrays import Floats
from pbpce.problems.loss import Loss
from pbpce.problems.relaxation import Relaxation
from pbpce.problems.scales import beta_c
from pbpce.result import StopReason
from pbpce.solver.plan import Plan
from pbpce.solver.state import Controls

MAX_ALPHA = 1e16
"""Past this, α⟨Π⟩ magnifies nothing but rounding."""
DOUBT = 0.02
"""Signs are clear when fewer than this many of them are expected to be misread."""

FIRST_BETA = 0.15
BETA_GROWTH = 1.1
LATE_BETA_GROWTH = 1.6
"""Once γ has run out, nothing is left to do but meet the budget."""
CONCAVE_STEP = 0.03
EXPONENTS = (0.75, 1.0, 0.6, 0.9)
"""A convex first stage forgets its random angles, so the starts differ in their loss as well."""


def algorithm_1(alpha: float, nearest: float, threshold: float) -> float:
    """The paper's Algorithm 1: just enough to lift |t| = ``nearest`` to the threshold M."""
    return alpha * atanh(threshold) / atanh(nearest)


def large_scale(alpha: float, nearest: float, threshold: float) -> float:
    """The paper's rule for large graphs, whose steps never dwindle."""
    return alpha * atanh(threshold) / nearest


def binarization(alpha: float, values: Floats) -> float:
    """The paper's metric: the share of variables with |t| over 0.9."""
    return float((np.abs(np.tanh(alpha * values)) > 0.9).mean())


def alpha_cap(plan: Plan) -> float:
    """Under shot noise, a variable that counts as binary must stand well clear of that noise."""
    if plan.shots is None or plan.preset == "paper":
        return MAX_ALPHA
    return max(sqrt(plan.shots) / 2.5, 2)


def widest_margin(plan: Plan) -> float:
    """About the most that every |⟨Π⟩| can be at once, since the strings share one state."""
    return 1.5 / sqrt(plan.nodes)


def clear(values: Floats, errors: Floats) -> bool:
    """Whether shot noise leaves the signs beyond doubt."""
    return bool(ndtr(-np.abs(values) / np.maximum(errors, 1e-12)).sum() < DOUBT)


def next_alpha(plan: Plan, alpha: float, spins: Floats) -> float:
    sizes = np.abs(spins)
    below = sizes[sizes < plan.threshold]
    if plan.alpha_rule in ("geometric", "fixed") or below.size == 0:
        grown = alpha * plan.alpha_growth
    else:
        rule = algorithm_1 if plan.alpha_rule == "algorithm-1" else large_scale
        nearest = float(below.max())
        grown = rule(alpha, nearest, plan.threshold) if nearest > 0 else MAX_ALPHA
    return min(grown, max(alpha_cap(plan), alpha))


def convexity_at(plan: Plan, stage: int) -> float:
    """γ lingers near its start, where the broad shape of the cut forms, and ends below zero."""
    overtime = stage - plan.convex_stages
    if overtime > 0:
        return -CONCAVE_STEP * overtime
    return plan.convexity * (1 - (stage / plan.convex_stages) ** 2)


def first_controls(plan: Plan, relaxation: Relaxation, start: int) -> Controls:
    multiplier = 0.0
    if plan.beta == "adaptive":
        beta = FIRST_BETA / sqrt(plan.nodes) + relaxation.least_beta
        multiplier = relaxation.first_multiplier
    else:
        given = beta_c(relaxation.problem) if plan.beta == "beta_c" else plan.beta
        beta = given / relaxation.scale
    return Controls(
        alpha=min(plan.alpha0, alpha_cap(plan)),
        beta=beta,
        multiplier=multiplier,
        convexity=plan.convexity or None,
        exponent=EXPONENTS[start % len(EXPONENTS)],
    )


def next_controls(
    plan: Plan, relaxation: Relaxation, controls: Controls, loss: Loss, stage: int, values: Floats
) -> Controls:
    """The controls for the stage after ``stage``, from the ``values`` that it measured."""
    spins = np.tanh(controls.alpha * values)
    changes = {"alpha": next_alpha(plan, controls.alpha, spins)}
    if controls.convexity is not None:
        changes["convexity"] = convexity_at(plan, stage + 1)
    if plan.beta == "adaptive":
        # Late on, the signs count: thousands of t just short of ±1 can hide a whole node.
        late = stage >= plan.convex_stages
        changes["multiplier"] = relaxation.next_multiplier(loss, np.sign(spins) if late else spins)
        if relaxation.problem.excess(values < 0):
            growth = LATE_BETA_GROWTH if late else BETA_GROWTH
            least = relaxation.least_beta
            changes["beta"] = least + (controls.beta - least) * growth
    return controls.model_copy(update=changes)


def stop_reason(
    plan: Plan, stage: int, alpha: float, values: Floats, errors: Floats, *, feasible: bool
) -> StopReason | None:
    """Why this stage is its start's last, if it is."""
    if plan.alpha_rule == "fixed":
        return "fixed_alpha"
    binary = bool((np.abs(np.tanh(alpha * values)) >= plan.threshold).all())
    if plan.preset == "paper":
        done = binary
    elif plan.shots is None:
        done = feasible and binary
    else:
        # The cap on α may keep some |t| under M for good, so the end of the continuation will do.
        formed = binary or plan.widens or stage >= plan.convex_stages
        done = feasible and formed and clear(values, errors)
    if done:
        return "binarized"
    if alpha >= MAX_ALPHA:
        return "max_alpha"
    return "max_stages" if stage + 1 >= plan.max_stages else None
