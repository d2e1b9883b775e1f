"""Training on the model: every stage of every start is measured, as exact values are free."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from pbpce.circuits.encoding import Encoding
from pbpce.method.interface import Continuation
from pbpce.method.settings import Place, Settings
from pbpce.method.state import State
from pbpce.numerics.arrays import Floats
from pbpce.training.interface import Job, Step, Trainer, stages
from pbpce.training.optimizers import OPTIMIZERS
from pbpce.training.stage import first_state, loss_after

if TYPE_CHECKING:
    from pbpce.problems.loss import Loss
    from pbpce.training.workbench import ModelProbe, Workbench

ITERATIONS = {"trust-region": 10, "spsa": 200, "nelder-mead": 300, "cobyla": 300}
"""In a stage, for the optimizers that the presets' own figures do not suit."""


@dataclass(frozen=True)
class Modelled(Trainer):
    @staticmethod
    def adjust(
        preset: Mapping[str, Any], asked: Mapping[str, Any], encoding: Encoding
    ) -> dict[str, Any]:
        optimizer = asked.get("optimizer", preset["optimizer"])
        return {"max_iterations": ITERATIONS.get(optimizer, preset["max_iterations"])}

    def fit(self) -> dict[str, Any]:
        return {}

    def begin(self, continuation: Continuation, bench: "Workbench", start: int) -> State:
        return first_state(continuation, start)

    def step(self, continuation: Continuation, bench: "Workbench", state: State) -> Step:
        loss = loss_after(continuation, state)
        model, theta = train_on_model(self.settings, bench, loss, state)
        return Step(loss, (bench.estimator or model).measure(theta[None]))

    def jobs(self, *, likely: bool) -> Counter[Job]:
        return Counter({Job(1, self.settings.shots): stages(self.settings, likely=likely)})

    def memory(self) -> int:
        return OPTIMIZERS[self.settings.optimizer].memory(self.settings)


def train_on_model(
    settings: Settings, bench: "Workbench", loss: "Loss", state: State
) -> tuple["ModelProbe", Floats]:
    """The model, as ``state`` corrects it, and the θ that minimizes ``loss`` on it."""
    theta, iterations = np.array(state.theta), settings.max_iterations
    compiled = settings.optimizer == "lbfgs"
    # Single precision does for L-BFGS until α magnifies its rounding.
    model = bench.model(state.correction, single=compiled and state.controls.alpha < 1e4)
    if compiled:
        return model, model.descend(loss, theta, iterations)
    rng = settings.random(Place.TRAINING, state.start, state.stage + 1)
    minimize = OPTIMIZERS[settings.optimizer].minimize
    return model, minimize(model, bench.objective(loss), theta, iterations, rng)
