"""Local search on a program, by rounds of two searches that fail on different rows.

Single flips suit knapsack and conflict rows, and chains of flips suit rows that hold a sum exactly.
Each search carries on from its own best, and the one that leads is given most rounds.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pbpce.numerics.arrays import Bools, Floats
from pbpce.problems.problem import FREE, Problem
from pbpce.solver.classical.cuts.landscape import spins_of
from pbpce.solver.classical.programs.chains import cool
from pbpce.solver.classical.programs.tabu import tabu_search
from pbpce.solver.classical.programs.terrain import allowance, selection, terrain_of
from pbpce.solver.classical.programs.tolls import tolls_at

_ROUNDS = 16
_TRIALS = 4
"""In the first rounds the searches take turns."""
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
    if not start.size:
        return selection(problem, start)
    work = allowance(terrain) / _ROUNDS

    def by_flips(spins: Floats) -> Floats:
        return tabu_search(terrain, spins, tolls_at(terrain, spins), work, rng)

    def by_chains(spins: Floats) -> Floats:
        return cool(terrain, spins, rng.uniform(0.2, 1), 0.1, work, rng)

    rank = problem.rank(selection(problem, start))
    lines = [_Line(by_flips, start, rank), _Line(by_chains, start, rank)]
    for number in range(_ROUNDS):
        if number < _TRIALS:
            line = lines[number % 2]
        else:
            line = sorted(lines, key=lambda line: line.rank)[rng.random() < _UNDERDOG]
        spins = line.search(line.spins)
        if (rank := problem.rank(selection(problem, spins))) <= line.rank:
            line.spins, line.rank = spins, rank
        if bell[0]:
            break
    return selection(problem, min(lines, key=lambda line: line.rank).spins)
