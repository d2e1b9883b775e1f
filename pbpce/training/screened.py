"""Assisted training with shots: every restart runs on the model, and only the best is measured."""

import time
from collections import Counter
from dataclasses import dataclass, replace
from math import ceil

import numpy as np

from pbpce.method.loop import Step, progressive_binarization
from pbpce.method.margins import (
    FEWEST_SHOTS,
    LEAST_SHRINKAGE,
    alpha_cap,
    shots_to_clear,
    widest_margin,
)
from pbpce.method.plan import Optimization, Plan, Sampling
from pbpce.method.schedule import StageLoss
from pbpce.method.state import Correction, State
from pbpce.numerics.arrays import Floats
from pbpce.result import Stage
from pbpce.spec import SolverSpec
from pbpce.training.interface import PAID_STAGES, Job, step_of
from pbpce.training.modelled import Modelled, OnModel
from pbpce.training.probes import Clock

LATE_MODEL_STAGES = 20
"""The most stages on the model after the convex ones."""
DEVICE_STAGES = 3
WIDENING_ITERATIONS = 300
CORRECTING_ITERATIONS = 4
"""Of L-BFGS. A device's offsets hold only near the θ at which they were measured."""
SATURATION = 2.5
"""α⟨Π⟩ at the margin that widening aims for."""
REACHED, FRUSTRATED = 0.8, 0.15
"""The weakest signs reach this share of that margin, but no more than this: XX, YY and ZZ on one
pair cannot all be large with any signs."""
SCREENING_SHARE = 0.7
"""Of the time limit, which leaves the rest for widening and the device."""


@dataclass(frozen=True)
class Screened(Modelled):
    """The best restart runs again from its first angles, and the device measures every stage."""

    @classmethod
    def adjusted(cls, preset: Plan, solver: SolverSpec) -> Plan:
        stages = min(preset.continuation.max_stages, PAID_STAGES)
        return super().adjusted(preset, solver).with_continuation(max_stages=stages)

    def begin(self, restart: int) -> State:
        """The state from which the best restart goes to the Estimator. Spends no shots."""
        return self._screen(restart, self.plan.continuation.max_stages)[0]

    def train(self, loss: StageLoss, checkpoint: State) -> Step:
        return self._corrected_step(loss, checkpoint, self.plan.optimization)

    def _corrected_step(
        self, loss: StageLoss, checkpoint: State, optimization: Optimization
    ) -> Step:
        model, theta = self._minimize(loss, checkpoint, optimization)
        step = step_of(self.estimator.measure(theta[None]))
        screening = checkpoint.screening if checkpoint.stage < 0 else []
        return replace(
            step,
            stop="max_seconds" if any(s.stop_reason == "max_seconds" for s in screening) else None,
            memory=calibrate(_correction(checkpoint), model.ideal(step.theta), step),
            screening=screening,
        )

    def _screen(self, first: int, max_stages: int) -> tuple[State, State]:
        """The best restart before its first stage on the device, and its answer on the model."""
        plan, problem, now = self.plan, self.schedule.relaxation.problem, time.monotonic()
        exact = replace(plan.with_continuation(max_stages=max_stages), sampling=Sampling())
        clock = Clock(now + SCREENING_SHARE * (self.clock.deadline - now))
        training, courses = OnModel(replace(self.schedule, plan=exact), clock, self.models), []
        for restart in range(first, first + plan.restarts):
            courses.append(_run_on_model(training, restart))
            if clock.overdue:
                break
        best, course = min(courses, key=lambda course: problem.rank(course[0].selected))
        return super().begin(best.start).model_copy(update={"screening": course}), best


