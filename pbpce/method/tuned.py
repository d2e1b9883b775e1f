"""Our continuation: the loss starts convex, and multipliers hold the rows.

``docs/method.md`` gives the reason for each departure from the paper.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from pbpce.circuits.ansatz import layers_for
from pbpce.circuits.encoding import Encoding
from pbpce.method.interface import Continuation, Controls, Reading
from pbpce.method.margins import alpha_cap, clear
from pbpce.method.paper import MAX_ALPHA, Paper, binary, next_alpha
from pbpce.method.terms import lowered, with_terms
from pbpce.numerics.arrays import Floats
from pbpce.problems.problem import Problem

if TYPE_CHECKING:
    from pbpce.problems.loss import Loss

PARAMETERS_PER_VARIABLE = 1.5
BETA_GROWTH = 1.1
LATE_BETA_GROWTH = 1.6
"""Once γ has run out, nothing is left to do but meet the rows."""
MOST_BETA = 1e12
"""Keeps β finite under rows that no signs meet."""
MESH_WORK = 2_500_000
"""The most iterations of a stage, times the nodes."""


@dataclass(frozen=True)
class Tuned(Continuation):
    normalized: ClassVar[bool] = True

    def first(self, start: int) -> Controls:
        settings, relaxation = self.settings, self.relaxation
        changes: dict[str, Any] = {"alpha": min(settings.alpha0, self._alpha_cap)}
        if settings.beta == "adaptive":
            changes["multipliers"] = _sparse(relaxation.first_multipliers)
        return Paper(settings, relaxation).first(start).model_copy(update=changes)

    def loss(self, controls: Controls, stage: int) -> "Loss":
        settings, relaxation = self.settings, self.relaxation
        if settings.beta != "adaptive":
            return Paper(settings, relaxation).loss(controls, stage)
        betas = _overlaid(relaxation.first_betas, controls.betas)
        multipliers = _overlaid(np.zeros(len(betas)), controls.multipliers)
        loss = relaxation.loss(alpha=controls.alpha, beta=betas, multiplier=multipliers)
        return with_terms(relaxation.narrow(loss), relaxation, settings, controls, stage)

    def following(self, controls: Controls, loss: "Loss", stage: int, values: Floats) -> Controls:
        settings, relaxation, problem = self.settings, self.relaxation, self.relaxation.problem
        spins = np.tanh(controls.alpha * values)
        alpha = next_alpha(settings, controls.alpha, spins, self._alpha_cap)
        changes: dict[str, Any] = {"alpha": alpha}
        if settings.beta == "adaptive":
            # Late on, the signs count: thousands of t just short of ±1 can hide a whole node.
            late = stage >= settings.convex_stages
            counted = np.sign(spins) if late else spins
            changes["multipliers"] = _sparse(relaxation.next_multipliers(loss, counted))
            growth, least = LATE_BETA_GROWTH if late else BETA_GROWTH, relaxation.least_betas
            changes["betas"] = controls.betas | {
                row: float(least[row] + min((loss.betas[row] - least[row]) * growth, MOST_BETA))
                for row in problem.constraints.missed(values < 0).tolist()
            }
        return lowered(controls, problem, settings, stage + 1).model_copy(update=changes)

    def done(self, reading: Reading) -> bool:
        settings = self.settings
        ended = reading.stage >= settings.convex_stages
        # A program that selects few of its variables looks binary before it has selected any.
        patient = settings.convexity and not self.relaxation.problem.is_cut
        formed = binary(reading, settings.threshold) and (ended or not patient)
        if settings.shots is None:
            return reading.feasible and formed
        # The cap on α may keep some |t| under M for good, so the end of the continuation will do.
        formed = formed or reading.formed or ended
        return reading.feasible and formed and clear(reading.values, reading.errors)

    @property
    def _alpha_cap(self) -> float:
        shots = self.settings.pooled_shots
        return alpha_cap(shots) if shots else MAX_ALPHA

    @staticmethod
    def defaults(problem: Problem, encoding: Encoding) -> dict[str, Any]:
        size = problem.size
        defaults = {
            "pattern": "canonical",
            "layers": layers_for(encoding, PARAMETERS_PER_VARIABLE),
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
        if not problem.is_cut:
            # Many multipliers need more stages to settle, and one variable of few is worth much.
            defaults |= {"convex_stages": 20, "max_stages": 40, "alpha_growth": 1.08}
            if size <= 150:  # with no rows to hold it, a start is shorter, and more up to chance
                defaults["restarts"] = 8 if len(problem.constraints) else 16
        elif size > encoding.size and problem.is_mesh:
            # An iteration carries a side about one edge further, and registers make it cheap.
            defaults["max_iterations"] = max(min(12 * problem.form.depth, MESH_WORK // size), 60)
            defaults |= {"restarts": 12} if size <= 1500 else {}
        return defaults


def _sparse(numbers: Floats) -> dict[int, float]:
    (rows,) = numbers.nonzero()
    return dict(zip(rows.tolist(), numbers[rows].tolist(), strict=True))


def _overlaid(numbers: Floats, changes: dict[int, float]) -> Floats:
    numbers = numbers.copy()
    numbers.put(list(changes), list(changes.values()))
    return numbers
