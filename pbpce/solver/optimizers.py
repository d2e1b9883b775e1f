"""The optimizers that work on any probe: SciPy's, SPSA, and a trust region."""

from contextlib import suppress
from itertools import count
from typing import Any

import numpy as np
from scipy.optimize import minimize

from pbpce.numerics.arrays import Floats
from pbpce.problems.loss import Loss, loss_and_slopes
from pbpce.solver.plan import GRADIENT_FREE, SPSA_DIRECTIONS, Plan
from pbpce.solver.probes import Probe, parameter_shift

SCIPY_METHODS = {
    "lbfgs": "L-BFGS-B",
    "slsqp": "SLSQP",
    "nelder-mead": "Nelder-Mead",
    "cobyla": "COBYLA",
}

RADIUS = 0.45
"""The length of step over which the correlators stay nearly linear in θ."""


class _OutOfEvaluationsError(Exception):
    """SciPy's methods count differently, and an estimate of cost needs one firm bound."""


def scipy_minimize(probe: Probe, loss: Loss, theta: Floats, plan: Plan) -> Floats:
    """The best point that the method evaluates."""
    trials: list[tuple[float, Floats]] = []
    slopes, gradients = np.empty(0), count()

    def value(point: Floats) -> float:
        nonlocal slopes
        if len(trials) >= plan.max_evaluations or not np.isfinite(point).all():
            raise _OutOfEvaluationsError
        result, slopes = loss_and_slopes(loss, probe.values(point[None])[0])
        trials.append((result, point.copy()))
        return result

    def gradient(point: Floats) -> Floats:
        if next(gradients) > plan.max_iterations:
            raise _OutOfEvaluationsError
        if not trials or not np.array_equal(point, trials[-1][1]):
            value(point)
        return probe.gradient(point, slopes)

    # COBYLA counts evaluations as iterations, and needs a simplex's worth before it can start.
    iterations = plan.max_iterations
    if plan.optimizer == "cobyla":
        iterations = max(plan.max_evaluations, len(theta) + 2)
    arguments: dict[str, Any] = {} if plan.optimizer in GRADIENT_FREE else {"jac": gradient}
    with suppress(_OutOfEvaluationsError):
        method = SCIPY_METHODS[plan.optimizer]
        minimize(value, theta, method=method, options={"maxiter": iterations}, **arguments)
    return min(trials, key=lambda trial: trial[0])[1]


def spsa(
    probe: Probe, loss: Loss, theta: Floats, iterations: int, rng: np.random.Generator
) -> Floats:
    """Simultaneous perturbation of the correlators, with steps of a set length and momentum."""
    reach = 1 / np.sqrt(len(theta))
    velocity = np.zeros_like(theta)
    for iteration in range(iterations):
        directions = rng.choice([-reach, reach], (SPSA_DIRECTIONS, len(theta)))
        values = probe.values(theta + 0.7 * np.vstack([directions, -directions]))
        ahead, behind = np.split(values, 2)
        _, slopes = loss_and_slopes(loss, values.mean(axis=0))
        gradient = (((ahead - behind) * slopes).sum(axis=1)[:, None] * directions).sum(axis=0)
        velocity = 0.7 * velocity - 0.3 * gradient / (np.sqrt((gradient**2).sum()) or 1)
        theta = theta + 0.5 * (1 - iteration / iterations) ** 0.5 * velocity
    return theta


def trust_region_step(probe: Probe, loss: Loss, theta: Floats) -> Floats:
    """Minimize the true loss on a linear model of the correlators around ``theta``.

    One Jacobian, which is what costs shots, then serves a whole minimization.
    """
    values, jacobian = parameter_shift(probe, theta)

    def expected(step: Floats) -> Floats:
        return np.asarray(values + (step[:, None] * jacobian).sum(axis=0))

    def within(free: Floats) -> tuple[Floats, float]:
        """Map all of space smoothly onto the ball."""
        stretch = float(np.sqrt(1 + (free**2).sum() / RADIUS**2))
        return free / stretch, stretch

    def objective(free: Floats) -> tuple[float, Floats]:
        step, stretch = within(free)
        value, slopes = loss_and_slopes(loss, expected(step))
        gradient = (jacobian * slopes).sum(axis=1)
        return value, (gradient - step * (step * gradient).sum() / RADIUS**2) / stretch

    best = minimize(objective, 0 * theta, jac=True, method="L-BFGS-B", options={"maxiter": 60})
    step, _ = within(best.x)
    return theta + step
