"""Take a few neighbouring parts and halve their nodes anew, by the search for a cut in two.

That can redraw the borders of a mesh, which moves of single nodes cannot.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from pbpce.classical.cuts.landscape import Landscape
from pbpce.classical.cuts.refinement import improve
from pbpce.numerics.arrays import Bools, Ints
from pbpce.problems.parts import Partition

_GROUPS = (2, 3, 4, 5)
"""How many parts are halved anew at a time."""
_HALVING_WORK = 400
"""For each node: a few V-cycles."""
_SETTING_UP = 50_000


@dataclass(frozen=True, eq=False)
class Regrouping:
    partition: Partition
    land: Landscape
    rng: np.random.Generator

    def roam(self, parts: Ints, work: float) -> Ints:
        """Regroup here and there, until that much ``work`` is done."""
        while work > 0 and not self.land.bell[0]:
            parts, done = self.regroup(parts, self._neighbourhood(parts))
            work -= done + len(self.land.neighbours)
        return parts

    def regroup(self, parts: Ints, group: Ints) -> tuple[Ints, float]:
        """The parts with those of ``group`` halved anew, unless that is worse; and the work."""
        members, regrouped = np.isin(parts, group), parts.copy()
        regrouped[members], work = self._halve(_within(self.land, members), parts[members], group)
        return min(regrouped, parts, key=self.partition.rank), work

    def _neighbourhood(self, parts: Ints) -> Ints:
        """A few parts in a random order, each drawn by its edges to those drawn before."""
        land, count, rng = self.land, self.partition.count, self.rng
        span = min(rng.choice(_GROUPS), count)
        near, far = parts.repeat(np.diff(land.starts)), parts[land.neighbours]
        group, borders = [int(rng.integers(count))], np.full(count, 0.1)
        while len(group) < span:
            borders += np.bincount(far[near == group[-1]], minlength=count)
            borders[group] = 0
            group.append(rng.choice(count, p=borders / borders.sum()))
        return rng.permutation(group)

    def _halve(self, land: Landscape, parts: Ints, group: Ints) -> tuple[Ints, float]:
        """Share the nodes among the parts of ``group``, starting from where they are."""
        if land.size < len(group) or land.bell[0]:
            return parts, _SETTING_UP
        loads, halves = self.partition.loads, np.split(group, [len(group) // 2])
        unit, margin = float(loads.costs.mean()), loads.tolerance / 4
        low, high = loads.of_first(group, unit * land.costs.sum())
        bounded = land._replace(low=(low - margin) / unit, high=(high + margin) / unit)
        start = np.where(np.isin(parts, halves[0]), -1.0, 1.0)
        spins, _, work = improve(bounded, start, _HALVING_WORK * land.size, self.rng)
        halved = np.empty_like(parts)
        for half, side in zip(halves, (spins < 0, spins > 0), strict=True):
            if len(half) == 1:
                halved[side] = half[0]
            else:
                halved[side], further = self._halve(_within(land, side), parts[side], half)
                work += further
        return halved, work + _SETTING_UP


def _within(land: Landscape, members: Bools) -> Landscape:
    """The landscape of those nodes alone."""
    whole = csr_array((land.weights, land.neighbours, land.starts), shape=(land.size,) * 2)
    inside = whole[members][:, members]
    return land._replace(
        starts=inside.indptr.astype(np.int64),
        neighbours=inside.indices.astype(np.int64),
        weights=inside.data,
        costs=land.costs[members],
        movable=land.movable[members],
    )