@dataclass(frozen=True)
class Confirmed(Screened):
    """The best restart keeps its θ and its signs, and the device confirms them.

    Going through the continuation again on a device would pay for what the model already found.
    What is left is to widen the margins, and to correct for the device's own errors.
    """

    @classmethod
    def adjusted(cls, preset: Plan, solver: SolverSpec) -> Plan:
        return super().adjusted(preset, solver).with_continuation(max_stages=DEVICE_STAGES)

    @classmethod
    def with_shots(cls, plan: Plan) -> Plan:
        margin, chains = widest_margin(plan.shape.encoding.size), plan.chains_a_register
        weakest = plan.sampling.signal * min(REACHED * margin, FRUSTRATED)
        shots = max(ceil(shots_to_clear(plan.shape.nodes, weakest) / chains), FEWEST_SHOTS)
        # The readout stands alone, where a stage has the model's word for its signs.
        return plan.with_sampling(shots=shots, centre_shots=2 * shots * chains)

    @classmethod
    def jobs(cls, plan: Plan, *, likely: bool) -> Counter[Job]:
        return Counter({Job(1, plan.sampling.shots): 1 if likely else plan.continuation.max_stages})

    def begin(self, restart: int) -> State:
        """The best restart, at angles that keep its signs by the widest margin."""
        plan, signal = self.plan, self.plan.sampling.signal
        state, best = self._screen(restart, plan.continuation.convex_stages + LATE_MODEL_STAGES)
        alpha = SATURATION / (signal * widest_margin(plan.shape.encoding.size))
        alpha = min(alpha, alpha_cap(plan.pooled_shots or 1))
        controls = state.controls.model_copy(update={"alpha": alpha, "convexity": None})
        memory = Correction(shrinkage=signal, sides=np.where(best.selected, -1.0, 1.0).tolist())
        state = state.model_copy(
            update={"theta": best.theta, "controls": controls, "memory": memory}
        )
        loss = self.schedule.holding(
            self.schedule.loss(controls, 0), np.array(memory.sides), signal
        )
        thorough = replace(plan.optimization, max_iterations=WIDENING_ITERATIONS)
        return state.model_copy(update={"theta": self._minimize(loss, state, thorough)[1].tolist()})

    def train(self, loss: StageLoss, checkpoint: State) -> Step:
        correction, optimization = _correction(checkpoint), self.plan.optimization
        if correction.offsets and optimization.optimizer == "lbfgs":
            iterations = min(optimization.max_iterations, CORRECTING_ITERATIONS)
            optimization = replace(optimization, max_iterations=iterations)
        held = self.schedule.holding(loss, np.array(correction.sides), correction.shrinkage)
        step = self._corrected_step(held, checkpoint, optimization)
        confirmed = np.array_equal(np.sign(step.values), correction.sides)
        noise_factor = step.noise_factor / 2 if confirmed else step.noise_factor
        return replace(step, loss=held, formed=True, noise_factor=noise_factor)


def calibrate(correction: Correction, ideal: Floats, measured: Step) -> Correction:
    """Fit the measured values as shrinkage·``ideal`` + offsets.

    Depolarizing errors shrink all strings alike, and coherent errors shift each one. Only the
    share of the residual that shot noise cannot explain goes into the offsets.
    """
    values, errors = measured.values, measured.errors
    shrinkage = max(float((ideal * values).sum() / ((ideal**2).sum() or 1)), LEAST_SHRINKAGE)
    offsets = np.array(correction.offsets or 0.0)
    residual = values - shrinkage * ideal - offsets
    real = max(1 - (errors**2).mean() / ((residual**2).mean() or 1), 0)
    offsets = offsets + real * residual
    return Correction(
        shrinkage=shrinkage, offsets=offsets.tolist(), sides=correction.sides, ideal=ideal.tolist()
    )


def _correction(checkpoint: State) -> Correction:
    memory = checkpoint.memory
    return memory if isinstance(memory, Correction) else Correction(shrinkage=1)


def _run_on_model(training: OnModel, restart: int) -> tuple[State, list[Stage]]:
    """A restart's answer, and all its stages as they are shown: rounded, and without θ."""
    schedule, states, course, began = training.schedule, [], [], time.monotonic()
    problem = schedule.relaxation.problem
    for state in progressive_binarization(problem, schedule, training, training.begin(restart)):
        states.append(state)
        seconds, began = time.monotonic() - began, time.monotonic()
        shown = {"theta": [], "values": np.round(state.values, 4).tolist(), "seconds": seconds}
        course.append(Stage(**dict(state) | shown))
    return schedule.answer_among(states), course
