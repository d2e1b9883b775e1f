"""Classical local search from the circuit's answer."""

import numpy as np

from pbpce.arrays import Bools
from pbpce.problems.problem import Problem
from pbpce.solver.landscape import landscape_of, spins_of
from pbpce.solver.tabu import tabu_search


def refine(problem: Problem, selected: Bools, rng: np.random.Generator) -> Bools:
    """Repair ``selected`` if it is infeasible, then improve it within the budget."""
    land = landscape_of(problem)
    spins = spins_of(problem, selected)
    for rest in (4, 10, 20):
        spins, _ = tabu_search(
            land, spins, rng, moves=10 * land.size, rest=1 + land.size // rest, roam=2
        )
    return min(selected, spins < 0, key=problem.rank)
