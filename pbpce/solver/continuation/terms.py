"""The terms that a user may add to either preset's loss: the regularizer η, and convexity γ."""

from typing import TYPE_CHECKING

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


def lowered(controls: Controls, settings: Settings, stage: int) -> Controls:
    """γ lingers near its start, where the broad shape of the cut forms, and ends below zero."""
    if controls.convexity is None:
        return controls
    overtime = stage - settings.convex_stages
    falling = settings.convexity * (1 - (stage / settings.convex_stages) ** 2)
    convexity = -CONCAVE_STEP * overtime if overtime > 0 else falling
    return controls.model_copy(update={"convexity": convexity})


def loss_at(relaxation: "Relaxation", settings: Settings, controls: Controls, stage: int) -> "Loss":
    eta = original_eta(relaxation.problem.graph) if settings.eta == "original" else settings.eta
    loss = relaxation.loss(
        alpha=controls.alpha,
        beta=controls.beta,
        multiplier=controls.multiplier,
        eta=eta / relaxation.scale,
    )
    if controls.convexity is None:
        return loss
    loss = relaxation.graduate(loss, controls.convexity, controls.exponent)
    return relaxation.aim(loss) if stage == 0 else loss
