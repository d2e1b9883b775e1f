"""Training on the Estimator in one job a stage. The circuit is never modelled.

A job measures the correlators at θ, and at every angle moved both ways. That gives the stage its
values, and an expansion on which the true loss is minimized for free. The next job measures the θ
that this leads to.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import ceil, sqrt
from typing import NamedTuple

import numpy as np

from pbpce.circuits.ansatz import layers_for
from pbpce.errors import OutOfTimeError
from pbpce.method.loop import Step
from pbpce.method.margins import FEWEST_SHOTS, shots_to_clear, widest_margin
from pbpce.method.plan import Optimization, Plan, Shape
from pbpce.method.schedule import StageLoss
from pbpce.method.state import Controls, Proposal, State
from pbpce.numerics.arrays import Floats
from pbpce.spec import SolverSpec
from pbpce.training.interface import ROOM_TO_STEP, Job, OnEstimator, step_of
from pbpce.training.optimizers import trust_region_step
from pbpce.training.probes import Expansion, shifted, shifted_bytes

LATE_STAGES = (2, 13)
"""Stages after the convex ones: the usual number, and the most."""
LATE_ROUNDS = 3
"""How often a late stage may tighten the constraints on one expansion."""
GRADIENT_SHOTS = 16
"""For each shifted circuit, times √strings, over the signal squared."""
HELD = 0.6
"""The share of the widest margin that signs are pushed to. More would favour the strong ones."""
REACHED = 0.16
"""The share of the widest margin that the weakest signs reach."""


class _Stride(NamedTuple):
    """How much is made of one job's expansion."""

    convex_stages: int
    substeps: int
    """How many steps of the schedule it serves, while γ is falling."""
    radii: tuple[float, float, float]
    """How far a register's angles may move: out of their random start, then on, and to settle."""
    alpha: float
    """The first α as a multiple of the preset's, on a perfect device."""

    @classmethod
    def of(cls, shape: Shape) -> "_Stride":
        """A wide register has many pairs of angles, whose joint effect the expansion lacks."""
        if shape.qubits <= 3:
            return cls(4, 3, (1.2, 1.1, 0.5), 1.4)
        return cls(min(2 * shape.qubits + 1, 12), 1, (1.1, 0.9, 0.4), 1.1)


class _Move(NamedTuple):
    steps: Floats
    """A row for each register."""
    controls: Controls
    """Those that its forecast leads to."""
    target: Sequence[float] = ()


