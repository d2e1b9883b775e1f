"""Local search on a partition, by three searches that suit different graphs.

Regrouping redraws the borders of a mesh. Warming the whole partition and cooling it again suits
graphs with no regions. Tabu search packs uneven costs, and spends a limited number of moves.
"""

from typing import NamedTuple

import numpy as np
import scipy

from pbpce.classical.cuts.refinement import refine_cut
from pbpce.classical.parts.annealing import cool
from pbpce.classical.parts.board import allowance_for, compiled_form
from pbpce.classical.parts.regrouping import Regrouping
from pbpce.classical.parts.tabu import tabu_search
from pbpce.numerics.arrays import Bools, Ints
from pbpce.problems.parts import Partition
from pbpce.problems.pins import NOWHERE

_WARMTHS = (0.9, 0.6)
"""How far back up the cooling schedule each warming goes."""


class _Shares(NamedTuple):
    """Of the work."""

    regrouping: float
    warming: float
    tabu: float


_FREE = _Shares(regrouping=1.3, warming=0.25, tabu=0.15)
_BOUND = _Shares(regrouping=0.15, warming=0.3, tabu=0.8)
"""Where moves count. Regrouping does not heed them, so most of what it finds is turned down."""


def refine_partition(
    partition: Partition, parts: Ints, rng: np.random.Generator, bell: Bools
) -> Ints:
    if partition.count == 2 and not partition.current.is_binding:
        selected = refine_cut(partition.problem_after(), parts == 0, rng, bell)
        return aligned(partition, partition.choice_of([selected]))
    land, rules = compiled_form(partition, bell)
    work, regrouping = allowance_for(partition, land), Regrouping(partition, land, rng)
    shares = _BOUND if partition.current.is_binding else _FREE

    def walked(parts: Ints, share: float) -> Ints:
        return min(*tabu_search(land, rules, parts, share * work, rng), parts, key=partition.rank)

    if not partition.feasible(parts):
        parts = cool(land, rules, parts, rng)
    parts = walked(parts, shares.tabu / 2)
    if partition.current.is_binding:
        homes = partition.current.parts
        today = np.where(homes == NOWHERE, parts, homes)
        if partition.rank(today) < partition.rank(parts) or not partition.feasible(parts):
            parts = min(parts, walked(today, shares.tabu / 2), key=partition.rank)
    parts, _ = regrouping.regroup(parts, np.arange(partition.count))
    parts = regrouping.roam(parts, work * shares.regrouping / 2)
    for warmth in _WARMTHS:
        if not bell[0]:
            cooled = cool(land, rules, parts, rng, work=work * shares.warming / 2, warmth=warmth)
            parts = min(cooled, parts, key=partition.rank)
    parts = regrouping.roam(parts, work * shares.regrouping / 2)
    return aligned(partition, walked(aligned(partition, parts), shares.tabu / 2))


def runners_up(
    partition: Partition, parts: Ints, rng: np.random.Generator, bell: Bools, keep: int
) -> list[Ints]:
    """The best ``keep`` partitions that a search around ``parts`` meets."""
    land, rules = compiled_form(partition, bell)
    found = tabu_search(land, rules, parts, allowance_for(partition, land) / 2, rng, keep)
    return [aligned(partition, each) for each in found]


def aligned(partition: Partition, parts: Ints) -> Ints:
    """The same groups of nodes, numbered so that the fewest move and each fits its part."""
    if not partition.given_current:
        return parts
    count, loads = partition.count, partition.loads
    staying, pinned = np.zeros((2, count, count + 1))  # The last column takes ``NOWHERE``.
    np.add.at(staying, (parts, partition.current.parts), 1)
    np.add.at(pinned, (parts, partition.pins), 1)
    held = loads.of(parts)[:, np.newaxis]
    fits = np.abs(held - held.clip(loads.low, loads.high)) <= loads.tolerance
    worth = staying[:, :count] + (len(parts) + 1) * (fits + pinned[:, :count])
    _, numbers = scipy.optimize.linear_sum_assignment(worth, maximize=True)
    return min(parts, numbers[parts], key=partition.rank)
