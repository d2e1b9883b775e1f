"""How much each of k parts may hold. A part's load is its nodes' total cost, or their number."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pbpce.errors import InvalidInputError
from pbpce.numerics.arrays import Floats, Ints
from pbpce.problems.constraints import ROUNDING
from pbpce.problems.subset_sums import common_step

IMBALANCE_OF_COSTS = 0.03
"""Costs seldom add up to a share exactly. This is METIS's default too."""


@dataclass(frozen=True, eq=False)
class Loads:
    """Part p holds a load from ``low[p]`` to ``high[p]``."""

    costs: Floats
    """Of each node. They are never negative, and all 1 where a load is a number of nodes."""
    low: Floats
    high: Floats

    @property
    def count(self) -> int:
        return len(self.low)

    @cached_property
    def tolerance(self) -> float:
        """How far rounding may carry a load past a bound."""
        return ROUNDING * float(self.costs.sum())

    @cached_property
    def is_uniform(self) -> bool:
        """Whether all nodes cost the same."""
        return not np.ptp(self.costs)

    def of(self, parts: Ints) -> Floats:
        """The load of each part. A node whose part is negative is in none."""
        return np.bincount(parts + 1, self.costs, self.count + 1)[1:].astype(np.float64)

    def excess(self, parts: Ints) -> Floats:
        """How far each part's load is over (positive) or under (negative) its bounds."""
        loads = self.of(parts)
        excess = loads - loads.clip(self.low, self.high)
        return np.where(np.abs(excess) > self.tolerance, excess, 0.0)

    def of_first(self, parts: Ints, total: float) -> tuple[float, float]:
        """What the first half of these parts may hold, when all of them together hold ``total``.

        If they cannot hold that, because an earlier halving missed, the halves share the miss.
        """
        first, second = np.split(parts, [len(parts) // 2])
        low = max(self.low[first].sum(), total - self.high[second].sum())
        high = min(self.high[first].sum(), total - self.low[second].sum())
        if low <= high + self.tolerance:
            return float(min(low, high)), float(high)
        share = total * self.high[first].sum() / (self.high[parts].sum() or 1)
        step = float(np.median(self.costs)) or 1
        return float(step * np.floor(share / step)), float(step * np.ceil(share / step))


def loads_for(
    parts: int | Sequence[float], nodes: int, costs: Floats | None, imbalance: float | None
) -> Loads:
    """The bounds that the options ``parts``, ``costs`` and ``imbalance`` set."""
    shares = np.ones(parts) if isinstance(parts, int) else np.array(parts, dtype=np.float64)
    if len(shares) > nodes:
        raise InvalidInputError(
            f"{nodes} nodes cannot fill {len(shares)} parts; ask for {nodes} or fewer",
            field="problem.parts",
        )
    shares /= shares.sum()
    if costs is None and imbalance is None:
        return _nearest_sizes(shares, nodes)
    costs = np.ones(nodes) if costs is None else costs
    return _capped(shares, costs, IMBALANCE_OF_COSTS if imbalance is None else imbalance)


def _nearest_sizes(shares: Floats, nodes: int) -> Loads:
    """Each part's share of the nodes, rounded either way."""
    sizes = (shares * nodes).round(9)
    low, high = np.floor(sizes).clip(1), np.ceil(sizes).clip(1)
    if low.sum() > nodes:
        raise InvalidInputError(
            f"the share of part {shares.argmin()} is less than one of the {nodes:,} nodes, and the "
            "other parts have none to spare; give it a larger share",
            field="problem.parts",
        )
    return Loads(np.ones(nodes), low, high)


def _capped(shares: Floats, costs: Floats, imbalance: float) -> Loads:
    total, step = float(costs.sum()), common_step(costs)
    tolerance = ROUNDING * total
    high = np.minimum(shares * total * (1 + imbalance), total)
    if step:
        high = step * np.floor((high + tolerance) / step)
    if high.min() + tolerance < costs.min():
        raise InvalidInputError(
            f"part {high.argmin()} may hold {shares.min() * total * (1 + imbalance):.10g}, which "
            "is less than any node; give it a larger share, or raise imbalance",
            field="problem.parts",
        )
    if high.sum() + tolerance < total:
        raise InvalidInputError(
            f"with an imbalance of {imbalance:g} the parts can hold only {high.sum():.10g} of "
            f"{total:.10g}, since nodes cannot be divided; raise it to "
            f"{_least_imbalance(shares * total / step):.3g} or more",
            field="problem.imbalance",
        )
    # What the other parts cannot take, a part must.
    low = np.maximum(total - (high.sum() - high), costs.min())
    return Loads(costs, np.minimum(low, high), high)


def _least_imbalance(targets: Floats) -> float:
    """At which whole numbers under the caps add up to the targets' sum, rounded up a little."""
    caps = np.floor(targets)
    while caps.sum() < round(targets.sum()):
        caps[((caps + 1) / targets).argmin()] += 1
    return float(1.005 * ((caps / targets).max() - 1))
