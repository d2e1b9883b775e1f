"""Which total costs a selection can have, given the pins and that neither side is empty.

In general this is subset sum, which is hard. Up to ``ENUMERATED`` free nodes the answers are
exact; beyond that they rest on plain facts and a greedy choice.
"""

from math import ceil, floor

import numpy as np

from pbpce.numerics.arrays import Bools, Floats, Ints
from pbpce.problems.constraints import ROUNDING
from pbpce.problems.problem import FREE, SELECTED, UNSELECTED

ENUMERATED = 16


def extreme_costs(costs: Floats, pins: Ints) -> tuple[float, float]:
    """What the cheapest and the costliest selection cost."""

    def least_on(side: int) -> float:
        return float(costs[pins == side].sum() if side in pins else costs[pins == FREE].min())

    return least_on(SELECTED), float(costs.sum()) - least_on(UNSELECTED)


def tighten(costs: Floats, pins: Ints, low: float, high: float) -> tuple[float, float] | None:
    """Narrower bounds that admit the same selections, or None if plainly there are none."""
    least, most = extreme_costs(costs, pins)
    taken, tolerance = float(costs[pins == SELECTED].sum()), ROUNDING * float(costs.sum())
    return sums_within(taken, costs[pins == FREE], max(low, least), min(high, most), tolerance)


def sums_within(
    taken: float, free: Floats, low: float, high: float, tolerance: float
) -> tuple[float, float] | None:
    """Bounds on the sums of ``taken`` and any of ``free`` from ``low`` to ``high``, if any are."""
    free = np.sort(free)
    if low > high + tolerance:
        return None
    if len(free) <= ENUMERATED:
        sums = taken + _all_sums(free)
        inside = sums[(sums >= low - tolerance) & (sums <= high + tolerance)]
        return (float(inside.min()), float(inside.max())) if inside.size else None
    high = min(high, taken + _costliest_within(free, high - taken + tolerance))
    if step := common_step(free):
        low = taken + step * ceil((low - taken - tolerance) / step)
        high = taken + step * floor((high - taken + tolerance) / step)
    return (min(low, high), high) if low <= high + tolerance else None


def common_step(costs: Floats) -> float:
    """The greatest common divisor of whole-number costs; 0 for any others."""
    whole = np.all(costs == np.floor(costs)) and costs.sum() < 2**53
    return float(np.gcd.reduce(costs.astype(np.int64))) if whole else 0.0


def closest_selection(costs: Floats, pins: Ints, target: float) -> Bools:
    """A selection that costs about ``target``: costly nodes greedily, then the best of the rest."""
    selected: Bools = pins == SELECTED
    free = np.flatnonzero(pins == FREE)
    free = free[np.argsort(costs[free], kind="stable")]
    cheap, costly = free[:ENUMERATED], free[ENUMERATED:]
    missing = target - costs[selected].sum()
    # The cheap nodes' sums lie densest around half of their total, so leave them that much.
    reserve = costs[cheap].sum() / 2
    for node in costly[::-1]:
        if costs[node] <= missing - reserve or costs[node] <= missing > 2 * reserve:
            selected[node] = True
            missing -= costs[node]
    misses = np.abs(_all_sums(costs[cheap]) - missing)
    if not selected.any():
        misses[0] = np.inf
    if selected.sum() + len(cheap) == len(costs):
        misses[-1] = np.inf
    selected[cheap] = misses.argmin() >> np.arange(len(cheap)) & 1
    return selected


def _all_sums(costs: Floats) -> Floats:
    """Entry ``k`` is the sum of the costs at the set bits of ``k``."""
    sums = np.zeros(1)
    for cost in costs:
        sums = np.concatenate([sums, sums + cost])
    return sums


def _costliest_within(ascending: Floats, room: float) -> float:
    """A ceiling on any sum within ``room``: as many of the costliest as the cheapest allow."""
    count = np.count_nonzero(np.cumsum(ascending) <= room)
    return float(ascending[ascending <= room][::-1][:count].sum())
