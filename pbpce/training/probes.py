"""Where an optimizer's correlators come from: any probe, and the Estimator as one."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from math import inf, sin
from typing import NamedTuple, Protocol

import numpy as np

from pbpce.circuits.registers import Registers
from pbpce.method.settings import Settings
from pbpce.numerics.arrays import Floats
from pbpce.providers.interface import Backend, Measurement, Request, Transpiled
from pbpce.result import Usage
from pbpce.training.spreading import pooling, spread

Objective = Callable[[Floats], tuple[float, Floats]]
"""From the correlators to the loss, and its slope in each."""


class Probe(Protocol):
    @property
    def settings(self) -> Settings: ...

    def values(self, thetas: Floats) -> Floats:
        """⟨Π⟩ for each row of ``thetas``."""

    def gradient(self, theta: Floats, weights: Floats) -> Floats:
        """The gradient of Σ weights·⟨Π⟩."""


def shifted(theta: Floats, settings: Settings) -> Floats:
    """θ, then each angle moved ahead, then back. One set moves that angle in every register."""
    shifts = np.tile(settings.shift * np.eye(settings.angles), settings.registers)
    return np.vstack([theta, theta + shifts, theta - shifts])


def shifted_bytes(settings: Settings) -> int:
    """The memory of a batch of ``shifted`` angles and its values, with the copies made of them."""
    return 32 * (2 * settings.angles + 1) * (settings.num_parameters + 2 * settings.nodes)


class Tangent(NamedTuple):
    """The correlators near one θ, to first order. Each depends on its own register alone."""

    registers: Registers
    values: Floats
    jacobians: Floats
    """∂⟨Π⟩/∂θ, by register, angle and string."""

    @classmethod
    def of(cls, values: Floats, settings: Settings) -> "Tangent":
        """By the parameter-shift rule, from the ``values`` at ``shifted`` angles.

        The rule holds for the correlators and not for the loss, which takes the chain rule.
        """
        registers, (ahead, behind) = settings.sharing, np.split(values[1:], 2)
        jacobians = registers.to_grid((ahead - behind) / (2 * sin(settings.shift))).swapaxes(0, 1)
        return cls(registers, values[0], np.ascontiguousarray(jacobians))

    def after(self, steps: Floats) -> Floats:
        """The values after each register's row of ``steps``."""
        return self.values + self.registers.to_variables(np.vecmat(steps, self.jacobians))

    def pull_back(self, weights: Floats) -> Floats:
        """The gradient of Σ weights·⟨Π⟩, with a row for each register."""
        return np.asarray(np.matvec(self.jacobians, self.registers.to_grid(weights)))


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
    deadline: float = inf
    """When a simulator should give up a batch. A single set is always measured."""
    usage: Usage = field(default_factory=Usage)
    provider_jobs: list[str] = field(default_factory=list)
    provider_sessions: list[str] = field(default_factory=list)
    calls: int = 0
    latest: Measurement | None = None

    def measure(self, thetas: Floats, shots: int | None = None, repeats: int = 1) -> Measurement:
        """One job, with the rows of ``thetas`` laid over the chains as ``spread`` says."""
        settings, registers = self.settings, self.settings.sharing
        job = len(thetas), registers.count, settings.chains, repeats
        tasks, (mean, variance) = spread(*job), pooling(*job)
        angles = thetas.reshape(len(thetas) * registers.count, -1).copy()
        sent = angles[tasks].reshape(len(tasks), -1)
        alone = len(thetas) == 1
        chip = self._run(sent, shots or settings.shots, inf if alone else self.deadline)

        angles[tasks] = chip.thetas.reshape(*tasks.shape, -1)  # those that were paid for count
        values = mean @ chip.values.reshape(tasks.size, -1)
        errors = np.sqrt(variance @ chip.errors.reshape(tasks.size, -1) ** 2)
        grid = (len(thetas), registers.count, -1)
        self.latest = replace(
            chip,
            thetas=angles.reshape(thetas.shape),
            values=registers.to_variables(values.reshape(grid)),
            errors=registers.to_variables(errors.reshape(grid)),
        )
        return self.latest

    def values(self, thetas: Floats) -> Floats:
        return self.measure(thetas).values

    def gradient(self, theta: Floats, weights: Floats) -> Floats:
        tangent = Tangent.of(self.values(shifted(theta, self.settings)), self.settings)
        return tangent.pull_back(weights).ravel()

    def _run(self, rows: Floats, shots: int | None, deadline: float) -> Measurement:
        place = (*self.place, self.calls)
        seed = int(self.settings.random(*place).integers(2**31)) if shots else 0
        request = Request(".".join(map(str, place)), rows, shots, seed, deadline)
        measurement = self.backend.measure(self.transpiled, self.settings.encoding, request)
        self.calls += 1
        self.usage += measurement.usage
        self.provider_jobs += measurement.provider_jobs
        sessions = [*self.provider_sessions, *measurement.provider_sessions]
        self.provider_sessions = list(dict.fromkeys(sessions))
        return measurement
