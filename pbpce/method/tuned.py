"""Our schedule: the loss starts convex, and Lagrange multipliers hold the constraints.

``docs/method.md`` gives the reason for each departure from the paper.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from pbpce.circuits.ansatz import layers_for
from pbpce.circuits.encoding import Encoding
from pbpce.method.margins import alpha_cap, clear
from pbpce.method.paper import Paper, next_alpha
from pbpce.method.plan import Continuation, Optimization, Plan, Shape
from pbpce.method.schedule import MAX_ALPHA, Reading, StageLoss
from pbpce.method.state import Controls, State
from pbpce.numerics.arrays import Floats
from pbpce.problems.problem import Problem

if TYPE_CHECKING:
    from pbpce.problems.loss import Loss

PARAMETERS_PER_VARIABLE = 1.5
SMALL = 30
"""Up to so many nodes, a cut has no broad shape to form slowly, and half the stages do as well."""
BETA_GROWTH = 1.1
LATE_BETA_GROWTH = 1.6
"""Once γ has run out, nothing is left to do but meet the constraints."""
MOST_BETA = 1e12
"""Keeps β finite under constraints that no signs meet."""
MESH_WORK = 2_500_000
"""The most iterations of a stage, times the nodes."""


@dataclass(frozen=True)
class Tuned(Paper):
    normalized: ClassVar[bool] = True

    def first(self, restart: int) -> Controls:
        controls = super().first(restart)
        multipliers = _sparse(self.relaxation.first_multipliers) if self._adaptive else {}
        alpha = min(controls.alpha, self._alpha_cap)
        return controls.model_copy(update={"alpha": alpha, "multipliers": multipliers})

    def penalized(self, controls: Controls) -> "Loss":
        if not self._adaptive:
            return super().penalized(controls)
        relaxation = self.relaxation
        betas = _overlaid(relaxation.first_betas, controls.betas)
        multipliers = _overlaid(np.zeros(len(betas)), controls.multipliers)
        loss = relaxation.loss(alpha=controls.alpha, beta=betas, multiplier=multipliers)
        return relaxation.narrow(loss)

    def following(
        self, controls: Controls, loss: StageLoss, stage: int, values: Floats
    ) -> Controls:
        settings, relaxation = self.plan.continuation, self.relaxation
        spins = np.tanh(controls.alpha * values)
        alpha = next_alpha(settings, stage, controls.alpha, spins)
        betas, multipliers = controls.betas, controls.multipliers
        if self._adaptive:
            # Late on, the signs count: thousands of t just short of ±1 can hide a whole node.
            late = stage >= settings.convex_stages
            counted = np.sign(spins) if late else spins
            multipliers = _sparse(relaxation.next_multipliers(loss.terms, counted))
            growth, least = LATE_BETA_GROWTH if late else BETA_GROWTH, relaxation.least_betas
            missed = relaxation.problem.constraints.missed(values < 0)
            if missed.size:
                grown = least + np.minimum((loss.terms.betas - least) * growth, MOST_BETA)
                betas = betas | dict(zip(missed.tolist(), grown[missed].tolist(), strict=True))
        return Controls(
            alpha=min(alpha, max(self._alpha_cap, controls.alpha)),
            betas=betas,
            multipliers=multipliers,
            convexity=self.convexity_at(stage + 1, controls),
            exponent=controls.exponent,
            start=controls.start,
        )

    def binarized(self, reading: Reading) -> bool:
        if not reading.feasible:
            return False
        settings = self.plan.continuation
        ended = reading.stage >= settings.convex_stages
        # A program that selects few of its variables looks binary before it has selected any.
        patient = settings.convexity and not self.relaxation.problem.is_cut
        formed = super().binarized(reading) and (ended or not patient)
        if self.plan.sampling.shots is None:
            return formed
        # The cap on α may keep some |t| under M for good, so the end of the continuation will do.
        return (formed or reading.formed or ended) and clear(reading.values, reading.noise)

    def answer_among(self, stages: Sequence[State]) -> State:
        """The best stage also counts where the restart ran out of stages, and in a program.

        A program's multipliers swing, so that an earlier stage may beat the last. With shots the
        last one stands, since noise could be what made another look good.
        """
        last = stages[-1]
        swings = self._adaptive and not self.relaxation.problem.is_cut and not last.errors
        if swings or last.stop_reason == "max_stages":
            return self._best_of(stages)
        return super().answer_among(stages)

    @property
    def _adaptive(self) -> bool:
        return self.plan.continuation.beta == "adaptive"

    @cached_property
    def _alpha_cap(self) -> float:
        shots = self.plan.pooled_shots
        return alpha_cap(shots) if shots else MAX_ALPHA

    @staticmethod
    def defaults(problem: Problem, encoding: Encoding, registers: int) -> Plan:
        size, cut = problem.size, problem.is_cut
        restarts = 4 if size <= 5000 else 1
        iterations = 30 if size <= SMALL else 45 if size <= 300 else 60
        if not cut and size <= 150:
            # With no constraints to hold it, a restart is shorter, and more up to chance.
            restarts = 8 if len(problem.constraints) else 16
        elif not problem.is_quadratic and size <= 300:
            restarts = 8
        elif registers > 1 and problem.is_mesh:
            # An iteration carries a side about one edge further, and registers make it cheap.
            iterations = max(min(12 * problem.form.depth, MESH_WORK // size), 60)
            restarts = 12 if size <= 1500 else restarts
        # A program's many multipliers need more stages to settle than a cut's one.
        convex_stages, growth = (10, 1.15) if cut else (20, 1.08)
        if size <= SMALL and problem.budget and (problem.budget.costs == 1).all():
            convex_stages, growth = 5, 1.3
        layers = layers_for(encoding, PARAMETERS_PER_VARIABLE)
        return Plan(
            Shape.of(size, registers, encoding, layers=layers, pattern="canonical"),
            Continuation(
                preset="tuned",
                alpha_rule="geometric",
                alpha0=2 ** ((encoding.qubits - 1) / 2),  # a random state is short of the plateau
                alpha_growth=growth,
                threshold=0.9,
                beta="adaptive",
                eta=0.0,
                convexity=1.0,
                convex_stages=convex_stages,
                max_stages=30 if cut else 40,
            ),
            Optimization("lbfgs", iterations),
            restarts,
        )


def _sparse(numbers: Floats) -> dict[int, float]:
    (places,) = numbers.nonzero()
    return dict(zip(places.tolist(), numbers[places].tolist(), strict=True))


def _overlaid(numbers: Floats, changes: dict[int, float]) -> Floats:
    numbers = numbers.copy()
    numbers.put(list(changes), list(changes.values()))
    return numbers
