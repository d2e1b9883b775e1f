"""No training: an earlier run's circuit is measured once, as it is."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from pbpce.circuits.encoding import Encoding
from pbpce.method.interface import Continuation
from pbpce.method.margins import ample_shots
from pbpce.method.state import State
from pbpce.training.interface import Job, Step, Trainer
from pbpce.training.stage import first_state, loss_after

if TYPE_CHECKING:
    from pbpce.training.workbench import Workbench


@dataclass(frozen=True)
class Untrained(Trainer):
    @staticmethod
    def adjust(
        preset: Mapping[str, Any], asked: Mapping[str, Any], encoding: Encoding
    ) -> dict[str, Any]:
        return {"max_stages": 1}

    def fit(self) -> dict[str, Any]:
        """Nothing is known of the circuit's margins."""
        return {"shots": ample_shots(self.settings.encoding.size, self.settings.homes)}

    def begin(self, continuation: Continuation, bench: "Workbench", start: int) -> State:
        return first_state(continuation, start)

    def step(self, continuation: Continuation, bench: "Workbench", state: State) -> Step:
        measured = bench.paid.measure(np.array([state.theta]))
        return Step(loss_after(continuation, state), measured, stop="measured")

    def jobs(self, *, likely: bool) -> Counter[Job]:
        return Counter([Job(1, self.settings.shots)])

    def memory(self) -> int:
        return 0
