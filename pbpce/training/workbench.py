"""The compiled tools of a stage.

Trainings are handed these and import none of them, so the API can ask a training for its price
without loading Numba.
"""

import threading
import time
from dataclasses import dataclass
from functools import cache
from math import inf

import numpy as np

from pbpce.circuits.model import Model
from pbpce.errors import OutOfTimeError
from pbpce.method.settings import Settings
from pbpce.method.state import Correction
from pbpce.numerics.arrays import Floats
from pbpce.problems.loss import Loss, loss_and_gradient
from pbpce.problems.relaxation import Relaxation
from pbpce.providers.interface import Measurement
from pbpce.result import Usage
from pbpce.training import lbfgs
from pbpce.training.probes import EstimatorProbe, Objective


@dataclass(frozen=True)
class ModelProbe:
    """The model, corrected to read as the device does."""

    model: Model
    settings: Settings
    shrinkage: float
    offsets: Floats
    deadline: float

    def ideal(self, theta: Floats) -> Floats:
        """⟨Π⟩ on a perfect device."""
        return self.model.values(theta)

    def values(self, thetas: Floats) -> Floats:
        """Gives up a batch at the deadline, but never a single set."""
        ideal = [self.ideal(thetas[0])]
        for theta in thetas[1:]:
            _mind(self.deadline)
            ideal.append(self.ideal(theta))
        return self.shrinkage * np.array(ideal) + self.offsets

    def gradient(self, theta: Floats, weights: Floats) -> Floats:
        return self.model.gradient(theta, self.shrinkage * weights)[1]

    def descend(self, loss: Loss, theta: Floats, iterations: int) -> Floats:
        """L-BFGS, compiled together with the model."""
        space, seconds = self.model.workspace, self.deadline - time.monotonic()
        return lbfgs.minimize(space, loss, theta, iterations, self.shrinkage, self.offsets, seconds)

    def measure(self, thetas: Floats) -> Measurement:
        """Stand in for the Estimator while starts are screened."""
        values = self.values(thetas)
        return Measurement(thetas, values, np.zeros_like(values), Usage())


class Models(threading.local):
    """A run's models. Each thread builds its own, once."""

    def __init__(self, settings: Settings) -> None:
        self.in_precision = cache(
            lambda precision: Model(settings.ansatz, settings.encoding, precision, settings.sharing)
        )


@dataclass(frozen=True)
class Workbench:
    settings: Settings
    models: Models
    relaxation: Relaxation
    estimator: EstimatorProbe | None
    """None while starts are screened."""
    deadline: float = inf
    """The ``time.monotonic()`` at which training ends with what it has."""

    @property
    def paid(self) -> EstimatorProbe:
        assert self.estimator, "only a model can be unplugged from the Estimator"
        return self.estimator

    @property
    def overdue(self) -> bool:
        return time.monotonic() > self.deadline

    def model(self, correction: Correction, *, single: bool) -> ModelProbe:
        settings = self.settings
        model = self.models.in_precision(np.float32 if single else np.float64)
        offsets = np.array(correction.offsets) if correction.offsets else np.zeros(settings.nodes)
        return ModelProbe(model, settings, correction.shrinkage, offsets, self.deadline)

    def evaluate(self, loss: Loss, values: Floats) -> float:
        return loss_and_gradient(loss, values.copy())[0]

    def objective(self, loss: Loss) -> Objective:
        """The loss as an optimizer takes it. Past the deadline it raises ``OutOfTimeError``."""

        def timed(values: Floats) -> tuple[float, Floats]:
            _mind(self.deadline)
            return loss_and_gradient(loss, values)

        return timed


def _mind(deadline: float) -> None:
    if time.monotonic() > deadline:
        raise OutOfTimeError("the time limit passed in the middle of a stage")
