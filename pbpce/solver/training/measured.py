"""Training on the Estimator alone. The circuit is never modelled."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from pbpce.errors import CapReachedError
from pbpce.circuits.encoding import Encoding
from pbpce.solver.continuation.interface import Continuation
from pbpce.solver.settings import Place
from pbpce.solver.stage import first_state
from pbpce.solver.state import State
from pbpce.solver.training.interface import Job, Step, Trainer
from pbpce.solver.training.optimizers import OPTIMIZERS

if TYPE_CHECKING:
    from pbpce.problems.loss import Loss
    from pbpce.solver.training.workbench import Workbench

ITERATIONS = {"trust-region": 1, "spsa": 20, "nelder-mead": 300, "cobyla": 300}
"""In a stage, for the optimizers that the presets' own figures do not suit."""
PAID_STAGES = 30


@dataclass(frozen=True)
class Measured(Trainer):
    @staticmethod
    def adjust(preset: Mapping[str, Any], asked: Mapping[str, Any], encoding: Encoding) -> dict[str, Any]:
        changes = {"restarts": 1, "optimizer": preset["optimizer"]}
        if asked["preset"] == "tuned":
            changes |= {"optimizer": "trust-region", "convex_stages": 7, "max_stages": 20}
        elif preset["shots"]:
            changes["max_stages"] = min(preset["max_stages"], PAID_STAGES)
        optimizer = asked.get("optimizer", changes["optimizer"])
        return changes | {"max_iterations": ITERATIONS.get(optimizer, preset["max_iterations"])}

    def begin(self, continuation: Continuation, bench: "Workbench", start: int) -> State:
        return first_state(continuation, start)

    def step(self, continuation: Continuation, bench: "Workbench", state: State) -> Step:
        loss = continuation.loss(state.controls, state.stage + 1)
        settings, estimator = self.settings, bench.estimator
        assert estimator, "only a model can be unplugged from the Estimator"
        minimize, theta = OPTIMIZERS[settings.optimizer].minimize, np.array(state.theta)
        rng = settings.random(Place.TRAINING, state.start, state.stage + 1)
        try:
            theta = minimize(estimator, bench.objective(loss), theta, settings.max_iterations, rng)
            return Step(loss, estimator.measure(theta[None]))
        except CapReachedError:
            if estimator.latest is None:
                raise
            return Step(loss, estimator.latest, capped=True)  # what was paid for still counts

    def batches(self) -> Counter[int]:
        settings = self.settings
        optimizer, parameters = OPTIMIZERS[settings.optimizer], settings.ansatz.num_parameters
        return optimizer.batches(parameters, settings.max_iterations) + Counter({1: 1})
