"""The optimizers that work on any probe: SciPy's, SPSA, and a trust region."""

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from typing import Protocol

import numpy as np
import scipy  # loads scipy.optimize only once it is used
from numpy.random import Generator

from pbpce.errors import OutOfTimeError
from pbpce.method.settings import Settings
from pbpce.numerics.arrays import Floats
from pbpce.training.probes import Objective, Probe, Tangent, shifted, shifted_bytes

SPSA_DIRECTIONS = 4
"""Random directions in each batch."""
EVALUATIONS = 3
"""How many loss values SciPy's methods may ask for, an iteration."""
RADIUS = 0.45
"""The length of step over which the correlators stay nearly linear in θ."""
TANGENT_ITERATIONS = 60


class _OutOfEvaluationsError(Exception):
    """SciPy's methods count differently, and an estimate of cost needs one firm bound."""


class Optimizer(Protocol):
    def minimize(
        self, probe: Probe, loss: Objective, theta: Floats, iterations: int, rng: Generator
    ) -> Floats:
        """A better θ: the one reached so far, if the probe or the loss runs out of time."""

    def batches(self, parameters: int, iterations: int) -> Counter[int]:
        """How often ``minimize`` may ask for a batch of each number of parameter sets."""

    def memory(self, settings: Settings) -> int:
        """About the most bytes that it holds, besides the probe's."""


@dataclass(frozen=True)
class SciPy:
    method: str
    gradients: bool
    matrices: int
    """How many square matrices, as wide as θ is long, the method keeps."""

    def minimize(
        self, probe: Probe, loss: Objective, theta: Floats, iterations: int, rng: Generator
    ) -> Floats:
        """The best point that the method evaluates."""
        best, least, last = theta, np.inf, np.empty(0)
        slopes, values, gradients = np.empty(0), count(), count()

        def value(point: Floats) -> float:
            nonlocal best, least, last, slopes
            if next(values) >= EVALUATIONS * iterations or not np.isfinite(point).all():
                raise _OutOfEvaluationsError
            result, slopes = loss(probe.values(point[None])[0])
            last = point.copy()
            if result < least:
                best, least = last, result
            return result

        def gradient(point: Floats) -> Floats:
            if next(gradients) > iterations:
                raise _OutOfEvaluationsError
            if not np.array_equal(point, last):
                value(point)
            return probe.gradient(point, slopes)

        # COBYLA counts evaluations as iterations, and needs a simplex's worth before it can start.
        simplex = max(EVALUATIONS * iterations, len(theta) + 2)
        options = {"maxiter": simplex if self.method == "COBYLA" else iterations}
        with suppress(_OutOfEvaluationsError, OutOfTimeError):
            jacobian = gradient if self.gradients else None
            scipy.optimize.minimize(value, theta, method=self.method, jac=jacobian, options=options)
        return best

    def batches(self, parameters: int, iterations: int) -> Counter[int]:
        shifted = Counter({2 * parameters + 1: iterations + 1 if self.gradients else 0})
        return Counter({1: EVALUATIONS * iterations}) + shifted

    def memory(self, settings: Settings) -> int:
        return 8 * self.matrices * settings.num_parameters**2


class Spsa:
    """Simultaneous perturbation of the correlators, with steps of a set length and momentum."""

    def minimize(
        self, probe: Probe, loss: Objective, theta: Floats, iterations: int, rng: Generator
    ) -> Floats:
        reach = 1 / np.sqrt(len(theta))
        velocity = np.zeros_like(theta)
        for iteration in range(iterations):
            directions = rng.choice([-reach, reach], (SPSA_DIRECTIONS, len(theta)))
            try:
                values = probe.values(theta + 0.7 * np.vstack([directions, -directions]))
                _, slopes = loss(values.mean(axis=0))
            except OutOfTimeError:
                break
            ahead, behind = np.split(values, 2)
            gradient = (((ahead - behind) * slopes).sum(axis=1)[:, None] * directions).sum(axis=0)
            velocity = 0.7 * velocity - 0.3 * gradient / (np.sqrt((gradient**2).sum()) or 1)
            theta = theta + 0.5 * (1 - iteration / iterations) ** 0.5 * velocity
        return theta

    def batches(self, parameters: int, iterations: int) -> Counter[int]:
        return Counter({2 * SPSA_DIRECTIONS: iterations})

    def memory(self, settings: Settings) -> int:
        return 64 * SPSA_DIRECTIONS * settings.num_parameters


class TrustRegion:
    def minimize(
        self, probe: Probe, loss: Objective, theta: Floats, iterations: int, rng: Generator
    ) -> Floats:
        with suppress(OutOfTimeError):
            for _ in range(iterations):
                tangent = Tangent.of(probe.values(shifted(theta, probe.settings)), probe.settings)
                theta = theta + trust_region_step(tangent, loss, RADIUS).ravel()
        return theta

    def batches(self, parameters: int, iterations: int) -> Counter[int]:
        return Counter({2 * parameters + 1: iterations})

    def memory(self, settings: Settings) -> int:
        return shifted_bytes(settings)


def trust_region_step(tangent: Tangent, loss: Objective, radius: float) -> Floats:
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

    start, options = np.zeros(shape).ravel(), {"maxiter": TANGENT_ITERATIONS}
    best = scipy.optimize.minimize(objective, start, jac=True, method="L-BFGS-B", options=options)
    return within(best.x)[0]


OPTIMIZERS: dict[str, Optimizer] = {
    "lbfgs": SciPy("L-BFGS-B", gradients=True, matrices=0),
    "slsqp": SciPy("SLSQP", gradients=True, matrices=9),
    "nelder-mead": SciPy("Nelder-Mead", gradients=False, matrices=3),
    "cobyla": SciPy("COBYLA", gradients=False, matrices=6),
    "spsa": Spsa(),
    "trust-region": TrustRegion(),
}
