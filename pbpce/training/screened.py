"""Training on the model for a device: every start is screened there, and only the best is paid for.

Going through the continuation again on a device would pay for what the model already found. So
where the settings allow, the best start keeps its θ and its signs, and what is left for the device
is to confirm them and to correct for its own errors.
"""

import time
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import ceil
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from pbpce.circuits.encoding import Encoding
from pbpce.method.interface import Continuation
from pbpce.method.margins import (
    FEWEST_SHOTS,
    LEAST_SHRINKAGE,
    alpha_cap,
    ample_shots,
    shots_to_clear,
    widest_margin,
)
from pbpce.method.settings import Settings
from pbpce.method.state import Correction, State
from pbpce.numerics.arrays import Floats
from pbpce.result import Stage
from pbpce.training.interface import PAID_STAGES, Job, Step, Trainer, stages
from pbpce.training.modelled import Modelled, train_on_model
from pbpce.training.stage import advance, answer_among, first_state, loss_after

if TYPE_CHECKING:
    from pbpce.problems.loss import Loss
    from pbpce.training.workbench import Workbench

LATE_MODEL_STAGES = 20
"""The most that follow the convex ones."""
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
class Screened(Trainer):
    screens: ClassVar[bool] = True

    @staticmethod
    def adjust(
        preset: Mapping[str, Any], asked: Mapping[str, Any], encoding: Encoding
    ) -> dict[str, Any]:
        widens = preset["alpha_rule"] == "geometric" == asked.get("alpha_rule", "geometric")
        stages = DEVICE_STAGES if widens else min(preset["max_stages"], PAID_STAGES)
        return Modelled.adjust(preset, asked, encoding) | {"widens": widens, "max_stages": stages}

    def fit(self) -> dict[str, Any]:
        settings, strings = self.settings, self.settings.encoding.size
        if not settings.widens:
            return {"shots": ample_shots(strings, settings.homes)}
        weakest = settings.signal * min(REACHED * widest_margin(strings), FRUSTRATED)
        shots = max(ceil(shots_to_clear(settings.nodes, weakest) / settings.homes), FEWEST_SHOTS)
        # The readout stands alone, where a stage has the model's word for its signs.
        return {"shots": shots, "centre_shots": 2 * shots * settings.homes}

    def begin(self, continuation: Continuation, bench: "Workbench", start: int) -> State:
        """The state from which the best start goes to the Estimator. Spends no shots."""
        settings, problem, now = self.settings, continuation.relaxation.problem, time.monotonic()
        most = (
            settings.convex_stages + LATE_MODEL_STAGES if settings.widens else settings.max_stages
        )
        exact = settings.model_copy(update={"shots": None, "max_stages": most})
        on_model = replace(continuation, settings=exact)
        deadline = now + SCREENING_SHARE * (bench.deadline - now)
        unplugged, courses = replace(bench, estimator=None, deadline=deadline), []
        for each in range(start, start + settings.restarts):
            courses.append(_run_on_model(on_model, unplugged, each))
            if unplugged.overdue:
                break
        best, course = min(courses, key=lambda course: problem.rank(course[0].selected))
        state = first_state(continuation, best.start).model_copy(update={"screening": course})
        return self._widened(continuation, bench, state, best) if settings.widens else state

    def step(self, continuation: Continuation, bench: "Workbench", state: State) -> Step:
        loss = self._holding(bench, loss_after(continuation, state), state.correction)
        model, theta = train_on_model(self._for_stage_after(state), bench, loss, state)
        measured = bench.paid.measure(theta[None])
        ideal = model.ideal(measured.thetas[0])
        correction = calibrate(state.correction, ideal, measured.values[0], measured.errors[0])
        confirmed = np.array_equal(np.sign(measured.values[0]), state.correction.sides)
        screening = state.screening if state.stage < 0 else []
        return Step(
            loss,
            measured,
            formed=self.settings.widens,
            doubt=Step.doubt / 2 if confirmed else Step.doubt,
            stop="max_seconds" if any(s.stop_reason == "max_seconds" for s in screening) else None,
            carried={"correction": correction, "ideal": ideal.tolist(), "screening": screening},
        )

    def jobs(self, *, likely: bool) -> Counter[Job]:
        settings = self.settings
        count = 1 if likely and settings.widens else stages(settings, likely=likely)
        return Counter({Job(1, settings.shots): count})

    def memory(self) -> int:
        return Modelled(self.settings).memory()

    def _for_stage_after(self, state: State) -> Settings:
        settings = self.settings
        if not (settings.widens and state.correction.offsets and settings.optimizer == "lbfgs"):
            return settings
        iterations = min(settings.max_iterations, CORRECTING_ITERATIONS)
        return settings.model_copy(update={"max_iterations": iterations})

    def _widened(
        self, continuation: Continuation, bench: "Workbench", state: State, best: State
    ) -> State:
        """``state``, at angles that keep the signs of ``best`` by the widest margin."""
        settings = self.settings
        alpha = SATURATION / (settings.signal * widest_margin(settings.encoding.size))
        alpha = min(alpha, alpha_cap(settings.pooled_shots or 1))
        controls = state.controls.model_copy(update={"alpha": alpha, "convexity": None})
        sides = np.where(best.selected, -1.0, 1.0).tolist()
        correction = Correction(shrinkage=settings.signal, sides=sides)
        changes = {"theta": best.theta, "controls": controls, "correction": correction}
        state = state.model_copy(update=changes)
        loss = self._holding(bench, continuation.loss(controls, 0), correction)
        thorough = settings.model_copy(update={"max_iterations": WIDENING_ITERATIONS})
        _, theta = train_on_model(thorough, bench, loss, state)
        return state.model_copy(update={"theta": theta.tolist()})

    def _holding(self, bench: "Workbench", loss: "Loss", correction: Correction) -> "Loss":
        if not correction.sides:
            return loss
        margin = correction.shrinkage * widest_margin(self.settings.encoding.size)
        return bench.relaxation.hold(loss, np.array(correction.sides), margin)


def calibrate(correction: Correction, ideal: Floats, values: Floats, errors: Floats) -> Correction:
    """Fit measured ``values`` as shrinkage·``ideal`` + offsets.

    Depolarizing errors shrink all strings alike, and coherent errors shift each one. Only the
    share of the surprise that shot noise cannot explain goes into the offsets.
    """
    shrinkage = max(float((ideal * values).sum() / ((ideal**2).sum() or 1)), LEAST_SHRINKAGE)
    offsets = np.array(correction.offsets or 0.0)
    surprise = values - shrinkage * ideal - offsets
    real = max(1 - (errors**2).mean() / ((surprise**2).mean() or 1), 0)
    offsets = offsets + real * surprise
    return correction.model_copy(update={"shrinkage": shrinkage, "offsets": offsets.tolist()})


def _run_on_model(
    continuation: Continuation, bench: "Workbench", start: int
) -> tuple[State, list[Stage]]:
    """A start's answer, and all its stages as they are shown: rounded, and without θ."""
    trainer, state = Modelled(continuation.settings), first_state(continuation, start)
    states, course = [], []
    while state.stop_reason is None:
        state = advance(continuation, trainer, bench, state)
        states.append(state)
        shown = {"source": "model", "theta": [], "values": np.round(state.values, 4).tolist()}
        course.append(Stage(**dict(state) | shown))
    return answer_among(continuation, states), course
