"""Progressive binarization as Padín-Martínez et al. give it. This is never tuned.

Train at one α. Of the variables with |t| under M, take the one nearest to M, and raise α until it
would reach M. Go on from the same θ, and stop once none is left.
"""

from dataclasses import dataclass
from math import atanh
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from pbpce.circuits.encoding import Encoding
from pbpce.method.interface import Continuation, Controls, Reading
from pbpce.method.settings import Settings
from pbpce.method.terms import lowered, with_convexity, with_terms
from pbpce.numerics.arrays import Floats
from pbpce.problems.problem import Problem
from pbpce.problems.scales import beta_c

if TYPE_CHECKING:
    from pbpce.problems.loss import Loss

MAX_ALPHA = 1e16
"""Past this, α⟨Π⟩ magnifies nothing but rounding."""


def algorithm_1(alpha: float, nearest: float, threshold: float) -> float:
    """Just enough to lift |t| = ``nearest`` to the threshold M."""
    return alpha * atanh(threshold) / atanh(nearest)


def large_scale(alpha: float, nearest: float, threshold: float) -> float:
    """The rule for large graphs, whose steps never dwindle."""
    return alpha * atanh(threshold) / nearest


RULES = {"algorithm-1": algorithm_1, "large-scale": large_scale}


def next_alpha(settings: Settings, alpha: float, spins: Floats, cap: float = MAX_ALPHA) -> float:
    sizes = np.abs(spins)
    below = sizes[sizes < settings.threshold]
    if settings.alpha_rule not in RULES or below.size == 0:
        grown = alpha * settings.alpha_growth
    elif nearest := float(below.max()):
        grown = RULES[settings.alpha_rule](alpha, nearest, settings.threshold)
    else:
        grown = MAX_ALPHA
    return min(grown, max(cap, alpha))


def binary(reading: Reading, threshold: float) -> bool:
    return bool((np.abs(np.tanh(reading.alpha * reading.values)) >= threshold).all())


def binarization(alpha: float, values: Floats) -> float:
    """The paper's metric: the share of variables with |t| over 0.9."""
    return np.count_nonzero(np.abs(np.tanh(alpha * values)) > 0.9) / len(values)


@dataclass(frozen=True)
class Paper(Continuation):
    normalized: ClassVar[bool] = False

    def first(self, start: int) -> Controls:
        controls = Controls(alpha=self.settings.alpha0)
        return with_convexity(controls, self.relaxation.problem, self.settings, start)

    def loss(self, controls: Controls, stage: int) -> "Loss":
        relaxation, given = self.relaxation, self.settings.beta
        beta = beta_c(relaxation.problem) if isinstance(given, str) else given
        loss = relaxation.loss(alpha=controls.alpha, beta=beta / relaxation.scale)
        return with_terms(loss, relaxation, self.settings, controls, stage)

    def following(self, controls: Controls, loss: "Loss", stage: int, values: Floats) -> Controls:
        alpha = next_alpha(self.settings, controls.alpha, np.tanh(controls.alpha * values))
        controls = lowered(controls, self.relaxation.problem, self.settings, stage + 1)
        return controls.model_copy(update={"alpha": alpha})

    def done(self, reading: Reading) -> bool:
        return binary(reading, self.settings.threshold)

    @staticmethod
    def defaults(problem: Problem, encoding: Encoding) -> dict[str, Any]:
        """The paper's table. Between its sizes, the settings of the next size up hold."""
        large = problem.size > 50
        return {
            "pattern": "paper",
            "layers": 1,
            "restarts": 1,
            "optimizer": "slsqp",
            "max_iterations": 100,  # SciPy's own default for SLSQP
            "max_stages": 100,
            "alpha_rule": "large-scale" if problem.size > 25 else "algorithm-1",
            "alpha0": 1 if large else 3,
            "alpha_growth": 1.25,
            "threshold": 0.95 if large else 0.9,
            "beta": "beta_c",
            "eta": 0,
            "convexity": 0,
            "convex_stages": 10,
        }