@dataclass(frozen=True)
class Linearized(OnEstimator):
    @classmethod
    def adjusted(cls, preset: Plan, solver: SolverSpec) -> Plan:
        """Where the preset goes more slowly than for a cut, so does this."""
        shape, usual = preset.shape, preset.continuation
        pace = max(usual.convex_stages / 10, 1)
        convex = round(pace * _Stride.of(shape).convex_stages)
        continuation = replace(
            usual,
            convex_stages=convex,
            max_stages=convex + round(pace * LATE_STAGES[1]),
            alpha_growth=(usual.alpha_growth**usual.convex_stages) ** (1 / convex),
        )
        return replace(
            preset,
            shape=replace(shape, layers=layers_for(shape.encoding, ROOM_TO_STEP)),
            continuation=continuation,
            optimization=Optimization("trust-region", max_iterations=1),
            restarts=1,
        )

    @classmethod
    def with_shots(cls, plan: Plan) -> Plan:
        strings, signal = plan.shape.encoding.size, plan.sampling.signal
        margin = signal * widest_margin(strings)
        alpha0 = _Stride.of(plan.shape).alpha * plan.continuation.alpha0 / signal
        plan = plan.with_continuation(alpha0=alpha0)
        return plan.with_sampling(
            shots=max(ceil(GRADIENT_SHOTS * sqrt(strings) / signal**2), FEWEST_SHOTS),
            centre_shots=ceil(shots_to_clear(plan.shape.nodes, REACHED * margin)),
        )

    @classmethod
    def jobs(cls, plan: Plan, *, likely: bool) -> Counter[Job]:
        most = plan.continuation.max_stages
        count = min(plan.continuation.convex_stages + LATE_STAGES[0], most) if likely else most
        return Counter(_job(plan, stage) for stage in range(count))

    @classmethod
    def memory(cls, plan: Plan) -> int:
        return shifted_bytes(plan.shape)

    def train(self, loss: StageLoss, checkpoint: State) -> Step:
        plan, stage, memory = self.plan, checkpoint.stage + 1, checkpoint.memory
        aim = memory if isinstance(memory, Proposal) else Proposal(proposal=checkpoint.theta)
        theta = np.array(aim.proposal)
        try:
            repeats = _job(plan, stage).repeats
            measured = self.estimator.measure(shifted(theta, plan.shape), repeats=repeats)
            expansion = Expansion.of(measured.values, plan.shape)
            late = stage + 1 >= plan.continuation.convex_stages
            move = (self._settle if late else self._advance)(expansion, checkpoint.controls, stage)
        except OutOfTimeError:
            measured = self.estimator.latest or self.estimator.measure(theta[None])
            return replace(step_of(measured), stop="max_seconds")
        proposal = (measured.thetas[0] + move.steps.ravel()).tolist()
        memory = Proposal(proposal=proposal, target=list(move.target))
        step = replace(step_of(measured), following=move.controls, memory=memory)
        # Signs that were aimed at before they were measured owe nothing to that measurement's luck.
        foreseen = np.array_equal(np.sign(step.values), aim.target)
        return replace(step, noise_factor=1) if foreseen else step

    def _advance(self, expansion: Expansion, controls: Controls, stage: int) -> _Move:
        """Go through several stages of a finer schedule, with forecasts for measurements."""
        settings, stride = self.plan.continuation, _Stride.of(self.plan.shape)
        # Any other rule for α is the user's, whose steps each get a measurement.
        count = stride.substeps if settings.alpha_rule == "geometric" else 1
        finer = self.plan.with_continuation(
            convex_stages=count * (settings.convex_stages - 1) + 1,
            held_stages=count * settings.held_stages,
            alpha_growth=settings.alpha_growth ** (1 / count),
        )
        schedule, steps = replace(self.schedule, plan=finer), None
        for substep in range(count * stage, count * (stage + 1)):
            loss = schedule.loss(controls, substep)
            steps = self._step(expansion, loss, stride.radii[stage >= 2], steps)
            controls = schedule.following(controls, loss, substep, expansion.after(steps))
        assert steps is not None
        return _Move(steps, controls)

    def _settle(self, expansion: Expansion, controls: Controls, stage: int) -> _Move:
        """A step to signs that are forecast to be feasible, and to stand clear of the noise."""
        schedule, kept = self.schedule, controls.model_dump(include={"alpha", "convexity"})
        radius = _Stride.of(self.plan.shape).radii[2]
        for _ in range(LATE_ROUNDS):
            controls = controls.model_copy(update=kept)
            loss = schedule.loss(controls, stage)
            steps = self._step(expansion, loss, radius)
            forecast = expansion.after(steps)
            controls = schedule.following(controls, loss, stage, forecast)
            if schedule.relaxation.problem.feasible(forecast < 0):
                sides = np.where(forecast < 0, -1.0, 1.0)
                held = schedule.holding(loss, sides, HELD * self.plan.sampling.signal)
                return _Move(self._step(expansion, held, radius), controls, sides.tolist())
        return _Move(steps, controls)

    def _step(
        self, expansion: Expansion, loss: StageLoss, radius: float, earlier: Floats | None = None
    ) -> Floats:
        return trust_region_step(expansion, self.clock.timed(loss), radius, earlier)


def _job(plan: Plan, stage: int) -> Job:
    """Only a stage that may be the last needs its signs clear of the noise."""
    late = stage >= plan.continuation.convex_stages
    repeats = plan.repeats if late else ceil(plan.repeats / 4)
    return Job(2 * plan.shape.angles + 1, plan.sampling.shots, repeats)
