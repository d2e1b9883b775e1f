"""The terms that a user may add to either preset's loss: the regularizer η, and convexity γ."""

from typing import TYPE_CHECKING

from pbpce.problems.problem import Problem
from pbpce.problems.scales import original_eta
from pbpce.solver.continuation.interface import Controls
from pbpce.solver.settings import Settings

if TYPE_CHECKING:
    from pbpce.problems.loss import Loss
    from pbpce.problems.relaxation import Relaxation

CONCAVE_STEP = 0.03
EXPONENTS = (0.75, 1.0, 0.6, 0.9)
"""A convex first stage forgets its random angles, so the starts differ in their loss as well."""


def with_convexity(controls: Controls, settings: Settings, start: int) -> Controls:
    """The controls with a start's first γ."""
    exponent = EXPONENTS[start % len(EXPONENTS)]
    changes = {"convexity": settings.convexity or None, "exponent": exponent}
    return controls.model_copy(update=changes)


def lowered(controls: Controls, problem: Problem, settings: Settings, stage: int) -> Controls:
    """γ lingers where the answer forms, and ends below zero.

    A cut has no side to prefer, and takes its broad shape as γ leaves 1. A linear part settles the
    broad shape at once, and leaves the close calls for γ near 0.
    """
    if controls.convexity is None:
        return controls
    overtime, progress = stage - settings.convex_stages, stage / settings.convex_stages
    left = 1 - progress**2 if problem.is_cut else (1 - progress) ** 2
    convexity = -CONCAVE_STEP * overtime if overtime > 0 else settings.convexity * left
    return controls.model_copy(update={"convexity": convexity})


def with_terms(
    loss: "Loss", relaxation: "Relaxation", settings: Settings, controls: Controls, stage: int
) -> "Loss":
    eta = original_eta(relaxation.problem.form) if settings.eta == "original" else settings.eta
    loss = loss._replace(eta=eta / relaxation.scale)
    if controls.convexity is None:
        return loss
    loss = relaxation.graduate(loss, controls.convexity, controls.exponent)
    return relaxation.aim(loss) if stage == 0 else loss
