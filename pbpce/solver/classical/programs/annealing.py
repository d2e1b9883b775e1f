"""Simulated annealing of a program. Each run ends with a tabu search, which also repairs it."""

from math import ceil, sqrt

import numpy as np

from pbpce.numerics.arrays import Bools
from pbpce.problems.problem import Problem
from pbpce.solver.classical.programs.chains import cool
from pbpce.solver.classical.programs.tabu import tabu_search
from pbpce.solver.classical.programs.terrain import allowance, selection, terrain_of
from pbpce.solver.classical.programs.tolls import tolls_at

_RUNS = 6
_HOT, _COLD = 1.0, 0.1


def anneal_program(problem: Problem, rng: np.random.Generator, effort: float, bell: Bools) -> Bools:
    terrain = terrain_of(problem, bell)
    size, runs = len(terrain.linear), ceil(_RUNS * sqrt(effort))
    if not size:
        return selection(problem, np.empty(0))
    work = effort * allowance(terrain) / (2 * runs)

    outcomes = []
    for _ in range(runs):
        spins = cool(terrain, rng.choice([-1.0, 1.0], size), _HOT, _COLD, work, rng)
        spins = tabu_search(terrain, spins, tolls_at(terrain, spins), work, rng)
        outcomes.append(selection(problem, spins))
        if bell[0]:
            break
    return min(outcomes, key=problem.rank)
