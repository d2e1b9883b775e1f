"""Where a compiled search stands, and the steps that both searches take from there."""

from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from pbpce.classical.programs.terrain import Terrain, tangent_at
from pbpce.numerics.arrays import Floats, Ints
from pbpce.numerics.compiled import inner
from pbpce.programs.terms import OBJECTIVE

OVERTIME = 30_000_000
"""The most work that a repair may do after the bell."""

signed = cast(Callable[[Any], int], np.int64)
"""In compiled code, a sum of signed and unsigned integers would be a float."""


class Shortlist(NamedTuple):
    """The best distinct feasible answers that a search has passed, in no order."""

    spins: Floats
    values: Floats
    """Infinite for a place that is still empty."""
    signatures: NDArray[np.uint64]


class Position(NamedTuple):
    """The spins, the ``Tangent`` at them, and the best that the search has passed."""

    spins: Floats
    fields: Floats
    sums: Floats
    coefficients: Floats
    column_coefficients: Floats
    best: Floats
    trail: Ints
    """How many flips were made since the best, and then the first of them."""
    shortlist: Shortlist
    dice: NDArray[np.uint64]

    def answers(self) -> list[Floats]:
        """The best spins, and then those on the shortlist."""
        return [self.best, *self.shortlist.spins[np.isfinite(self.shortlist.values)]]


def position_at(terrain: Terrain, spins: Floats, rng: np.random.Generator, keep: int) -> Position:
    """The start of a search that is to find ``keep`` answers."""
    places = keep if keep > 1 else 0
    return Position(
        spins.copy(),
        *tangent_at(terrain, spins),
        best=spins.copy(),
        trail=np.zeros(1 + len(spins), dtype=np.int64),
        shortlist=Shortlist(
            np.empty((places, len(spins))), np.full(places, np.inf), np.zeros(places, np.uint64)
        ),
        dice=rng.integers(2**64, size=1, dtype=np.uint64),
    )


@inner
def miss(terrain: Terrain, constraint: int, total: float) -> float:
    """How far outside its bounds a constraint is at that sum."""
    over, under = total - terrain.high[constraint], terrain.low[constraint] - total
    worse: float = over if over > under else under
    return terrain.scales[constraint] * worse if worse > 0 else 0.0


@inner
def update_pairs(terrain: Terrain, position: Position, variable: int) -> int:
    """Pass a variable's flip, already made, on to the trail and the fields. Return the work."""
    starts, places, values = terrain.weights
    position.trail[0] += 1
    if position.trail[0] < len(position.trail):
        position.trail[position.trail[0]] = variable
    change = 2 * position.spins[variable]
    for entry in range(starts[variable], starts[variable + 1]):
        position.fields[places[entry]] += change * values[entry]
    return signed(starts[variable + 1] - starts[variable])


@inner
def update_products(terrain: Terrain, position: Position, variable: int) -> int:
    """Pass a flip, already made, on to the derivatives of its products. Return the work.

    Factors are 0 or ±1. A term with two other factors at 0 has no derivative that could change.
    """
    starts, weights, owners, variables, offsets, slopes, entries, uses = terrain.products
    spins, work = position.spins, 0
    for use in range(uses.starts[variable], uses.starts[variable + 1]):
        term = signed(uses.places[use])
        first, last = signed(starts[term]), signed(starts[term + 1])
        change, zeros = -spins[variable] * uses.values[use] * weights[term], 0
        for factor in range(first, last):
            value = offsets[factor] + slopes[factor] * (spins[variables[factor]] < 0)
            other = variables[factor] != variable
            zeros += other & (value == 0)
            change *= value if other & (value != 0) else 1.0
        work += 3 * (last - first)
        if zeros > 1:
            continue
        for factor in range(first, last):
            value = offsets[factor] + slopes[factor] * (spins[variables[factor]] < 0)
            if variables[factor] == variable or (zeros == 1 and value != 0):
                continue
            step = change * slopes[factor] * (1.0 if zeros else value)
            if owners[term] == OBJECTIVE:
                position.fields[variables[factor]] += step
            else:
                position.coefficients[entries[factor, 0]] += step
                position.column_coefficients[entries[factor, 1]] += step
    return work


@inner
def make_best(position: Position) -> None:
    """Make the position the best, in no more steps than it took to get there."""
    flips, size = position.trail[0], len(position.spins)
    for step in range(flips if flips < size else size):
        variable = position.trail[1 + step] if flips < size else step
        position.best[variable] = position.spins[variable]
    position.trail[0] = 0


@inner
def nominate(terrain: Terrain, position: Position, value: float) -> None:
    """Put a feasible position on the shortlist, if it is new and beats the worst one there.

    This counts as no work, so that the length of the shortlist does not change the search.
    """
    spins, values, signatures = position.shortlist
    worst = 0
    for place in range(len(values)):
        worst = place if values[place] > values[worst] else worst
    if value >= values[worst]:
        return
    signature = np.uint64(0)
    for variable in range(len(position.spins)):
        signature += terrain.signatures[variable] * np.uint64(position.spins[variable] < 0)
    for place in range(len(values)):
        if signatures[place] == signature and values[place] < np.inf:
            return
    values[worst], signatures[worst] = value, signature
    for variable in range(len(position.spins)):
        spins[worst, variable] = position.spins[variable]


@inner
def roll(position: Position) -> float:
    """A uniform number from [0, 1), by Knuth's 64-bit linear congruential generator."""
    state = position.dice[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    position.dice[0] = state
    return signed(state >> np.uint64(11)) * 2.0**-53
