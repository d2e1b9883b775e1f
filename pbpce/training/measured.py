"""Training on the Estimator alone, by an optimizer that asks it for each value or gradient.

The circuit is never modelled.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from pbpce.circuits.ansatz import layers_for
from pbpce.circuits.encoding import Encoding
from pbpce.errors import CapReachedError
from pbpce.method.interface import Continuation
from pbpce.method.margins import ample_shots
from pbpce.method.settings import Place
from pbpce.method.state import State
from pbpce.training.interface import PAID_STAGES, ROOM_TO_STEP, Job, Step, Trainer, stages
from pbpce.training.optimizers import OPTIMIZERS
from pbpce.training.probes import shifted_bytes
from pbpce.training.stage import first_state, loss_after

if TYPE_CHECKING:
    from pbpce.training.workbench import Workbench

ITERATIONS = {"trust-region": 1, "spsa": 20, "nelder-mead": 300, "cobyla": 300}
"""In a stage, for the optimizers that the presets' own figures do not suit."""


@dataclass(frozen=True)
class Measured(Trainer):
    @staticmethod
    def adjust(
        preset: Mapping[str, Any], asked: Mapping[str, Any], encoding: Encoding
    ) -> dict[str, Any]:
        changes = {"restarts": 1, "optimizer": preset["optimizer"]}
        if asked["preset"] == "tuned":
            changes |= {"optimizer": "trust-region", "convex_stages": 7, "max_stages": 20}
            changes["layers"] = layers_for(encoding, ROOM_TO_STEP)
        elif preset["shots"]:
            changes["max_stages"] = min(preset["max_stages"], PAID_STAGES)
        optimizer = asked.get("optimizer", changes["optimizer"])
        iterations = ITERATIONS.get(optimizer, preset["max_iterations"])
        if optimizer == "trust-region" and asked.get("alpha_rule") == "fixed":
            iterations *= preset["convex_stages"]  # its one stage has the work of all
        return changes | {"max_iterations": iterations}

    def fit(self) -> dict[str, Any]:
        return {"shots": ample_shots(self.settings.encoding.size)}

    def begin(self, continuation: Continuation, bench: "Workbench", start: int) -> State:
        return first_state(continuation, start)

    def step(self, continuation: Continuation, bench: "Workbench", state: State) -> Step:
        loss = loss_after(continuation, state)
        settings, estimator = self.settings, bench.paid
        minimize, theta = OPTIMIZERS[settings.optimizer].minimize, np.array(state.theta)
        rng = settings.random(Place.TRAINING, state.start, state.stage + 1)
        try:
            theta = minimize(estimator, bench.objective(loss), theta, settings.max_iterations, rng)
            return Step(loss, estimator.measure(theta[None]))
        except CapReachedError:
            if estimator.latest is None:
                raise
            return Step(loss, estimator.latest, stop="qpu_cap")  # what was paid for still counts

    def jobs(self, *, likely: bool) -> Counter[Job]:
        settings, count = self.settings, stages(self.settings, likely=likely)
        batches = OPTIMIZERS[settings.optimizer].batches(settings.angles, settings.max_iterations)
        batches[1] += 1
        return Counter({Job(sets, settings.shots): count * n for sets, n in batches.items()})

    def memory(self) -> int:
        settings, optimizer = self.settings, OPTIMIZERS[self.settings.optimizer]
        shifts = 2 * settings.angles + 1 in optimizer.batches(settings.angles, 1)
        return max(optimizer.memory(settings), shifted_bytes(settings) if shifts else 0)
