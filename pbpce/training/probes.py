"""Where an optimizer's correlators come from: any probe, and the Estimator as one."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from math import cos, inf, sin
from typing import NamedTuple, Protocol

import numpy as np

from pbpce.circuits.registers import Registers
from pbpce.errors import OutOfTimeError
from pbpce.method.plan import Plan, Shape
from pbpce.numerics.arrays import Floats
from pbpce.providers.interface import Backend, Measurement, Request, Transpiled
from pbpce.result import Usage
from pbpce.training.spreading import Assignment

NOTHING = Usage()

Objective = Callable[[Floats], tuple[float, Floats]]
"""From the correlators to the loss, and its gradient in them."""


@dataclass
class Clock:
    """When the stage in hand must end with what it has, as a ``time.monotonic()``."""

    deadline: float = inf

    @property
    def overdue(self) -> bool:
        return time.monotonic() > self.deadline

    def check(self) -> None:
        if self.overdue:
            raise OutOfTimeError("the time limit passed in the middle of a stage")

    def timed(self, loss: Objective) -> Objective:
        """The loss, which past the deadline raises ``OutOfTimeError``."""

        def timed_loss(values: Floats) -> tuple[float, Floats]:
            self.check()
            return loss(values)

        return timed_loss


class Probe(Protocol):
    @property
    def shape(self) -> Shape: ...

    def values(self, thetas: Floats) -> Floats:
        """⟨Π⟩ for each row of ``thetas``."""

    def gradient(self, theta: Floats, weights: Floats) -> Floats:
        """The gradient of Σ weights·⟨Π⟩."""


def shifted(theta: Floats, shape: Shape) -> Floats:
    """θ, then each angle moved ahead, then back. One set moves that angle in every register."""
    shifts = np.tile(shape.shift * np.eye(shape.angles), shape.registers)
    return np.vstack([theta, theta + shifts, theta - shifts])


def shifted_bytes(shape: Shape) -> int:
    """The memory of a batch of ``shifted`` angles and its values, with the copies made of them."""
    return 32 * (2 * shape.angles + 1) * (shape.num_parameters + 2 * shape.nodes)


class Expansion(NamedTuple):
    """The correlators near one θ. Each depends on its own register alone.

    Along any one angle a correlator is a sinusoid, which the centre and the two shifts fix. What
    two angles do together is not measured, so the expansion holds only for short steps.
    """

    registers: Registers
    values: Floats
    jacobians: Floats
    """∂⟨Π⟩/∂θ, by register, angle and string."""
    curvatures: Floats
    """∂²⟨Π⟩/∂θ², in the same order."""

    @classmethod
    def of(cls, values: Floats, shape: Shape) -> "Expansion":
        """By the parameter-shift rule, from the ``values`` at ``shifted`` angles.

        The rule holds for the correlators and not for the loss, which takes the chain rule.
        """
        registers, (ahead, behind) = shape.sharing, np.split(values[1:], 2)
        first = (ahead - behind) / (2 * sin(shape.shift))
        second = (ahead + behind - 2 * values[0]) / (2 - 2 * cos(shape.shift))
        grids = (registers.to_grid(each).swapaxes(0, 1) for each in (first, second))
        return cls(registers, values[0], *map(np.ascontiguousarray, grids))

    def after(self, steps: Floats) -> Floats:
        """The values after each register's row of ``steps``."""
        changes = np.vecmat(np.sin(steps), self.jacobians)
        changes += np.vecmat(1 - np.cos(steps), self.curvatures)
        return self.values + self.registers.to_variables(changes)

    def gradient(self, weights: Floats, steps: Floats | float = 0) -> Floats:
        """The gradient of Σ weights·⟨Π⟩ after ``steps``, with a row for each register."""
        grid = self.registers.to_grid(weights)
        first, second = np.matvec(self.jacobians, grid), np.matvec(self.curvatures, grid)
        return np.asarray(first * np.cos(steps) + second * np.sin(steps))


@dataclass
class Bill:
    """The Estimator jobs of one stage, or of the final readout."""

    place: tuple[int, ...] = ()
    """Jobs are keyed and seeded by their place in the run, so a stage that is run again after a
    crash or a wait asks for the very same ones."""
    requests: int = 0
    usage: Usage = NOTHING
    provider_jobs: list[str] = field(default_factory=list)
    provider_sessions: list[str] = field(default_factory=list)
    waited: float = 0
    """Seconds in the provider's queue, which count toward no limit."""

    def add(self, measurement: Measurement) -> None:
        self.usage = self.usage + measurement.usage if self.requests else measurement.usage
        self.requests += 1
        self.provider_jobs += measurement.provider_jobs
        sessions = [*self.provider_sessions, *measurement.provider_sessions]
        self.provider_sessions = list(dict.fromkeys(sessions))
        self.waited += measurement.waited


@dataclass
class EstimatorProbe:
    """The Estimator, as one restart uses it."""

    backend: Backend
    transpiled: Transpiled
    plan: Plan
    bad_chains: frozenset[int] = frozenset()
    """Those that have gone bad since the job began. Their work goes to the others."""
    clock: Clock = field(default_factory=Clock)
    """When a simulator should give up a batch. A single set is always measured."""
    bill: Bill = field(default_factory=Bill)
    latest: Measurement | None = None

    @property
    def shape(self) -> Shape:
        return self.plan.shape

    def move_to(self, *place: int) -> None:
        """Begin the jobs of another place in the run, on a new bill."""
        self.bill, self.latest = Bill(place), None

    def measure(self, thetas: Floats, shots: int | None = None, repeats: int = 1) -> Measurement:
        """One job, with the rows of ``thetas`` laid over the chains by an ``Assignment``."""
        registers, sampling = self.shape.sharing, self.plan.sampling
        shots, deadline = shots or sampling.shots, inf if len(thetas) == 1 else self.clock.deadline
        if (len(thetas), registers.count, sampling.chains, repeats) == (1, 1, 1, 1):
            self.latest = self._run(thetas, shots, deadline)  # nothing to spread or to pool
            return self.latest
        job = Assignment(len(thetas), registers.count, sampling.chains, repeats, self.bad_chains)
        angles, tasks = thetas.reshape(len(thetas) * registers.count, -1).copy(), job.tasks
        chip = self._run(angles[tasks].reshape(len(tasks), -1), shots, deadline)
        bad = self.bad_chains | chip.bad_chains  # One measurement never condemns every chain.
        self.bad_chains = bad if len(bad) < sampling.chains else chip.bad_chains
        if job.lost_to(self.bad_chains):
            return self.measure(thetas, shots, repeats)

        angles[tasks] = chip.thetas.reshape(*tasks.shape, -1)  # those that were paid for count
        mean, variance = job.pooling(self.bad_chains)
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
        expansion = Expansion.of(self.values(shifted(theta, self.shape)), self.shape)
        return expansion.gradient(weights).ravel()

    def _run(self, rows: Floats, shots: int | None, deadline: float) -> Measurement:
        place = (*self.bill.place, self.bill.requests)
        seed = int(self.plan.random(*place).integers(2**31)) if shots else 0
        request = Request(".".join(map(str, place)), rows, shots, seed, deadline)
        measurement = self.backend.measure(self.transpiled, self.shape.encoding, request)
        self.bill.add(measurement)
        self.clock.deadline += measurement.waited
        return measurement
