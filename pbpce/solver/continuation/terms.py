"""The terms that a user may add to either preset's loss: the regularizer η, and convexity γ."""

from typing import TYPE_CHECKING

from pbpce.numerics.arrays import Floats
from pbpce.problems.problem import Problem
from pbpce.problems.scales import original_eta
from pbpce.solver.continuation.interface import Controls
from pbpce.solver.settings import Place, Settings

if TYPE_CHECKING:
    from pbpce.problems.loss import Loss
    from pbpce.problems.relaxation import Relaxation

CONCAVE_STEP = 0.03
EXPONENTS = (0.75, 1.0, 0.6, 0.9)
"""A convex first stage forgets its random angles, so the starts differ in their loss as well."""
MESH_EXPONENTS = (1.0, 1.0, 1.0, 0.9)
"""At 1 the convex loss is the Laplacian, which suits meshes best, given enough iterations."""
SCATTERS = (0.0, 0.3, 0.0, 0.6, 0.3, 0.6, 1.0, 0.6)
"""A program's degrees are often all alike, so its starts also scatter the shares of γ at random.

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
    factors = 1.0 if relaxation.problem.is_cut else _scattered(settings, controls.start)
    loss = relaxation.graduate(loss, controls.convexity, controls.exponent, factors)
    return relaxation.aim(loss) if stage == 0 else loss


def _scattered(settings: Settings, start: int) -> Floats:
    spread = SCATTERS[start % len(SCATTERS)]
    return settings.random(Place.ANGLES, start, 1).lognormal(0, spread, settings.nodes)
