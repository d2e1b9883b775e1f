"""Simulated annealing of a cut.

Single nodes flip under a heat bath. The budget is a soft penalty with a multiplier that follows
it, since swaps that kept it exactly would freeze early. Each run ends with a short tabu search,
which brings it inside the budget.
"""

from math import ceil, sqrt

import numpy as np

from pbpce.classical.cuts.landscape import Landscape, allowance, landscape_of, spins_of
from pbpce.classical.cuts.refinement import last_resort
from pbpce.classical.cuts.tabu import tabu_search
from pbpce.numerics.arrays import Bools, Floats, Ints
from pbpce.numerics.compiled import compiled, inner
from pbpce.problems.problem import Problem

_RUNS = 6
_HOT, _COLD = 1.3, 0.1
"""The first and last temperature, in units of the weights' spread."""
_OUTLIER = 5
"""A weight of more than this many times the median is an outlier."""


def anneal_cut(problem: Problem, rng: np.random.Generator, effort: float, bell: Bools) -> Bools:
    land = landscape_of(problem, bell)
    runs = ceil(_RUNS * sqrt(effort))
    sweep_work = land.size * (0.7 + land.degree / 20)
    sweeps = ceil(effort * allowance(land) / (runs * sweep_work))
    temperatures, stiffnesses = schedule(land, sweeps)
    noise = rng.logistic(size=2_000 + 4 * land.size)
    share = (land.low + land.high) / (2 * land.size)
    # Tiny graphs get more, as a narrow budget may leave them a few far-flung partitions.
    closing_moves = land.size + 120_000 // (100 + land.size**2)

    outcomes = []
    for _ in range(runs):
        spins = spins_of(problem, rng.random(land.size) < share)
        offsets = rng.integers(len(noise) - land.size, size=sweeps)
        _cool(land, spins, np.zeros(land.size), temperatures, stiffnesses, noise, offsets)
        outcomes.append(tabu_search(land, spins, closing_moves, rng))
        if bell[0]:
            break
    spins, cut = min(outcomes, key=lambda outcome: outcome[1])
    return spins < 0 if cut < np.inf else last_resort(problem, land, rng)


def schedule(land: Landscape, sweeps: int) -> tuple[Floats, Floats]:
    """Each sweep's temperature, and the weight of its budget penalty.

    The mean weight over all pairs adds the same to every cut of one size, so the temperature
    follows the spread around it. Across sizes it bends the cut, which the penalty must outbend.
    Only the first temperature heeds outliers, lest a few huge weights hide all the others.
    """
    pairs = land.size * (land.size - 1)

    def spread(weights: Floats) -> float:
        return sqrt(max(np.square(weights).sum() - weights.sum() ** 2 / pairs, 1e-12) / land.size)

    ordinary = land.weights.clip(-_OUTLIER, _OUTLIER)
    temperatures = np.geomspace(_HOT * spread(land.weights), _COLD * spread(ordinary), sweeps)
    return temperatures, 2 * abs(ordinary.sum()) / pairs + 0.05 * temperatures


@compiled
def _cool(
    land: Landscape,
    spins: Floats,
    fields: Floats,
    temperatures: Floats,
    stiffnesses: Floats,
    noise: Floats,
    offsets: Ints,
) -> None:
    """Sweep the nodes once at each temperature, each sweep reading ``noise`` from its offset."""
    total, shift = 0.0, 0.0
    for node in range(len(spins)):
        total += land.costs[node] * (spins[node] < 0)
        _pass_on(land, fields, node, spins[node])
    for sweep in range(len(temperatures)):
        if land.bell[0]:
            break
        strain = _overshoot(land, total + shift) ** 2
        for node in range(len(spins)):
            change = spins[node] * land.costs[node]
            strained = _overshoot(land, total + shift + change) ** 2
            rise = spins[node] * fields[node] + stiffnesses[sweep] * (strained - strain)
            if rise < temperatures[sweep] * noise[offsets[sweep] + node] and land.movable[node]:
                spins[node] = -spins[node]
                total, strain = total + change, strained
                _pass_on(land, fields, node, 2 * spins[node])
        # The method of multipliers, with the multiplier written as a shift of the budget.
        shift += 0.2 * (_overshoot(land, total + shift) - shift)


@inner
def _overshoot(land: Landscape, total: float) -> float:
    within = total if total > land.low else land.low
    return total - (within if within < land.high else land.high)


@inner
def _pass_on(land: Landscape, fields: Floats, node: int, change: float) -> None:
    """Pass a change of the node's spin on to its neighbours' fields."""
    for edge in range(land.starts[node], land.starts[node + 1]):
        fields[land.neighbours[edge]] += change * land.weights[edge]
