"""The terms that a user may add to either preset's loss: the regularizer η, and convexity γ."""

from typing import TYPE_CHECKING

from pbpce.method.interface import Controls
from pbpce.method.settings import Place, Settings
from pbpce.problems.problem import Problem
from pbpce.problems.scales import original_eta

if TYPE_CHECKING:
    from pbpce.problems.loss import Loss
    from pbpce.problems.relaxation import Relaxation

CONCAVE_STEP = 0.03
EXPONENTS = (0.75, 1.0, 0.6, 0.9)
"""A convex first stage forgets its random angles, so the starts differ in their loss as well."""
MESH_EXPONENTS = (1.0, 1.0, 1.0, 0.9)
"""At 1 the convex loss is the Laplacian, which suits meshes best, given enough iterations."""
SHAKES = (0.0, 0.9, 0.0, 1.8, 0.9, 1.8, 3.0, 1.8)
"""A program's degrees are often all alike, so its starts also differ in the size of a random pull.

That helps where single variables are close calls, and hurts where the rows are symmetric.
"""


def with_convexity(
    controls: Controls, problem: Problem, settings: Settings, start: int
) -> Controls:
    """The controls with a start's first γ."""
    exponents = MESH_EXPONENTS if problem.is_mesh and settings.registers > 1 else EXPONENTS
    exponent = exponents[start % len(exponents)]
    changes = {"convexity": settings.convexity or None, "exponent": exponent, "start": start}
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
    if relaxation.normalized and not relaxation.problem.is_cut:
        loss = _shaken(loss, settings, controls.start, stage)
    return relaxation.aim(loss) if stage == 0 else loss


def _shaken(loss: "Loss", settings: Settings, start: int, stage: int) -> "Loss":
    """With a random pull on each variable, which is new at every stage and ends with γ."""
    size = SHAKES[start % len(SHAKES)] * max(1 - stage / settings.convex_stages, 0)
    pulls = settings.random(Place.ANGLES, start, stage).normal(0, size, settings.nodes)
    return loss._replace(linear=loss.linear + pulls)
