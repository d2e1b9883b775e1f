"""The optimizers that work on any probe: SciPy's, SPSA, and a trust region."""

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from typing import Protocol

import numpy as np
from numpy.random import Generator
from scipy.optimize import minimize

from pbpce.numerics.arrays import Floats
from pbpce.solver.training.probes import Objective, Probe, Tangent, shifted

SPSA_DIRECTIONS = 4
"""Random directions in each batch."""
EVALUATIONS = 3
"""How many loss values SciPy's methods may ask for, an iteration."""
RADIUS = 0.45
"""The length of step over which the correlators stay nearly linear in θ."""


class _OutOfEvaluationsError(Exception):
    """SciPy's methods count differently, and an estimate of cost needs one firm bound."""


class Optimizer(Protocol):
    def minimize(
        self, probe: Probe, loss: Objective, theta: Floats, iterations: int, rng: Generator
    ) -> Floats:
        """A better θ."""

    def batches(self, parameters: int, iterations: int) -> Counter[int]:
        """How often ``minimize`` may ask for a batch of each number of parameter sets."""


@dataclass(frozen=True)
class SciPy:
    method: str
    gradients: bool

    def minimize(
        self, probe: Probe, loss: Objective, theta: Floats, iterations: int, rng: Generator
    ) -> Floats:
        """The best point that the method evaluates."""
        trials: list[tuple[float, Floats]] = []
        slopes, gradients = np.empty(0), count()

        def value(point: Floats) -> float:
            nonlocal slopes
            if len(trials) >= EVALUATIONS * iterations or not np.isfinite(point).all():
                raise _OutOfEvaluationsError
            result, slopes = loss(probe.values(point[None])[0])
            trials.append((result, point.copy()))
            return result

        def gradient(point: Floats) -> Floats:
            if next(gradients) > iterations:
                raise _OutOfEvaluationsError
            if not trials or not np.array_equal(point, trials[-1][1]):
                value(point)
            return probe.gradient(point, slopes)

        # COBYLA counts evaluations as iterations, and needs a simplex's worth before it can start.
        simplex = max(EVALUATIONS * iterations, len(theta) + 2)
        options = {"maxiter": simplex if self.method == "COBYLA" else iterations}
        with suppress(_OutOfEvaluationsError):
            jacobian = gradient if self.gradients else None
            minimize(value, theta, method=self.method, jac=jacobian, options=options)
        return min(trials, key=lambda trial: trial[0])[1]

    def batches(self, parameters: int, iterations: int) -> Counter[int]:
        shifted = Counter({2 * parameters + 1: iterations + 1 if self.gradients else 0})
        return Counter({1: EVALUATIONS * iterations}) + shifted


class Spsa:
    """Simultaneous perturbation of the correlators, with steps of a set length and momentum."""

    def minimize(
        self, probe: Probe, loss: Objective, theta: Floats, iterations: int, rng: Generator
    ) -> Floats:
        reach = 1 / np.sqrt(len(theta))
        velocity = np.zeros_like(theta)
        for iteration in range(iterations):
            directions = rng.choice([-reach, reach], (SPSA_DIRECTIONS, len(theta)))
            values = probe.values(theta + 0.7 * np.vstack([directions, -directions]))
            ahead, behind = np.split(values, 2)
            _, slopes = loss(values.mean(axis=0))
            gradient = (((ahead - behind) * slopes).sum(axis=1)[:, None] * directions).sum(axis=0)
            velocity = 0.7 * velocity - 0.3 * gradient / (np.sqrt((gradient**2).sum()) or 1)
            theta = theta + 0.5 * (1 - iteration / iterations) ** 0.5 * velocity
        return theta

    def batches(self, parameters: int, iterations: int) -> Counter[int]:
        return Counter({2 * SPSA_DIRECTIONS: iterations})


class TrustRegion:
    def minimize(
        self, probe: Probe, loss: Objective, theta: Floats, iterations: int, rng: Generator
    ) -> Floats:
        for _ in range(iterations):
            tangent = Tangent.of(probe.values(shifted(theta, probe.registers)), probe.registers)
            theta = theta + trust_region_step(tangent, loss, RADIUS).ravel()
        return theta

    def batches(self, parameters: int, iterations: int) -> Counter[int]:
        return Counter({2 * parameters + 1: iterations})


def trust_region_step(
    tangent: Tangent, loss: Objective, radius: float, iterations: int = 60
) -> Floats:
    """Minimize the true loss on the tangent, moving each register by less than ``radius``.

    One Jacobian, which is what costs shots, then serves a whole minimization.
    """
    shape = tangent.jacobians.shape[:2]

    def within(free: Floats) -> tuple[Floats, Floats]:
        """Map all of space smoothly onto a ball for each register."""
        rows = free.reshape(shape)
        stretch = np.sqrt(1 + (rows**2).sum(axis=1, keepdims=True) / radius**2)
        return rows / stretch, stretch

    def objective(free: Floats) -> tuple[float, Floats]:
        steps, stretch = within(free)
        value, slopes = loss(tangent.after(steps))
        gradient = tangent.pull_back(slopes)
        outward = (steps * gradient).sum(axis=1, keepdims=True) / radius**2
        return value, ((gradient - steps * outward) / stretch).ravel()

    start, options = np.zeros(shape).ravel(), {"maxiter": iterations}
    return within(minimize(objective, start, jac=True, method="L-BFGS-B", options=options).x)[0]


OPTIMIZERS: dict[str, Optimizer] = {
    "lbfgs": SciPy("L-BFGS-B", gradients=True),
    "slsqp": SciPy("SLSQP", gradients=True),
    "nelder-mead": SciPy("Nelder-Mead", gradients=False),
    "cobyla": SciPy("COBYLA", gradients=False),
    "spsa": Spsa(),
    "trust-region": TrustRegion(),
}
