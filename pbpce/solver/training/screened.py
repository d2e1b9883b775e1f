"""Training on the model for a device: every start is screened there, and only the best is paid for.

Going through the continuation again on a device would pay for what the model already found. So
where the settings allow, the best start keeps its θ and its signs, and what is left for the device
is to confirm them and to correct for its own errors.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from pbpce.numerics.arrays import Floats
from pbpce.circuits.encoding import Encoding
from pbpce.solver.continuation.interface import Continuation
from pbpce.solver.margins import LEAST_SHRINKAGE, alpha_cap, widest_margin
from pbpce.solver.stage import advance, first_state
from pbpce.solver.state import Correction, State
from pbpce.solver.training.interface import Job, Step, Trainer
from pbpce.solver.training.modelled import Modelled, train_on_model

if TYPE_CHECKING:
    from pbpce.problems.loss import Loss
    from pbpce.solver.training.workbench import Workbench

MODEL_STAGES = 30
DEVICE_STAGES = 3
WIDENING_ITERATIONS = 300
SATURATION = 2.5
"""α⟨Π⟩ at the margin that widening aims for."""


@dataclass(frozen=True)
class Screened(Trainer):
    screens: ClassVar[bool] = True

    @staticmethod
    def adjust(preset: Mapping[str, Any], asked: Mapping[str, Any], encoding: Encoding) -> dict[str, Any]:
        widens = preset["alpha_rule"] == "geometric" == asked.get("alpha_rule", "geometric")
        stages = DEVICE_STAGES if widens else min(preset["max_stages"], MODEL_STAGES)
        return Modelled.adjust(preset, asked, encoding) | {"widens": widens, "max_stages": stages}

    def begin(self, continuation: Continuation, bench: "Workbench", start: int) -> State:
        """The state from which the best start goes to the Estimator. Spends no shots."""
        settings, problem = self.settings, continuation.relaxation.problem
        stages = MODEL_STAGES if settings.widens else settings.max_stages
        exact = settings.model_copy(update={"shots": None, "max_stages": stages})
        on_model = replace(continuation, settings=exact)
        finals = [_run_on_model(on_model, bench, start) for start in range(settings.restarts)]
        best = min(finals, key=lambda state: problem.rank(state.selected))
        state = first_state(continuation, best.start)
        return self._widened(continuation, bench, state, best) if settings.widens else state

    def step(self, continuation: Continuation, bench: "Workbench", state: State) -> Step:
        loss = continuation.loss(state.controls, state.stage + 1)
        loss = self._holding(bench, loss, state.correction)
        model, theta = train_on_model(self.settings, bench, loss, state)
        measured = (bench.estimator or model).measure(theta[None])
        ideal = model.ideal(measured.thetas[0])
        correction = calibrate(state.correction, ideal, measured.values[0], measured.errors[0])
        return Step(loss, measured, formed=self.settings.widens, carried={"correction": correction})

    def batches(self) -> Counter[int]:
        return Counter({1: 1})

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


def _run_on_model(continuation: Continuation, bench: "Workbench", start: int) -> State:
    trainer, unplugged = Modelled(continuation.settings), replace(bench, estimator=None)
    state = first_state(continuation, start)
    while state.stop_reason is None:
        state = advance(continuation, trainer, unplugged, state)
    return state
