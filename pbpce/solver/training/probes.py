"""Where an optimizer's correlators come from: any probe, and the Estimator as one."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from pbpce.estimators.interface import Backend, Measurement, Request, Transpiled
from pbpce.numerics.arrays import Floats
from pbpce.result import Usage
from pbpce.solver.settings import Settings

Objective = Callable[[Floats], tuple[float, Floats]]
"""From the correlators to the loss, and its slope in each."""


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
    settings: Settings
    place: tuple[int, ...]
    usage: Usage = field(default_factory=Usage)
    provider_jobs: list[str] = field(default_factory=list)
    provider_sessions: list[str] = field(default_factory=list)
    calls: int = 0
    latest: Measurement | None = None

    def measure(self, thetas: Floats) -> Measurement:
        place, shots = (*self.place, self.calls), self.settings.shots
        request = Request(
            key=".".join(map(str, place)),
            thetas=thetas.copy(),  # an optimizer may go on to change its own
            shots=shots,
            seed=int(self.settings.random(*place).integers(2**31)) if shots else 0,
        )
        measurement = self.backend.measure(self.transpiled, self.settings.encoding, request)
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
