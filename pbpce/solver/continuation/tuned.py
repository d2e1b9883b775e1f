"""Our continuation: the loss starts convex, and a multiplier holds the budget.

``docs/method.md`` gives the reason for each departure from the paper.
"""

from dataclasses import dataclass
from math import ceil, sqrt
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from pbpce.circuits.ansatz import Ansatz
from pbpce.circuits.encoding import Encoding
from pbpce.numerics.arrays import Floats
from pbpce.problems.problem import Problem
from pbpce.solver.continuation.interface import Continuation, Controls, Reading
from pbpce.solver.continuation.paper import MAX_ALPHA, Paper, binary, next_alpha
from pbpce.solver.continuation.terms import loss_at, lowered
from pbpce.solver.margins import alpha_cap, clear

if TYPE_CHECKING:
    from pbpce.problems.loss import Loss

PARAMETERS_PER_VARIABLE = 1.5
FIRST_BETA = 0.15
BETA_GROWTH = 1.1
LATE_BETA_GROWTH = 1.6
"""Once γ has run out, nothing is left to do but meet the budget."""


@dataclass(frozen=True)
class Tuned(Continuation):
    normalized: ClassVar[bool] = True

    def first(self, start: int) -> Controls:
        settings, relaxation = self.settings, self.relaxation
        changes = {"alpha": min(settings.alpha0, self._alpha_cap)}
        if settings.beta == "adaptive":
            changes["beta"] = FIRST_BETA / sqrt(settings.nodes) + relaxation.least_beta
            changes["multiplier"] = relaxation.first_multiplier
        return Paper(settings, relaxation).first(start).model_copy(update=changes)

    def loss(self, controls: Controls, stage: int) -> "Loss":
        return loss_at(self.relaxation, self.settings, controls, stage)

    def following(self, controls: Controls, loss: "Loss", stage: int, values: Floats) -> Controls:
        settings, relaxation = self.settings, self.relaxation
        spins = np.tanh(controls.alpha * values)
        changes = {"alpha": next_alpha(settings, controls.alpha, spins, self._alpha_cap)}
        if settings.beta == "adaptive":
            # Late on, the signs count: thousands of t just short of ±1 can hide a whole node.
            late = stage >= settings.convex_stages
            counted = np.sign(spins) if late else spins
            changes["multiplier"] = relaxation.next_multiplier(loss, counted)
            if relaxation.problem.excess(values < 0):
                growth = LATE_BETA_GROWTH if late else BETA_GROWTH
                least = relaxation.least_beta
                changes["beta"] = least + (controls.beta - least) * growth
        return lowered(controls, settings, stage + 1).model_copy(update=changes)

    def done(self, reading: Reading) -> bool:
        settings = self.settings
        formed = binary(reading, settings.threshold)
        if settings.shots is None:
            return reading.feasible and formed
        # The cap on α may keep some |t| under M for good, so the end of the continuation will do.
        formed = formed or reading.formed or reading.stage >= settings.convex_stages
        return reading.feasible and formed and clear(reading.values, reading.errors)

    @property
    def _alpha_cap(self) -> float:
        return alpha_cap(self.settings.shots) if self.settings.shots else MAX_ALPHA

    @staticmethod
    def defaults(problem: Problem, encoding: Encoding) -> dict[str, Any]:
        size, layer = encoding.size, Ansatz(encoding.qubits, 1).num_parameters
        return {
            "pattern": "canonical",
            "layers": max(ceil(PARAMETERS_PER_VARIABLE * (size / layer)), 2),
            "restarts": 4 if size <= 5000 else 1,
            "optimizer": "lbfgs",
            "max_iterations": 30 if size <= 30 else 45 if size <= 300 else 60,
            "max_stages": 30,
            "alpha_rule": "geometric",
            "alpha0": 2 ** ((encoding.qubits - 1) / 2),  # a random state is short of the plateau
            "alpha_growth": 1.15,
            "threshold": 0.9,
            "beta": "adaptive",
            "eta": 0,
            "convexity": 1,
            "convex_stages": 10,
        }
