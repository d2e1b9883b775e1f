"""Annealing by chains of flips that leave the constraints as well met as they were.

A chain starts with any flip. While that has left a constraint worse off, it goes on with the flip
in that constraint which mends most. So the constraints themselves shape the move: it is a swap
under a one-hot or cardinality constraint, an exchange in an assignment, and under knapsacks or
conflicts a variable that pushes others out.
"""

from typing import NamedTuple

import numpy as np

from pbpce.classical.programs.position import (
    OVERTIME,
    Position,
    make_best,
    miss,
    nominate,
    position_at,
    roll,
    signed,
    update_pairs,
    update_products,
)
from pbpce.classical.programs.terrain import Terrain
from pbpce.numerics.arrays import Bools, Floats, Ints
from pbpce.numerics.compiled import compiled, inlined, inner

_LONGEST = 8
_CHOICES = (1, 4)
_NOBODY = -1
_HOTTEST, _RANGE = 1.2, 6
"""A run starts up to ``_RANGE`` times cooler than the hottest, and cools by that factor."""
_SMALL = 0.25
"""The quantile of uphill moves that is the unit of temperature."""
_SLIGHT = 1e-12
"""A smaller change in the misses is rounding."""
_PROGRESS = 1e-6


class _Chain(NamedTuple):
    links: Ints
    """The variables flipped on trial, in order."""
    fields: Floats
    """Each link's field when it was flipped."""
    linked: Bools
    passed_on: Ints
    """How many links' flips have reached the products. A last link's need not, unless it stands."""
    misses: Floats
    """Each constraint's miss before the chain began."""
    work: Floats
    """What is left of it."""
    choices: int
    """How many flips that would end the chain are compared."""


def cool(
    terrain: Terrain, spins: Floats, work: float, rng: np.random.Generator, keep: int = 1
) -> list[Floats]:
    """The best spins of one annealing run: those that miss least, and then the lowest.

    If ``keep`` is more than 1, up to that many of the best feasible ones follow. Temperatures are
    in units of a small uphill move, whose size the run follows as it goes.
    """
    position = position_at(terrain, spins, rng, keep)
    chain = _Chain(
        links=np.empty(_LONGEST, dtype=np.int64),
        fields=np.empty(_LONGEST),
        linked=np.zeros(len(spins), dtype=np.bool_),
        passed_on=np.zeros(1, dtype=np.int64),
        misses=np.empty(len(terrain.low)),
        work=np.array([work], dtype=np.float64),
        choices=int(rng.choice(_CHOICES)),
    )
    hot = _HOTTEST * _RANGE ** -rng.random()
    _cool(terrain, position, chain, hot, hot / _RANGE, rng.exponential(size=1024))
    return position.answers()


@compiled
def _cool(
    terrain: Terrain, position: Position, chain: _Chain, hot: float, cold: float, noise: Floats
) -> None:
    missing = 0
    for constraint in range(len(chain.misses)):
        chain.misses[constraint] = miss(terrain, constraint, position.sums[constraint])
        missing += chain.misses[constraint] > 0
    size, work = len(position.spins), chain.work[0]
    value, record, uphill = 0.0, 0.0, 1.0
    while chain.work[0] > 0:
        heat = cold * (hot / cold) ** (chain.work[0] / work)
        for first in range(size):
            if terrain.bell[0] and (chain.work[0] > OVERTIME or not missing):
                chain.work[0] = OVERTIME if missing else 0
            if chain.work[0] <= 0:
                break
            length, worsening = _build(terrain, position, chain, first, missing > 0)
            rise = _rise(terrain, position, chain, length) if worsening < _SLIGHT else np.inf
            if _SLIGHT < rise < np.inf:
                uphill *= 1 + 0.02 * (_SMALL - (rise < uphill))
            mends = worsening < -_SLIGHT
            if mends or rise <= heat * uphill * noise[int(roll(position) * len(noise))]:
                missing += _commit(terrain, position, chain, length)
                value += rise
                if mends or value < record:
                    record = value
                    make_best(position)
                if len(position.shortlist.values) and not missing:
                    nominate(terrain, position, value)
            else:
                _take_back(terrain, position, chain, length)


@inner
def _build(
    terrain: Terrain, position: Position, chain: _Chain, variable: int, repairing: bool
) -> tuple[int, float]:
    """Make a chain's flips on trial. Return how many, and what they add to the misses.

    In a repair, a chain that has only moved a miss to another constraint goes on.
    """
    length, worsening = signed(0), 0.0
    chain.passed_on[0] = 0
    while variable != _NOBODY:
        chain.links[length], chain.fields[length] = variable, position.fields[variable]
        length += 1
        worsening += _flip(terrain, position, chain, variable)
        if worsening < (-_PROGRESS if repairing else _SLIGHT) or length == _LONGEST:
            break
        constraint = _worsened(terrain, position, chain, length)
        if constraint == _NOBODY:
            break
        _pass_on(terrain, position, chain, length)
        variable = _mender(terrain, position, chain, constraint, worsening)
    return length, worsening


