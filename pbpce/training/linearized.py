"""Training on the Estimator in one job a stage. The circuit is never modelled.

A job measures the correlators at θ, and at every angle moved both ways. That gives the stage its
values, and a tangent on which the true loss is minimized for free. The next job measures the θ
that this leads to.
"""

from collections import Counter
from dataclasses import dataclass, replace
from math import ceil, sqrt

import numpy as np

from pbpce.circuits.ansatz import layers_for
from pbpce.errors import OutOfTimeError
from pbpce.method.loop import Step
from pbpce.method.margins import FEWEST_SHOTS, shots_to_clear, widest_margin
from pbpce.method.plan import Optimization, Plan
from pbpce.method.schedule import StageLoss
from pbpce.method.state import Controls, Proposal, State
from pbpce.numerics.arrays import Floats
from pbpce.spec import SolverSpec
from pbpce.training.interface import ROOM_TO_STEP, Job, OnEstimator, step_of
from pbpce.training.optimizers import trust_region_step
from pbpce.training.probes import Tangent, shifted, shifted_bytes

LATE_STAGES = (2, 13)
"""Stages after the convex ones: the usual number, and the most."""
FIRST_RADIUS, RADIUS, LATE_RADIUS = 1.1, 0.9, 0.4
"""How far a register's angles may move: out of their random start, then on, and to settle."""
LATE_ROUNDS = 3
"""How often a late stage may tighten the constraints on one tangent."""
GRADIENT_SHOTS = 16
"""For each shifted circuit, times √strings, over the signal squared."""
REACHED = 0.2
"""The share of the widest margin that the weakest signs reach."""


@dataclass(frozen=True)
class Linearized(OnEstimator):
    @classmethod
    def adjusted(cls, preset: Plan, solver: SolverSpec) -> Plan:
        """One step moves a wide register's strings less far, so it takes more stages.

        Where the preset goes more slowly than for a cut, so does this.
        """
        shape, usual = preset.shape, preset.continuation
        pace = usual.convex_stages / 10
        convex = round(pace * min(max(2 * shape.qubits + 1, 7), 12))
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
        plan = plan.with_continuation(alpha0=1.1 * plan.continuation.alpha0 / signal)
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
        theta = np.array(memory.proposal if isinstance(memory, Proposal) else checkpoint.theta)
        try:
            repeats = _job(plan, stage).repeats
            measured = self.estimator.measure(shifted(theta, plan.shape), repeats=repeats)
            tangent = Tangent.of(measured.values, plan.shape)
            steps, following = self._advance(tangent, loss, checkpoint.controls, stage)
        except OutOfTimeError:
            measured = self.estimator.latest or self.estimator.measure(theta[None])
            return replace(step_of(measured), stop="max_seconds")
        proposal = Proposal(proposal=(measured.thetas[0] + steps.ravel()).tolist())
        return replace(step_of(measured), following=following, memory=proposal)

    def _advance(
        self, tangent: Tangent, loss: StageLoss, controls: Controls, stage: int
    ) -> tuple[Floats, Controls]:
        """Each register's step, and the controls that the tangent's forecast leads to."""
        if stage + 1 >= self.plan.continuation.convex_stages:
            return self._settle(tangent, controls, stage)
        steps = self._step(tangent, loss, FIRST_RADIUS if stage < 2 else RADIUS)
        return steps, self.schedule.following(controls, loss, stage, tangent.after(steps))

    def _settle(self, tangent: Tangent, controls: Controls, stage: int) -> tuple[Floats, Controls]:
        """A step to signs that the tangent says are feasible, and that stand clear of the noise."""
        schedule, kept = self.schedule, controls.model_dump(include={"alpha", "convexity"})
        for _ in range(LATE_ROUNDS):
            controls = controls.model_copy(update=kept)
            loss = schedule.loss(controls, stage)
            steps = self._step(tangent, loss, LATE_RADIUS)
            forecast = tangent.after(steps)
            controls = schedule.following(controls, loss, stage, forecast)
            if schedule.relaxation.problem.feasible(forecast < 0):
                sides = np.where(forecast < 0, -1.0, 1.0)
                held = schedule.holding(loss, sides, self.plan.sampling.signal)
                return self._step(tangent, held, LATE_RADIUS), controls
        return steps, controls

    def _step(self, tangent: Tangent, loss: StageLoss, radius: float) -> Floats:
        return trust_region_step(tangent, self.clock.timed(loss), radius)


def _job(plan: Plan, stage: int) -> Job:
    """Only a stage that may be the last needs its signs clear of the noise."""
    late = stage >= plan.continuation.convex_stages
    repeats = plan.repeats if late else ceil(plan.repeats / 4)
    return Job(2 * plan.shape.angles + 1, plan.sampling.shots, repeats)
