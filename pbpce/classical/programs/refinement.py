"""Local search on a program, by rounds of two searches that fail on different rows.

Single flips suit knapsack and conflict rows, and chains of flips suit rows that hold a sum exactly.
Each search carries on from its own best, and the one that leads is given most rounds.
A program so small that trying every choice takes no longer is solved that way.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import ceil

import numpy as np

from pbpce.classical.cuts.landscape import spins_of
from pbpce.classical.programs.chains import cool
from pbpce.classical.programs.enumeration import best_of_all, is_small
from pbpce.classical.programs.tabu import tabu_search
from pbpce.classical.programs.terrain import allowance, portions, selection, terrain_of
from pbpce.classical.programs.tolls import tolls_for
from pbpce.numerics.arrays import Bools, Floats
from pbpce.problems.problem import FREE, Problem

_ROUNDS = 16
_UNDERDOG = 0.15
"""The share of later rounds that go to the search that trails."""


@dataclass
class _Line:
    """One search, and the best that it has found."""

    search: Callable[[Floats], Floats]
    spins: Floats
    rank: tuple[bool, float, float]


def refine_program(
    problem: Problem, selected: Bools, rng: np.random.Generator, bell: Bools
) -> Bools:
    terrain, start = terrain_of(problem, bell), spins_of(problem, selected)[problem.pins == FREE]
    if is_small(terrain):
        return selection(problem, best_of_all(terrain))
    rounds = max(portions(terrain, _ROUNDS), 3)
    work = allowance(terrain) / rounds
    tolls_at = tolls_for(terrain)

    def by_flips(spins: Floats) -> Floats:
        return tabu_search(terrain, spins, tolls_at(spins), work, rng)

    def by_chains(spins: Floats) -> Floats:
        return cool(terrain, spins, work, rng)

    rank = problem.rank(selection(problem, start))
    lines = [_Line(by_flips, start, rank), _Line(by_chains, start, rank)]
    for number in range(rounds):
        if number < 2 * ceil(rounds / 8):  # At first they take turns.
            line = lines[1 - number % 2]
        else:
            line = sorted(lines, key=lambda line: line.rank)[rng.random() < _UNDERDOG]
        spins = line.search(line.spins)
        if (rank := problem.rank(selection(problem, spins))) <= line.rank:
            line.spins, line.rank = spins, rank
        infeasible, *_ = line.rank
        if bell[0] and (number > 0 or not infeasible):  # Both may try a repair.
            break
    return selection(problem, min(lines, key=lambda line: line.rank).spins)
