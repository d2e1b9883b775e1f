"""A cut problem in exact terms: what is feasible, and what is better."""

from dataclasses import dataclass

import numpy as np

from pbpce.graphs.graph import Graph
from pbpce.numerics.arrays import Bools, Floats, Ints
from pbpce.spec import Objective

SELECTED, FREE, UNSELECTED = -1, 0, 1
"""Spins: the paper's chosen nodes have z = −1."""

ROUNDING = 1e-12
"""The relative error that a sum of costs is allowed."""


@dataclass(frozen=True, eq=False)
class Problem:
    """Select nodes with a total cost from ``low`` to ``high``, leaving neither side empty."""

    graph: Graph
    objective: Objective
    costs: Floats
    """Never negative; all 1 where the budget counts nodes."""
    low: float
    high: float
    pins: Ints
    """Each node's given spin: −1 selected, +1 unselected, 0 free."""
    notices: tuple[str, ...] = ()

    @property
    def sense(self) -> int:
        """The factor that turns the cut into something to minimize."""
        return 1 if self.objective == "mincut" else -1

    @property
    def tolerance(self) -> float:
        """How far rounding may carry a sum of costs past a bound."""
        return ROUNDING * float(self.costs.sum())

    def cost(self, selected: Bools) -> float:
        return float(self.costs[selected].sum())

    def excess(self, selected: Bools) -> float:
        """How far the selected side's cost is over (positive) or under (negative) the budget."""
        cost = self.cost(selected)
        excess = cost - min(max(cost, self.low), self.high)
        return excess if abs(excess) > self.tolerance else 0.0

    def feasible(self, selected: Bools) -> bool:
        pins_kept = np.all(self.pins * np.where(selected, SELECTED, UNSELECTED) >= 0)
        two_sides = selected.any() and not selected.all()
        return bool(pins_kept and two_sides and self.excess(selected) == 0)

    def rank(self, selected: Bools) -> tuple[bool, float, float]:
        """A sort key: feasible first, then nearest to the budget, then the best cut."""
        return (
            not self.feasible(selected),
            abs(self.excess(selected)),
            self.sense * self.graph.cut(selected),
        )
