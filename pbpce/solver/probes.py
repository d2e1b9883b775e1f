"""Where an optimizer's correlators come from: the Estimator, or the model."""

from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from pbpce.circuits.model import Model
from pbpce.estimators.interface import Backend, Measurement, Request, Transpiled
from pbpce.numerics.arrays import Floats
from pbpce.result import Usage
from pbpce.solver.plan import Plan


class Probe(Protocol):
    def values(self, thetas: Floats) -> Floats:
        """⟨Π⟩ for each row of ``thetas``."""

    def gradient(self, theta: Floats, weights: Floats) -> Floats:
        """The gradient of Σ weights·⟨Π⟩."""


def parameter_shift(probe: Probe, theta: Floats) -> tuple[Floats, Floats]:
    """⟨Π⟩ at ``theta``, and ∂⟨Π_i⟩/∂θ_j at row j and column i, from one batch.

    The rule holds for the correlators and not for the loss, which takes the chain rule afterwards.
    """
    shifts = np.eye(len(theta)) * np.pi / 2
    values = probe.values(np.vstack([theta, theta + shifts, theta - shifts]))
    ahead, behind = np.split(values[1:], 2)
    return values[0], (ahead - behind) / 2


@dataclass
class EstimatorProbe:
    """The Estimator jobs of one stage, or of the final readout, and their bill.

    Jobs are keyed and seeded by their place in the run, so a stage that is run again after a crash
    asks for the very same ones.
    """

    backend: Backend
    transpiled: Transpiled
    plan: Plan
    place: tuple[int, ...]
    usage: Usage = field(default_factory=Usage)
    provider_jobs: list[str] = field(default_factory=list)
    provider_sessions: list[str] = field(default_factory=list)
    calls: int = 0
    latest: Measurement | None = None

    def measure(self, thetas: Floats) -> Measurement:
        place, shots = (*self.place, self.calls), self.plan.shots
        request = Request(
            key=".".join(map(str, place)),
            thetas=thetas.copy(),  # an optimizer may go on to change its own
            shots=shots,
            seed=int(self.plan.random(*place).integers(2**31)) if shots else 0,
        )
        measurement = self.backend.measure(self.transpiled, self.plan.encoding, request)
        self.calls += 1
        self.latest = measurement
        self.usage += measurement.usage
        self.provider_jobs += measurement.provider_jobs
        sessions = [*self.provider_sessions, *measurement.provider_sessions]
        self.provider_sessions = list(dict.fromkeys(sessions))
        return measurement

    def values(self, thetas: Floats) -> Floats:
        return self.measure(thetas).values

    def gradient(self, theta: Floats, weights: Floats) -> Floats:
        _, jacobian = parameter_shift(self, theta)
        return np.asarray((jacobian * weights).sum(axis=1))


@dataclass(frozen=True)
class ModelProbe:
    """The model, corrected to read as the device does."""

    model: Model
    shrinkage: float
    offsets: Floats

    def values(self, thetas: Floats) -> Floats:
        exact = np.array([self.model.values(theta) for theta in thetas])
        return self.shrinkage * exact + self.offsets

    def gradient(self, theta: Floats, weights: Floats) -> Floats:
        return self.model.gradient(theta, self.shrinkage * weights)[1]

    def measure(self, thetas: Floats) -> Measurement:
        """Stand in for the Estimator while starts are screened."""
        values = self.values(thetas)
        return Measurement(thetas, values, np.zeros_like(values), Usage())
