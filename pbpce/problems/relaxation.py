"""A problem's relaxed losses, one for each setting of the continuation."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from pbpce.arrays import Floats
from pbpce.problems.loss import Loss
from pbpce.problems.problem import Problem
from pbpce.problems.scales import critical_convexity, spread, weighted_degrees


@dataclass(frozen=True, eq=False)
class Relaxation:
    """The parts of the loss that stay the same from stage to stage."""

    problem: Problem
    normalized: bool
    """Whether to bring the loss to order 1. The paper leaves it in the units of the weights."""

    def loss(
        self,
        *,
        alpha: float,
        beta: float,
        multiplier: float = 0,
        eta: float = 0,
        convexity: float | None = None,
        sides: Floats | None = None,
    ) -> Loss:
        """β, the multiplier and η are in units of ``scale``.

        ``convexity`` is γ: at 1 the loss is just convex in t, at 0 it is linear in each t, and
        below 0 it pushes each t outward. ``sides`` holds variables, in place of the pins.
        """
        held = self.problem.pins if sides is None else sides
        return self._plain._replace(
            alpha=float(alpha),
            beta=float(beta),
            shift=multiplier / (2 * beta) if beta else 0.0,
            eta=float(eta),
            convexity=self._plain.convexity
            if convexity is None
            else convexity * self._critical_diagonal - self._mean_weight,
            holds=held * self._stiffness,
        )

    @cached_property
    def scale(self) -> float:
        graph = self.problem.graph
        pairs = graph.num_nodes * (graph.num_nodes - 1) / 2
        return spread(graph, graph.total_weight / pairs) if self.normalized else 1.0

    @cached_property
    def least_beta(self) -> float:
        """The β that offsets the cut's own curvature in the direction that changes the cost."""
        costs = self._plain.costs
        curvature = (costs * (self._weights @ costs)).sum()
        return float(abs(curvature) / 4 / ((costs**2).sum() ** 2 or 1))

    @cached_property
    def first_multiplier(self) -> float:
        """The force that holds the budget where every t is the same."""
        plain = self._plain
        ends = plain.low, plain.high, min(max(0, plain.low), plain.high)
        total = max(ends, key=lambda end: self._mean_weight * end**2)
        return self._mean_weight * total / 2

    @cached_property
    def _weights(self) -> csr_array:
        return self.problem.graph.adjacency * (self.problem.sense / self.scale)

    @cached_property
    def _mean_weight(self) -> float:
        size = self.problem.graph.num_nodes
        return float(self._weights.data.sum()) / (size * (size - 1))

    @cached_property
    def _profile(self) -> Floats:
        """Each node's share of the convexity. Isolated nodes get some, or they never binarize."""
        degrees = weighted_degrees(self.problem.graph)
        return np.maximum(degrees / (degrees.mean() or 1), 0.05)

    @cached_property
    def _critical_diagonal(self) -> Floats:
        critical = critical_convexity(
            self._weights, self._mean_weight, self._profile, self._plain.costs
        )
        return max(critical, 1) * self._profile

    @cached_property
    def _stiffness(self) -> Floats:
        """Enough for a wall to win against all of a node's edges."""
        degrees = weighted_degrees(self.problem.graph) / self.scale
        return (degrees + (degrees.mean() or 1)) / 4

    @cached_property
    def _plain(self) -> Loss:
        problem, weights = self.problem, self._weights
        unit = float(problem.costs.mean()) or 1.0
        total = float(problem.costs.sum())
        nothing = np.zeros(problem.graph.num_nodes)
        return Loss(
            row_starts=weights.indptr.astype(np.uint64),
            neighbours=weights.indices.astype(np.uint32),
            weights=weights.data,
            constant=float(weights.data.sum()) / 4,
            convexity=nothing,
            costs=problem.costs / unit,
            low=(total - 2 * problem.high) / unit,
            high=(total - 2 * problem.low) / unit,
            beta=0.0,
            shift=0.0,
            eta=0.0,
            alpha=1.0,
            holds=nothing,
        )
