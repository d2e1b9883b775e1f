"""The compiled models that trainings are handed."""

import threading
import time
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from pbpce.circuits.general import GeneralModel
from pbpce.circuits.model import FreeModel, Model
from pbpce.method.plan import Shape
from pbpce.method.state import Correction
from pbpce.numerics.arrays import Floats
from pbpce.problems.loss import Loss
from pbpce.training import lbfgs
from pbpce.training.probes import Clock

if TYPE_CHECKING:
    from qiskit import QuantumCircuit


@dataclass(frozen=True)
class ModelProbe:
    """The model, corrected to read as the device does."""

    model: Model | FreeModel | GeneralModel
    shape: Shape
    shrinkage: float
    offsets: Floats
    clock: Clock

    def ideal(self, theta: Floats) -> Floats:
        """⟨Π⟩ on a perfect device."""
        return self.model.values(theta)

    def values(self, thetas: Floats) -> Floats:
        """Gives up a batch at the deadline, but never a single set."""
        ideal = [self.ideal(thetas[0])]
        for theta in thetas[1:]:
            self.clock.check()
            ideal.append(self.ideal(theta))
        return self.shrinkage * np.array(ideal) + self.offsets

    def gradient(self, theta: Floats, weights: Floats) -> Floats:
        return self.model.gradient(theta, self.shrinkage * weights)[1]

    def descend(self, loss: Loss, theta: Floats, iterations: int) -> Floats:
        """L-BFGS, compiled together with the model."""
        assert not isinstance(self.model, GeneralModel)
        space, seconds = self.model.workspace, self.clock.deadline - time.monotonic()
        return lbfgs.minimize(space, loss, theta, iterations, self.shrinkage, self.offsets, seconds)


class Models(threading.local):
    """A run's model in each precision. Each thread builds its own, once it is first needed."""

    def __init__(self, shape: Shape, own: "QuantumCircuit | None" = None) -> None:
        self._shape, self._own = shape, own
        self._built: dict[bool, Model | FreeModel | GeneralModel] = {}
        self._no_offsets = np.zeros(shape.nodes)

    @property
    def compiled(self) -> bool:
        """Whether our L-BFGS is compiled together with the model."""
        return self._shape.pattern != "own"

    def probe(self, clock: Clock, correction: Correction | None, *, single: bool) -> ModelProbe:
        if single not in self._built:
            self._built[single] = self._build(single=single)
        shrinkage = correction.shrinkage if correction else 1
        offsets = np.array(correction.offsets) if correction and correction.offsets else None
        offsets = self._no_offsets if offsets is None else offsets
        return ModelProbe(self._built[single], self._shape, shrinkage, offsets, clock)

    def _build(self, *, single: bool) -> Model | FreeModel | GeneralModel:
        shape = self._shape
        if shape.pattern == "none":
            return FreeModel(shape.nodes)
        if self._own is not None:
            return GeneralModel(self._own, shape.encoding, shape.sharing)
        return Model(shape.ansatz, shape.encoding, np.float32 if single else float, shape.sharing)
