"""A problem's relaxed losses, one for each setting of the continuation."""

from dataclasses import dataclass, field
from functools import cached_property
from math import log

import numpy as np
from scipy.sparse import csr_array

from pbpce.numerics.arrays import Floats
from pbpce.problems.loss import Loss
from pbpce.problems.problem import Problem
from pbpce.problems.scales import critical_convexity, spread, weighted_degrees

WALL = 2.5
TETHER = 0.01
LEAST_SHARE = 0.05
"""An isolated node's share of the convexity. With none, it would never binarize."""


@dataclass(frozen=True, eq=False)
class Relaxation:
    """The parts of the loss that stay the same from stage to stage.

    β, η and the multiplier are in units of ``scale``, here and in the loss.
    """

    problem: Problem
    normalized: bool
    """Whether to bring the loss to order 1. The paper leaves it in the units of the weights."""
    _critical: dict[float, Floats] = field(default_factory=dict)

    def loss(self, *, alpha: float, beta: float, multiplier: float = 0, eta: float = 0) -> Loss:
        """The paper's loss, with the pins held."""
        shift = multiplier / (2 * beta) if beta else 0.0
        return self._plain._replace(
            alpha=float(alpha), beta=float(beta), shift=shift, eta=float(eta)
        )

    def graduate(self, loss: Loss, convexity: float, exponent: float) -> Loss:
        """Add the term that vanishes on binary points, shared out by degree to an ``exponent``.

        At a ``convexity`` γ of 1 the loss is just convex in t. At 0 it is linear in each t, so
        that no fraction can meet the budget in place of a whole node. Below 0 it pushes outward.
        """
        own_penalty = 4 * max(loss.beta - self.least_beta, 0) * loss.costs**2
        diagonal = convexity * self._critical_diagonal(exponent) - self._mean_weight
        diagonal -= np.clip(1 - 2 * convexity, 0, 1) * own_penalty
        return loss._replace(convexity=diagonal, tether=TETHER if convexity < 0 else 0.0)

    def hold(self, loss: Loss, sides: Floats, margin: float) -> Loss:
        """Push every ⟨Π⟩ out to ``margin`` on its given side."""
        holds = 4 * self._stiffness.mean() * sides
        return loss._replace(holds=holds, wall=min(loss.alpha * margin, WALL))

    def aim(self, loss: Loss) -> Loss:
        """Narrow a range to its most promising point, or a random start picks an end by chance."""
        return loss._replace(low=self._best_total, high=self._best_total)

    def next_multiplier(self, loss: Loss, spins: Floats) -> float:
        """The augmented-Lagrangian step, on the part of β that the cut's curvature leaves."""
        total = float((loss.costs * spins).sum())
        excess = total - min(max(total + loss.shift, loss.low), loss.high)
        spent = self.least_beta if self._mean_weight > 0 else 0
        return 2 * loss.beta * loss.shift + 2 * (loss.beta - spent) * excess

    @cached_property
    def scale(self) -> float:
        return spread(self.problem.graph) if self.normalized else 1.0

    @cached_property
    def least_beta(self) -> float:
        """The β that offsets the cut's own curvature in the direction that changes the cost."""
        costs = self._plain.costs
        curvature = (costs * (self._weights @ costs)).sum()
        return float(abs(curvature) / 4 / ((costs**2).sum() ** 2 or 1))

    @property
    def first_multiplier(self) -> float:
        """The force that holds the budget where every t is the same."""
        return self._mean_weight * self._best_total / 2

    @cached_property
    def _best_total(self) -> float:
        """The Σ costs·t within the budget at which a random partition does best."""
        low, high = self._plain.low, self._plain.high
        totals = min(max(0.0, low), high), low, high
        return max(totals, key=lambda total: self._mean_weight * total**2)

    @cached_property
    def _weights(self) -> csr_array:
        return self.problem.graph.adjacency * (self.problem.sense / self.scale)

    @cached_property
    def _mean_weight(self) -> float:
        size = self.problem.graph.num_nodes
        return float(self._weights.data.sum()) / (size * (size - 1))

    @cached_property
    def _degrees(self) -> Floats:
        return weighted_degrees(self.problem.graph) / self.scale

    @cached_property
    def _stiffness(self) -> Floats:
        """Enough for a wall to win against all of a node's edges."""
        return (self._degrees + (self._degrees.mean() or 1)) / 4

    def _critical_diagonal(self, exponent: float) -> Floats:
        if exponent not in self._critical:
            relative = self._degrees / (self._degrees.mean() or 1)
            shares = np.maximum(relative**exponent, LEAST_SHARE)
            size = critical_convexity(self._weights, self._mean_weight, shares, self._plain.costs)
            # One dense cluster can set that size, and leave the rest of the graph frozen at zero.
            size = min(size, self._degrees.sum() / shares.sum())
            self._critical[exponent] = max(size, 1) * shares
        return self._critical[exponent]

    @cached_property
    def _plain(self) -> Loss:
        problem, weights, costs = self.problem, self._weights, self.problem.costs
        unit, total = float(costs.mean()) or 1.0, float(costs.sum())
        # Uneven costs seldom add up to a bound, so the loss aims half a node inside.
        inset = min(float(np.median(costs)), problem.high - problem.low) / 2 if np.ptp(costs) else 0
        return Loss(
            row_starts=weights.indptr.astype(np.uint64),
            neighbours=weights.indices.astype(np.uint32),
            weights=weights.data,
            constant=float(weights.data.sum()) / 4,
            convexity=np.zeros(len(costs)),
            costs=costs / unit,
            low=(total - 2 * (problem.high - inset)) / unit,
            high=(total - 2 * (problem.low + inset)) / unit,
            beta=0.0,
            shift=0.0,
            eta=0.0,
            alpha=1.0,
            # So far out that all the variables together fall short of ±1 by less than one node.
            wall=max(WALL, log(2 * len(costs)) / 2),
            tether=0.0,
            holds=problem.pins * self._stiffness,
        )
