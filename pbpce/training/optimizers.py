"""The optimizers that work on any probe: SciPy's, a user's own, SPSA, and a trust region."""

from abc import ABC, abstractmethod
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from math import inf

import numpy as np
import scipy  # loads scipy.optimize only once it is used
from numpy.random import Generator

from pbpce.errors import OutOfTimeError, PbpceError
from pbpce.method import own
from pbpce.method.plan import Optimization, Shape
from pbpce.numerics.arrays import Floats
from pbpce.training.probes import Expansion, Objective, Probe, shifted, shifted_bytes

SPSA_DIRECTIONS = 4
"""Random directions in each batch."""
EVALUATIONS = 3
"""How many loss values a minimizer may ask for in an iteration, where they cost shots."""
LINE_SEARCH = 21
"""The most that any of SciPy's methods asks for in an iteration, left to itself."""
RADIUS = 0.45
"""The length of step over which the correlators stay nearly linear in θ."""
EXPANSION_ITERATIONS = 60


@dataclass(frozen=True)
class Optimizer(ABC):
    settings: Optimization

    @abstractmethod
    def minimize(self, probe: Probe, loss: Objective, theta: Floats, rng: Generator) -> Floats:
        """A better θ: the one reached so far, if the probe or the loss runs out of time."""

    @abstractmethod
    def batches(self, parameters: int) -> Counter[int]:
        """How often ``minimize`` may ask for a batch of each number of parameter sets."""

    @abstractmethod
    def memory(self, shape: Shape) -> int:
        """About the most bytes that it holds, besides the probe's."""


def optimizer_for(settings: Optimization) -> Optimizer:
    match settings.optimizer:
        case "spsa":
            return Spsa(settings)
        case "trust-region":
            return TrustRegion(settings)
        case "lbfgs":
            return Minimizer(settings, "L-BFGS-B")
        case "slsqp":
            return Minimizer(settings, "SLSQP", matrices=9)
        case "nelder-mead":
            return Minimizer(settings, "Nelder-Mead", gradients=False, matrices=3)
        case "cobyla":
            return Minimizer(settings, "COBYLA", gradients=False, matrices=6)
    return Minimizer(settings)


@dataclass(frozen=True)
class Minimizer(Optimizer):
    """A method of SciPy's, or a user's function of the same form."""

    method: str | None = None
    gradients: bool = True
    matrices: int = 0
    """How many square matrices, as wide as θ is long, the method keeps."""

    def minimize(self, probe: Probe, loss: Objective, theta: Floats, rng: Generator) -> Floats:
        """What a user's function returns, or the best point evaluated: SLSQP may end at a worse."""
        function, iterations = self.settings.optimizer, self.settings.max_iterations
        calls = _Calls(probe, loss, self.settings, theta)
        # COBYLA counts evaluations as iterations, and needs a simplex's worth before it can start.
        simplex = max(EVALUATIONS * iterations, len(theta) + 2)
        options = {"maxiter": simplex if self.method == "COBYLA" else iterations}
        with suppress(_OutOfEvaluationsError, OutOfTimeError):
            if callable(function):
                return own.minimum(function, calls.value, calls.gradient, theta)
            jac = calls.gradient if self.gradients else None
            scipy.optimize.minimize(
                calls.value, theta, method=self.method, jac=jac, options=options
            )
        return calls.best

    def batches(self, parameters: int) -> Counter[int]:
        iterations = self.settings.max_iterations
        values = self.settings.max_evaluations or LINE_SEARCH * iterations
        gradients = iterations + 1 if self.gradients else 0
        return Counter({1: values}) + Counter({2 * parameters + 1: gradients})

    def memory(self, shape: Shape) -> int:
        return 8 * self.matrices * shape.num_parameters**2


class _OutOfEvaluationsError(PbpceError):
    """Minimizers count in different ways, and an estimate of cost needs one firm bound."""


