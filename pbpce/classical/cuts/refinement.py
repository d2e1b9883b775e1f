"""Local search on a cut, at many scales.

Each round starts from the best partition so far, and is kept unless it ends worse. Most rounds
are V-cycles: neighbours on the same side are merged, level upon level, and a tabu search runs at
each level on the way back down. Merged nodes let it shift whole regions of a mesh, which single
moves cannot. The other rounds are one long search on the graph itself, which suits graphs with
no regions, and is all that there is for MaxCut with positive weights.
"""

from typing import NamedTuple

import numpy as np

from pbpce.classical.cuts.coarsening import coarsen
from pbpce.classical.cuts.landscape import Landscape, allowance, landscape_of, spins_of
from pbpce.classical.cuts.tabu import tabu_search
from pbpce.numerics.arrays import Bools, Floats
from pbpce.problems.problem import Problem
from pbpce.problems.subset_sums import closest_selection

_COARSEST = 24
"""A level of this many nodes is searched well enough as it is."""
_LONG_SHARE = 0.1
"""The share of rounds that are one long search, where V-cycles are possible too."""
_MAX_SLACK = 8
"""A coarse level may miss the budget by the cost of up to this many of its nodes."""


class Round(NamedTuple):
    spins: Floats
    cut: float
    """Infinite if the spins are infeasible."""
    work: float


def refine_cut(problem: Problem, selected: Bools, rng: np.random.Generator, bell: Bools) -> Bools:
    land = landscape_of(problem, bell)
    best = improve(land, spins_of(problem, selected), allowance(land), rng)
    return best.spins < 0 if best.cut < np.inf else last_resort(problem, land, rng)


def improve(land: Landscape, spins: Floats, work: float, rng: np.random.Generator) -> Round:
    """Search from ``spins``, round after round, until that much ``work`` is done."""
    best = _search(land, spins, 2 * land.size, rng)
    done = best.work
    while done < work and not land.bell[0]:
        latest = _round(land, best.spins, rng)
        done += latest.work
        best = min(latest, best, key=lambda outcome: outcome.cut)
    return best._replace(work=done)


def last_resort(problem: Problem, land: Landscape, rng: np.random.Generator) -> Bools:
    """For a budget too narrow to stumble into: meet it first, and only then mind the cut."""
    assert problem.budget
    costs, low, high = problem.budget
    closest = closest_selection(costs, problem.pins, (low + high) / 2)
    searched = _search(land, spins_of(problem, closest), 4 * land.size, rng)
    return min(closest, searched.spins < 0, key=problem.rank)


def _round(land: Landscape, spins: Floats, rng: np.random.Generator) -> Round:
    if rng.random() > _LONG_SHARE:
        coarse = _search_coarser(land, spins, _MAX_SLACK * rng.random(), rng)
        if coarse is not None:
            return _search(land, coarse.spins, _level_moves(land), rng, coarse.work)
    return _search(land, spins, min(30 * land.size, allowance(land) / 3 / _move_work(land)), rng)


def _search_coarser(
    land: Landscape, spins: Floats, slack: float, rng: np.random.Generator
) -> Round | None:
    """``spins`` as searches on all coarser levels leave them, or None if there is no such level."""
    if land.size <= _COARSEST or land.weights.max(initial=0) <= 0 or land.bell[0]:
        return None
    coarse, spins, places = coarsen(land, spins, rng)
    if coarse.size > 0.9 * land.size:
        return None
    spins, _, work = _search_coarser(coarse, spins, slack, rng) or (spins, np.inf, 0)
    margin = slack * coarse.costs.mean()
    loose = coarse._replace(low=coarse.low - margin, high=coarse.high + margin)
    searched = _search(loose, spins, _level_moves(coarse), rng, work)
    return searched._replace(spins=searched.spins[places])


def _search(
    land: Landscape, spins: Floats, moves: float, rng: np.random.Generator, work: float = 0
) -> Round:
    """One tabu search, with its work added to ``work``."""
    spins, cut = tabu_search(land, spins, int(moves), rng)
    setting_up = 2_500 + land.size * (8 + land.degree)
    return Round(spins, cut, work + setting_up + moves * _move_work(land))


def _level_moves(land: Landscape) -> int:
    """On a large level, only nodes near the cut are worth moving."""
    return min(4 * land.size, 500 + land.size // 8)


def _move_work(land: Landscape) -> float:
    return 12 + land.degree
