"""The compiled tools of a stage.

Trainings are handed these and import none of them, so the API can ask a training for its price
without loading Numba.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from pbpce.circuits.model import Model
from pbpce.circuits.registers import Registers
from pbpce.estimators.interface import Measurement
from pbpce.numerics.arrays import Floats
from pbpce.problems.loss import Loss, loss_and_slopes
from pbpce.problems.relaxation import Relaxation
from pbpce.result import Usage
from pbpce.solver.settings import Settings
from pbpce.solver.state import Correction
from pbpce.solver.training import lbfgs
from pbpce.solver.training.probes import EstimatorProbe, Objective


@dataclass(frozen=True)
class ModelProbe:
    """The model, corrected to read as the device does."""

    model: Model
    registers: Registers
    shrinkage: float
    offsets: Floats

    def ideal(self, theta: Floats) -> Floats:
        """⟨Π⟩ on a perfect device."""
        return self.model.values(theta)

    def values(self, thetas: Floats) -> Floats:
        return self.shrinkage * np.array([self.ideal(theta) for theta in thetas]) + self.offsets

    def gradient(self, theta: Floats, weights: Floats) -> Floats:
        return self.model.gradient(theta, self.shrinkage * weights)[1]

    def descend(self, loss: Loss, theta: Floats, iterations: int) -> Floats:
        """L-BFGS, compiled together with the model."""
        space = self.model.workspace
        return lbfgs.minimize(space, loss, theta, iterations, self.shrinkage, self.offsets)

    def measure(self, thetas: Floats) -> Measurement:
        """Stand in for the Estimator while starts are screened."""
        values = self.values(thetas)
        return Measurement(thetas, values, np.zeros_like(values), Usage())


@dataclass(frozen=True)
class Workbench:
    settings: Settings
    relaxation: Relaxation
    estimator: EstimatorProbe | None
    """None while starts are screened."""

    def model(self, correction: Correction, *, single: bool) -> ModelProbe:
        settings = self.settings
        precision = np.float32 if single else np.float64
        model = Model(settings.ansatz, settings.encoding, precision, settings.sharing)
        offsets = np.array(correction.offsets) if correction.offsets else np.zeros(settings.nodes)
        return ModelProbe(model, settings.sharing, correction.shrinkage, offsets)

    def objective(self, loss: Loss) -> Objective:
        return partial(loss_and_slopes, loss)