@dataclass
class _Calls:
    """The loss as a function of θ, which counts its calls and remembers the best point."""

    probe: Probe
    loss: Objective
    settings: Optimization
    best: Floats
    least: float = inf
    values: int = 0
    gradients: int = 0
    last: Floats = field(default_factory=lambda: np.empty(0))
    by_value: Floats = field(default_factory=lambda: np.empty(0))
    """The gradient of the loss in ⟨Π⟩, at ``last``."""

    def value(self, point: Floats) -> float:
        self.values += 1
        if self.values > (self.settings.max_evaluations or inf) or not np.isfinite(point).all():
            raise _OutOfEvaluationsError
        value, self.by_value = self.loss(self.probe.values(point[None])[0])
        self.last = point.copy()
        if value < self.least:
            self.best, self.least = self.last, value
        return value

    def gradient(self, point: Floats) -> Floats:
        self.gradients += 1
        if self.settings.max_evaluations and self.gradients > self.settings.max_iterations + 1:
            raise _OutOfEvaluationsError
        if not np.array_equal(point, self.last):
            self.value(point)
        return self.probe.gradient(point, self.by_value)


class Spsa(Optimizer):
    """Simultaneous perturbation of the correlators, with steps of a set length and momentum."""

    def minimize(self, probe: Probe, loss: Objective, theta: Floats, rng: Generator) -> Floats:
        reach, iterations = 1 / np.sqrt(len(theta)), self.settings.max_iterations
        velocity = np.zeros_like(theta)
        for iteration in range(iterations):
            directions = rng.choice([-reach, reach], (SPSA_DIRECTIONS, len(theta)))
            try:
                values = probe.values(theta + 0.7 * np.vstack([directions, -directions]))
                _, by_value = loss(values.mean(axis=0))
            except OutOfTimeError:
                break
            ahead, behind = np.split(values, 2)
            gradient = (((ahead - behind) * by_value).sum(axis=1)[:, None] * directions).sum(axis=0)
            velocity = 0.7 * velocity - 0.3 * gradient / (np.sqrt((gradient**2).sum()) or 1)
            theta = theta + 0.5 * (1 - iteration / iterations) ** 0.5 * velocity
        return theta

    def batches(self, parameters: int) -> Counter[int]:
        return Counter({2 * SPSA_DIRECTIONS: self.settings.max_iterations})

    def memory(self, shape: Shape) -> int:
        return 64 * SPSA_DIRECTIONS * shape.num_parameters


class TrustRegion(Optimizer):
    def minimize(self, probe: Probe, loss: Objective, theta: Floats, rng: Generator) -> Floats:
        with suppress(OutOfTimeError):
            for _ in range(self.settings.max_iterations):
                expansion = Expansion.of(probe.values(shifted(theta, probe.shape)), probe.shape)
                theta = theta + trust_region_step(expansion, loss, RADIUS).ravel()
        return theta

    def batches(self, parameters: int) -> Counter[int]:
        return Counter({2 * parameters + 1: self.settings.max_iterations})

    def memory(self, shape: Shape) -> int:
        return shifted_bytes(shape)


def trust_region_step(
    expansion: Expansion, loss: Objective, radius: float, earlier: Floats | None = None
) -> Floats:
    """Minimize the true loss on the expansion, moving each register by less than ``radius``.

    One batch of shifts, which is what costs shots, then serves a whole minimization. That begins
    near the ``earlier`` steps, if there are any.
    """
    shape = expansion.jacobians.shape[:2]

    def within(free: Floats) -> tuple[Floats, Floats]:
        """Map all of space smoothly onto a ball for each register."""
        rows = free.reshape(shape)
        stretch = np.sqrt(1 + (rows**2).sum(axis=1, keepdims=True) / radius**2)
        return rows / stretch, stretch

    def objective(free: Floats) -> tuple[float, Floats]:
        steps, stretch = within(free)
        value, by_value = loss(expansion.after(steps))
        gradient = expansion.gradient(by_value, steps)
        outward = (steps * gradient).sum(axis=1, keepdims=True) / radius**2
        return value, ((gradient - steps * outward) / stretch).ravel()

    # The map is flat at the ball's surface, so the search begins a little inside it.
    steps = np.zeros(shape) if earlier is None else 0.95 * earlier
    free = steps / np.sqrt(1 - (steps**2).sum(axis=1, keepdims=True) / radius**2)
    options = {"maxiter": EXPANSION_ITERATIONS}
    best = scipy.optimize.minimize(
        objective, free.ravel(), jac=True, method="L-BFGS-B", options=options
    )
    return within(best.x)[0]
