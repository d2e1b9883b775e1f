"""Local search on a cut into k parts.

Most of the work goes to taking a few neighbouring parts and halving their nodes anew, by the
search for a cut in two. That can redraw the borders of a mesh. In between, the whole partition is
warmed and cooled again, which suits graphs with no regions.
"""

import numpy as np
from scipy.sparse import csr_array

from pbpce.classical.cuts.landscape import Landscape, landscape_of
from pbpce.classical.cuts.refinement import improve
from pbpce.classical.parts.annealing import allowance_for, cool
from pbpce.numerics.arrays import Bools, Ints
from pbpce.problems.parts import Partition, first_half

_WARMTHS = (0.9, 0.6)
"""How far back up the cooling schedule each warming goes."""
_WARM_SHARE = 0.3
_GROUPS = (2, 2, 3, 4)
"""How many parts are halved anew at a time."""
_HALVING_WORK = 100
"""For each node: about one V-cycle."""


def refine_partition(
    partition: Partition, parts: Ints, rng: np.random.Generator, bell: Bools
) -> Ints:
    land, count = landscape_of(partition.problem_after(), bell), partition.count
    work = allowance_for(partition, land) / 2
    if not partition.feasible(parts):
        parts = cool(land, parts, count, rng)
    if not bell[0]:
        parts, _ = _regroup(land, parts, np.arange(count), rng)
    parts = _roam(land, parts, count, (1 - _WARM_SHARE) * work, rng)
    for warmth in _WARMTHS:
        if bell[0]:
            break
        cooled = cool(land, parts, count, rng, work=_WARM_SHARE * work, warmth=warmth)
        parts = min(cooled, parts, key=partition.rank)
    return _roam(land, parts, count, (1 - _WARM_SHARE) * work, rng)


def _roam(land: Landscape, parts: Ints, count: int, work: float, rng: np.random.Generator) -> Ints:
    """Regroup here and there, until that much ``work`` is done."""
    while work > 0 and not land.bell[0]:
        group = _neighbourhood(land, parts, count, min(rng.choice(_GROUPS), count), rng)
        parts, done = _regroup(land, parts, group, rng)
        work -= done + len(land.neighbours)
    return parts


def _neighbourhood(
    land: Landscape, parts: Ints, count: int, span: int, rng: np.random.Generator
) -> Ints:
    """``span`` parts in a random order, each drawn by its edges to those drawn before."""
    near, far = _ends(land, parts)
    group, borders = [int(rng.integers(count))], np.full(count, 0.1)
    while len(group) < span:
        borders += np.bincount(far[near == group[-1]], minlength=count)
        borders[group] = 0
        group.append(rng.choice(count, p=borders / borders.sum()))
    return rng.permutation(group)


def _regroup(
    land: Landscape, parts: Ints, group: Ints, rng: np.random.Generator
) -> tuple[Ints, float]:
    """The parts with those of ``group`` halved anew, unless that is worse; and the work."""
    members = np.isin(parts, group)
    region = _within(land, members)
    halved, work = _halve(region, parts[members], group, rng)
    even = np.ptp((halved == group[:, np.newaxis]).sum(axis=1)) <= 1
    if even and _cut(region, halved) <= _cut(region, parts[members]):
        parts = parts.copy()
        parts[members] = halved
    return parts, work


def _halve(
    land: Landscape, parts: Ints, group: Ints, rng: np.random.Generator
) -> tuple[Ints, float]:
    """Share the nodes among the parts of ``group``, starting from where they are."""
    if land.size < len(group) or land.bell[0]:
        return parts, 0
    halves = np.split(group, [len(group) // 2])
    low, high = map(float, first_half(land.size, len(group)))
    start = np.where(np.isin(parts, halves[0]), -1.0, 1.0)
    spins, _, work = improve(
        land._replace(low=low, high=high), start, _HALVING_WORK * land.size, rng
    )
    halved = np.empty_like(parts)
    for half, side in zip(halves, (spins < 0, spins > 0), strict=True):
        if len(half) == 1:
            halved[side] = half[0]
        else:
            halved[side], further = _halve(_within(land, side), parts[side], half, rng)
            work += further
    setting_up = 50_000
    return halved, work + setting_up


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


def _ends(land: Landscape, parts: Ints) -> tuple[Ints, Ints]:
    """The parts at the two ends of each edge, which comes once in each direction."""
    return parts.repeat(np.diff(land.starts)), parts[land.neighbours]


def _cut(land: Landscape, parts: Ints) -> float:
    return float(land.weights[np.not_equal(*_ends(land, parts))].sum() / 2)
