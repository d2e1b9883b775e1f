"""Simulated annealing of a program. Each run ends with a tabu search, which also repairs it."""

from math import ceil, sqrt

import numpy as np

from pbpce.classical.programs.chains import cool
from pbpce.classical.programs.duals import dual_costs_for
from pbpce.classical.programs.refinement import search_integers
from pbpce.classical.programs.tabu import tabu_search
from pbpce.classical.programs.terrain import allowance, portions, selection, terrain_of
from pbpce.numerics.arrays import Bools
from pbpce.problems.problem import Problem
from pbpce.problems.programs import IntegerProblem

_RUNS = 6


def anneal_program(problem: Problem, rng: np.random.Generator, effort: float, bell: Bools) -> Bools:
    terrain = terrain_of(problem, bell)
    size = len(terrain.linear)
    if not size:
        return selection(problem, np.empty(0))
    runs = ceil(portions(terrain, _RUNS) * sqrt(effort))
    work = effort * allowance(terrain) / (2 * runs)

    dual_costs_at, outcomes = dual_costs_for(terrain), []
    for _ in range(runs):
        [spins] = cool(terrain, rng.choice([-1.0, 1.0], size), work, rng)
        [spins] = tabu_search(terrain, spins, dual_costs_at(spins), work, rng)
        outcomes.append(selection(problem, spins))
        if bell[0]:
            break
    best = min(outcomes, key=problem.rank)
    if isinstance(problem, IntegerProblem):
        return search_integers(problem, best, rng, bell)[0]
    return best