@inlined
def _pass_on(terrain: Terrain, position: Position, chain: _Chain, length: int) -> None:
    """Let the products know of the last link's flip, unless they do."""
    if len(terrain.products.weights) and chain.passed_on[0] < length:
        chain.work[0] -= update_products(terrain, position, chain.links[length - 1])
        chain.passed_on[0] = length


@inlined
def _take_back(terrain: Terrain, position: Position, chain: _Chain, length: int) -> None:
    for link in range(length - 1, -1, -1):
        _flip(terrain, position, chain, chain.links[link])
        if link < chain.passed_on[0]:
            chain.work[0] -= update_products(terrain, position, chain.links[link])


@inner
def _flip(terrain: Terrain, position: Position, chain: _Chain, variable: int) -> float:
    """Flip on trial, or back, leaving the fields alone. Return what that adds to the misses."""
    starts, places, _ = terrain.columns
    values = position.column_coefficients
    worsening = _worsening(terrain, position, chain, variable)
    for entry in range(starts[variable], starts[variable + 1]):
        position.sums[places[entry]] += position.spins[variable] * values[entry]
    position.spins[variable] *= -1
    chain.linked[variable] = not chain.linked[variable]
    return worsening


@inner
def _worsening(terrain: Terrain, position: Position, chain: _Chain, variable: int) -> float:
    starts, places, _ = terrain.columns
    values = position.column_coefficients
    worsening = 0.0
    for entry in range(starts[variable], starts[variable + 1]):
        constraint = places[entry]
        total = position.sums[constraint]
        worsening += miss(terrain, constraint, total + position.spins[variable] * values[entry])
        worsening -= miss(terrain, constraint, total)
    chain.work[0] -= 6 + 3 * signed(starts[variable + 1] - starts[variable])
    return worsening


@inner
def _worsened(terrain: Terrain, position: Position, chain: _Chain, length: int) -> int:
    """A constraint that the earliest possible link has left worse off."""
    starts, places, _ = terrain.columns
    for link in range(length):
        variable = chain.links[link]
        for entry in range(starts[variable], starts[variable + 1]):
            constraint = places[entry]
            if (
                miss(terrain, constraint, position.sums[constraint])
                > chain.misses[constraint] + _SLIGHT
            ):
                return signed(constraint)
    return _NOBODY


@inner
def _mender(
    terrain: Terrain, position: Position, chain: _Chain, constraint: int, debt: float
) -> int:
    """A flip that moves the constraint toward its bounds.

    From a random entry on, it is the cheapest of the first few that pay off the
    chain's ``debt`` of misses, or else the one that leaves least.
    """
    starts, places, _ = terrain.constraints
    values = position.coefficients
    first, stop = signed(starts[constraint]), signed(starts[constraint + 1])
    toward = 1 if position.sums[constraint] < terrain.low[constraint] else -1
    entry = first + int(roll(position) * (stop - first))
    best, least, cheapest, seen, choices = _NOBODY, np.inf, np.inf, 0, chain.choices
    while seen < stop - first and choices:
        variable = signed(places[entry])
        if toward * position.spins[variable] * values[entry] > 0 and not chain.linked[variable]:
            worsening = _worsening(terrain, position, chain, variable)
            rise = position.spins[variable] * position.fields[variable]
            if debt + worsening < _SLIGHT:
                worsening, choices = -debt, choices - 1
            cheaper = chain.choices > 1 and rise < cheapest
            if worsening < least + (_SLIGHT if cheaper else -_SLIGHT):
                best, least, cheapest = variable, worsening, rise
        entry = entry + 1 if entry + 1 < stop else first
        seen += 1
    chain.work[0] -= 15 + seen
    return best


@inner
def _rise(terrain: Terrain, position: Position, chain: _Chain, length: int) -> float:
    """What the chain adds to the objective."""
    rise = 0.0
    for link in range(length):
        variable, field = chain.links[link], chain.fields[link]
        for earlier in range(link):
            other = chain.links[earlier]
            field += 2 * position.spins[other] * _weight(terrain, variable, other)
        rise -= position.spins[variable] * field
    chain.work[0] -= 5 * length * length
    return rise


@inner
def _weight(terrain: Terrain, one: int, other: int) -> float:
    """The weight of a pair, by a bisection with no branch to mispredict."""
    starts, places, values = terrain.weights
    entry, span = starts[one], starts[one + 1] - starts[one]
    if span == 0:
        return 0.0
    while span > 1:
        half = span >> np.uint64(1)
        entry += half * np.uint64(places[entry + half] <= other)
        span -= half
    weight: float = values[entry] if places[entry] == other else 0.0
    return weight


@inner
def _commit(terrain: Terrain, position: Position, chain: _Chain, length: int) -> int:
    """Let the chain's flips stand. Return what they add to the number of missed constraints."""
    starts, places, _ = terrain.columns
    added = 0
    _pass_on(terrain, position, chain, length)
    for link in range(length):
        variable = chain.links[link]
        chain.linked[variable] = False
        chain.work[0] -= update_pairs(terrain, position, variable)
        for entry in range(starts[variable], starts[variable + 1]):
            constraint = places[entry]
            added -= chain.misses[constraint] > 0
            chain.misses[constraint] = miss(terrain, constraint, position.sums[constraint])
            added += chain.misses[constraint] > 0
    return added
