"""The schedule of Padín-Martínez et al. This is never tuned.

Train at one α. Of the variables with |t| under M, take the one nearest to M, and raise α until it
would reach M. Go on from the same θ, and stop once none is left.
"""

from dataclasses import dataclass
from math import atanh
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from pbpce.circuits.encoding import Encoding
from pbpce.method import own
from pbpce.method.plan import Continuation, Optimization, Plan, Shape
from pbpce.method.schedule import MAX_ALPHA, Reading, Schedule, StageLoss
from pbpce.method.state import Controls
from pbpce.numerics.arrays import Floats
from pbpce.problems.problem import Problem
from pbpce.problems.scales import beta_c

if TYPE_CHECKING:
    from pbpce.problems.loss import Loss


def algorithm_1(alpha: float, nearest: float, threshold: float) -> float:
    """Just enough to lift |t| = ``nearest`` to the threshold M."""
    return alpha * atanh(threshold) / atanh(nearest)


def large_scale(alpha: float, nearest: float, threshold: float) -> float:
    """The rule for large graphs, whose steps never dwindle."""
    return alpha * atanh(threshold) / nearest


RULES = {"algorithm-1": algorithm_1, "large-scale": large_scale}


def next_alpha(settings: Continuation, stage: int, alpha: float, spins: Floats) -> float:
    """α for the stage after ``stage``: by the user's list or function, or by a named rule."""
    rule = settings.alpha_rule
    if callable(rule):
        return own.alpha(rule, alpha, spins)
    if isinstance(rule, list):
        return rule[min(stage + 1, len(rule) - 1)]
    if rule in RULES and (below := np.abs(spins[np.abs(spins) < settings.threshold])).size:
        nearest = float(below.max())
        return RULES[rule](alpha, nearest, settings.threshold) if nearest else MAX_ALPHA
    return alpha * settings.alpha_growth


@dataclass(frozen=True)
class Paper(Schedule):
    normalized: ClassVar[bool] = False

    def penalized(self, controls: Controls) -> "Loss":
        relaxation, given = self.relaxation, self.plan.continuation.beta
        beta = beta_c(relaxation.problem) if isinstance(given, str) else given
        return relaxation.loss(alpha=controls.alpha, beta=beta / relaxation.scale)

    def following(
        self, controls: Controls, loss: StageLoss, stage: int, values: Floats
    ) -> Controls:
        spins = np.tanh(controls.alpha * values)
        alpha = min(next_alpha(self.plan.continuation, stage, controls.alpha, spins), MAX_ALPHA)
        convexity = self.convexity_at(stage + 1, controls)
        return controls.model_copy(update={"alpha": alpha, "convexity": convexity})

    def binarized(self, reading: Reading) -> bool:
        spins = np.tanh(reading.alpha * reading.values)
        return bool((np.abs(spins) >= self.plan.continuation.threshold).all())

    @staticmethod
    def defaults(problem: Problem, encoding: Encoding, registers: int) -> Plan:
        """The paper's table. Between its sizes, the settings of the next size up hold."""
        large = problem.size > 50
        return Plan(
            Shape.of(problem.size, registers, encoding, layers=1, pattern="paper"),
            Continuation(
                preset="paper",
                alpha_rule="large-scale" if problem.size > 25 else "algorithm-1",
                alpha0=1.0 if large else 3.0,
                alpha_growth=1.25,
                threshold=0.95 if large else 0.9,
                beta="beta_c",
                eta=0.0,
                convexity=0.0,
                convex_stages=10,
                max_stages=100,
            ),
            Optimization("slsqp", max_iterations=100),  # SciPy's own default for SLSQP
            restarts=1,
        )
