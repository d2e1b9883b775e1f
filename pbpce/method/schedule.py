"""What every schedule has in common: its loss, the reasons to stop, and graduated convexity.

A schedule says how α, β and γ move from stage to stage. It keeps no progress: each answer follows
from the arguments. ``paper`` and ``tuned`` are the two that there are.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import numpy as np

from pbpce.circuits.encoding import Encoding
from pbpce.method import own
from pbpce.method.margins import widest_margin
from pbpce.method.plan import Place, Plan
from pbpce.method.state import Controls, State
from pbpce.numerics.arrays import Floats
from pbpce.problems.problem import Problem
from pbpce.problems.scales import original_eta
from pbpce.result import StopReason
from pbpce.spec.solver import LossFunction

if TYPE_CHECKING:  # The API plans and prices runs, and loads no compiled code.
    from pbpce.problems.loss import Loss
    from pbpce.problems.relaxation import Relaxation

MAX_ALPHA = 1e16
"""Past this, α⟨Π⟩ magnifies nothing but rounding."""
CONCAVE_STEP = 0.03
"""How far γ falls below zero in each stage after the convex ones."""
EXPONENTS = (0.75, 1.0, 0.6, 0.9)
"""A convex first stage forgets its random angles, so the restarts differ in their loss as well."""
MESH_EXPONENTS = (1.0, 1.0, 1.0, 0.9)
"""At 1 the convex loss is the Laplacian, which suits meshes best, given enough iterations."""
PERTURBATIONS = (0.0, 0.9, 0.0, 1.8, 0.9, 1.8, 3.0, 1.8)
"""A program's degrees are often all alike, so its restarts also differ by a random linear term.

That helps where single variables are close calls, and hurts where the constraints are symmetric.
"""


@dataclass(frozen=True, slots=True)
class StageLoss:
    """A stage's loss, as a function from ⟨Π⟩ to its value and gradient."""

    terms: "Loss"
    own: LossFunction | None = None
    """The user's function of t, which takes the place of the terms."""

    def __call__(self, values: Floats) -> tuple[float, Floats]:
        if self.own is None:
            return self.terms.at(values)
        alpha = self.terms.alpha
        spins = np.tanh(alpha * values)
        value, gradient = own.loss(self.own, spins)
        return value, alpha * (1 - spins**2) * gradient


class Reading(NamedTuple):
    """What a stage measured."""

    stage: int
    alpha: float
    values: Floats
    noise: Floats
    """The standard deviation of each value's distance from a fresh readout."""
    feasible: bool
    formed: bool = False
    """Whether the signs are the outcome of a whole continuation that ran before."""


@dataclass(frozen=True)
class Schedule(ABC):
    plan: Plan
    relaxation: "Relaxation"
    level: int = 0

    normalized: ClassVar[bool]
    """Whether the relaxation should bring the loss to order 1."""

    @staticmethod
    @abstractmethod
    def defaults(problem: Problem, encoding: Encoding, registers: int) -> Plan:
        """The preset's plan, for exact values and that many registers with that encoding."""

    @abstractmethod
    def penalized(self, controls: Controls) -> "Loss":
        """The objective, with the penalties of the constraints."""

    @abstractmethod
    def following(
        self, controls: Controls, loss: StageLoss, stage: int, values: Floats
    ) -> Controls:
        """The controls for the stage after ``stage``, from the ``values`` that it trained to."""

    @abstractmethod
    def binarized(self, reading: Reading) -> bool:
        """Whether the restart has its answer."""

    def first(self, restart: int) -> Controls:
        """The controls of a restart's first stage."""
        settings = self.plan.continuation
        mesh = self.relaxation.problem.is_mesh and self.plan.shape.registers > 1
        exponents = MESH_EXPONENTS if mesh else EXPONENTS
        return Controls(
            alpha=settings.alpha0,
            convexity=settings.convexity or None,
            exponent=exponents[restart % len(exponents)],
            start=restart,
        )

    def loss(self, controls: Controls, stage: int) -> StageLoss:
        """What a stage minimizes. The first ones take up an initial partition."""
        plan, settings, relaxation = self.plan, self.plan.continuation, self.relaxation
        terms = self.penalized(controls)
        if eta := settings.eta:
            weight = original_eta(relaxation.problem.form) if isinstance(eta, str) else eta
            terms = terms._replace(eta=weight / relaxation.scale)
        if controls.convexity is not None:
            terms = relaxation.graduate(terms, controls.convexity, controls.exponent)
            if self.normalized and not relaxation.problem.is_cut:
                terms = self._perturbed(terms, controls.start, stage)
            terms = relaxation.aim(terms) if stage == 0 else terms
        loss = StageLoss(terms, settings.loss if callable(settings.loss) else None)
        if plan.initial and stage < settings.held_stages:
            return self.holding(loss, np.reshape(plan.initial.sides, (plan.levels, -1))[self.level])
        return loss

    def holding(self, loss: StageLoss, sides: Floats, signal: float = 1) -> StageLoss:
        """The loss that pushes every ⟨Π⟩ out on its given side, as far as the ``signal`` allows."""
        margin = signal * widest_margin(self.plan.shape.encoding.size)
        return StageLoss(self.relaxation.hold(loss.terms, sides, margin))

    def reported(self, loss: StageLoss, values: Floats) -> float:
        """The loss at ``values``, in the user's own units."""
        return (1 if loss.own else self.relaxation.scale) * loss(values)[0]

    def stop(self, reading: Reading) -> StopReason | None:
        """Why this stage is its restart's last, if it is."""
        settings = self.plan.continuation
        if settings.alpha_rule == "fixed":
            return "fixed_alpha"
        held = reading.stage < settings.held_stages and not reading.formed
        if self.binarized(reading) and not held:
            return "binarized"
        if reading.alpha >= MAX_ALPHA:
            return "max_alpha"
        return "max_stages" if reading.stage + 1 >= settings.max_stages else None

    def answer_among(self, stages: Sequence[State]) -> State:
        """A restart's answer: its last stage or, if a limit cut it short, its best one."""
        cut_short = stages[-1].stop_reason in (None, "qpu_cap", "max_seconds")
        return self._best_of(stages) if cut_short else stages[-1]

    def _best_of(self, stages: Sequence[State]) -> State:
        return min(reversed(stages), key=lambda state: self.relaxation.problem.rank(state.selected))

    def convexity_at(self, stage: int, controls: Controls) -> float | None:
        """γ lingers where the answer forms, and ends below zero.

        A cut has no side to prefer, and takes its broad shape as γ leaves 1. A linear part settles
        the broad shape at once, and leaves the close calls for γ near 0.
        """
        if controls.convexity is None:
            return None
        settings = self.plan.continuation
        overtime, progress = stage - settings.convex_stages, stage / settings.convex_stages
        left = 1 - progress**2 if self.relaxation.problem.is_cut else (1 - progress) ** 2
        return -CONCAVE_STEP * overtime if overtime > 0 else settings.convexity * left

    def _perturbed(self, terms: "Loss", restart: int, stage: int) -> "Loss":
        """With a random linear term, which is new at every stage and ends with γ."""
        left = 1 - stage / self.plan.continuation.convex_stages
        size = PERTURBATIONS[restart % len(PERTURBATIONS)] * left
        if size <= 0:
            return terms
        if not self.relaxation.problem.is_quadratic:
            size /= 4  # Products flatten the loss near t = 0, so less has the same effect.
        rng = self.plan.random(Place.ANGLES, restart, stage)
        return terms._replace(linear=terms.linear + rng.normal(0, size, len(terms.linear)))
