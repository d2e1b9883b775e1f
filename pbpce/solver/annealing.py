"""Simulated annealing from random starts: the classical reference."""

import numpy as np
from numba import njit

from pbpce.arrays import Bools
from pbpce.problems.problem import Problem
from pbpce.solver.landscape import landscape_of, spins_of
from pbpce.solver.tabu import tabu_search


def anneal(problem: Problem, rng: np.random.Generator, *, effort: float = 1) -> Bools:
    """The best partition that annealing finds; ``effort`` multiplies its work."""
    land = landscape_of(problem)
    n = land.size
    pairs = n * (n - 1)
    mean = land.weights.sum() / pairs
    spread = np.sqrt(max(land.weights @ land.weights - pairs * mean**2, 1e-12) / n)
    temperatures = spread * np.geomspace(0.8, 0.08, int(effort * 2 * min(n, 1000)) + 20)
    found = []
    for _ in range(3):
        spins = spins_of(problem, rng.random(n) < (land.low + land.high) / (2 * n))
        _cool(land, spins, np.zeros(n), temperatures, max(mean, 0.0), rng)
        found.append(tabu_search(land, spins, rng, moves=4 * n, rest=1 + n // 10, roam=1)[0] < 0)
    return min(found, key=problem.rank)


@njit(cache=True, nogil=True)
def _cool(land, spins, fields, temperatures, mean, rng):
    total, shift = 0.0, 0.0
    for node in range(len(spins)):
        total += land.costs[node] * (spins[node] < 0)
        for edge in range(land.starts[node], land.starts[node + 1]):
            fields[node] += land.weights[edge] * spins[land.neighbours[edge]]
    for temperature in temperatures:
        stiffness = 1.5 * mean + 0.1 * temperature
        for node in range(len(spins)):
            before = total + shift
            after = before + spins[node] * land.costs[node]
            before -= min(max(before, land.low), land.high)
            after -= min(max(after, land.low), land.high)
            rise = spins[node] * fields[node] + stiffness * (after * after - before * before)
            if (
                land.movable[node]
                and rise < 12 * temperature
                and rng.random() * (1 + np.exp(rise / temperature)) < 1
            ):
                total += spins[node] * land.costs[node]
                spins[node] *= -1
                for edge in range(land.starts[node], land.starts[node + 1]):
                    fields[land.neighbours[edge]] += 2 * spins[node] * land.weights[edge]
        shift += 0.2 * (total - min(max(total + shift, land.low), land.high))
