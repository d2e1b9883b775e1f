"""Tabu search over single flips, swinging across the constraints' bounds. It is also the repair.

A flip is judged by its change to the objective, plus a price on its change to the weighted misses
of the constraints. The price climbs while any is missed and sinks while none is, which holds the
search at the edge of what is feasible, where the best answers lie. A constraint gains weight while
it is missed, so the hard ones come to count for most and no dead end lasts.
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
from pbpce.numerics.arrays import Floats, Ints
from pbpce.numerics.compiled import compiled, inner

_TIE = 1e-10
"""Among equal flips, this favours the variable that has gone longest without one."""
_DEAREST = 1e30


class _Tactics(NamedTuple):
    """The settings of one search."""

    tenure: float
    tenure_share: float
    """A flipped variable is tabu for up to ``tenure`` flips, plus this share of its side's size."""
    price_step: float
    """The share by which the price moves at each flip."""
    weight_step: float
    """The weight that a missed constraint gains."""
    squared: float
    """How much a miss counts by its square."""
    dual_share: float
    """The share of the dual costs that is charged."""
    noise: float
    """The share of flips that are made at random."""


_LEAST = _Tactics(
    1.5, 0.01, price_step=0.003, weight_step=0.001, squared=0.01, dual_share=0.6, noise=0.001
)
_MOST = _Tactics(12, 0.3, price_step=0.3, weight_step=1, squared=2, dual_share=1.05, noise=0.2)


class _Scores(NamedTuple):
    """What each flip would do to the constraints."""

    penalties: Floats
    """By variable: the change in the constraints' weighted misses."""
    breaks: Floats
    """By variable: the change in the number of missed constraints."""
    shares: Floats
    """By entry of the constraints: its part in the two above."""
    weights: Floats
    """By constraint."""
    missed: Ints
    """The missed constraints, in no order, then the others."""
    slots: Ints
    """Each constraint's place in that list."""
    dual_costs: Floats
    tabu_until: Floats
    """By variable: the step at which it may flip again."""


def _draw_tactics(rng: np.random.Generator) -> _Tactics:
    """No one setting suits every program, so each search draws its own."""
    return _Tactics(*np.exp(rng.uniform(np.log(_LEAST), np.log(_MOST))).tolist())


def tabu_search(
    terrain: Terrain,
    spins: Floats,
    dual_costs: Floats,
    work: float,
    rng: np.random.Generator,
    keep: int = 1,
) -> list[Floats]:
    """The best spins on the way from ``spins``: those that miss least, and then the lowest.

    If ``keep`` is more than 1, up to that many of the best feasible ones follow.
    """
    size, constraints, tactics = len(spins), len(terrain.low), _draw_tactics(rng)
    position = position_at(terrain, spins, rng, keep)
    scores = _Scores(
        penalties=np.zeros(size),
        breaks=np.zeros(size),
        shares=np.zeros((len(position.coefficients), 2)),
        weights=np.ones(constraints),
        missed=np.arange(constraints),
        slots=np.arange(constraints),
        dual_costs=tactics.dual_share * dual_costs,
        tabu_until=-rng.random(size),
    )
    price = float(np.abs(position.fields).mean()) or 1.0
    _search(terrain, position, scores, tactics, price, float(work))
    return position.answers()


@compiled
def _search(
    terrain: Terrain,
    position: Position,
    scores: _Scores,
    tactics: _Tactics,
    price: float,
    work: float,
) -> None:
    spins, sums, size = position.spins, position.sums, len(position.spins)
    starts, places, _ = terrain.columns
    missing, value, total_miss, selected = signed(0), 0.0, 0.0, 0
    for constraint in range(len(sums)):
        _score(terrain, position, scores, tactics, constraint)
        missed = miss(terrain, constraint, sums[constraint])
        missing = _file(scores, constraint, missing, missed > 0)
        total_miss += missed
    for variable in range(size):
        selected += spins[variable] < 0
    least_miss, record, step = total_miss, 0.0, 0.0

    overtime = OVERTIME // (size + 3 * len(places) + len(terrain.products.variables))
    # Whatever the work, a repair may flip every variable once.
    while work > 0 or (least_miss > 0 and step < size):
        if terrain.bell[0]:
            overtime -= 1
            if least_miss == 0 or overtime < 0 or step >= size:
                break
        step += 1
        to_beat = record - value - _TIE if least_miss == 0 else np.inf
        now = (
            step if roll(position) > tactics.noise else -np.inf
        )  # If all are tabu, chance chooses.
        chosen = _choose(position, scores, price, now, missing, to_beat)
        spin = spins[chosen]
        value += spin * position.fields[chosen]
        spins[chosen] = -spin
        selected += int(spin)
        work -= 40 + size + update_pairs(terrain, position, chosen)
        if len(terrain.products.weights):
            work -= update_products(terrain, position, chosen)
        for entry in range(starts[chosen], starts[chosen + 1]):
            constraint = signed(places[entry])
            total_miss -= miss(terrain, constraint, sums[constraint])
            sums[constraint] += spin * position.column_coefficients[entry]
            missed = miss(terrain, constraint, sums[constraint])
            total_miss += missed
            missing = _file(scores, constraint, missing, missed > 0)
            work -= _score(terrain, position, scores, tactics, constraint)
        side = selected if spin > 0 else size - selected
        tenure = tactics.tenure + tactics.tenure_share * side
        scores.tabu_until[chosen] = step + 2 + roll(position) * tenure

        if missing:
            constraint = scores.missed[int(roll(position) * missing)]
            scores.weights[constraint] += tactics.weight_step
            work -= _score(terrain, position, scores, tactics, constraint)
            price *= 1 + tactics.price_step if price < _DEAREST else 1
        else:
            total_miss = 0.0  # and not the rounding that it has gathered
            price /= 1 + tactics.price_step if price > 1 / _DEAREST else 1
            if len(position.shortlist.values):
                nominate(terrain, position, value)
        if total_miss < least_miss or (total_miss == least_miss and value < record):
            least_miss, record = total_miss, value
            make_best(position)


@inner
def _choose(
    position: Position, scores: _Scores, price: float, step: float, missing: int, to_beat: float
) -> int:
    """A flip that sets a feasible record, or else the best one that is not tabu."""
    chosen, lowest, landing = int(roll(position) * len(position.spins)), np.inf, -1
    for variable in range(len(position.spins)):
        rise = position.spins[variable] * position.fields[variable]
        score = rise + position.spins[variable] * scores.dual_costs[variable]
        score += price * scores.penalties[variable] + _TIE * scores.tabu_until[variable]
        if (score < lowest) & (scores.tabu_until[variable] <= step):
            chosen, lowest = variable, score
        if (rise < to_beat) & (scores.breaks[variable] == -missing):
            landing, to_beat = variable, rise
    return chosen if landing < 0 else landing


@inner
def _score(
    terrain: Terrain, position: Position, scores: _Scores, tactics: _Tactics, constraint: int
) -> int:
    """Renew a constraint's part in the scores. Return the work."""
    starts, places, _ = terrain.constraints
    total, weight = position.sums[constraint], scores.weights[constraint]
    now = miss(terrain, constraint, total)
    for entry in range(starts[constraint], starts[constraint + 1]):
        variable = places[entry]
        flipped = total + position.spins[variable] * position.coefficients[entry]
        then = miss(terrain, constraint, flipped)
        penalty = weight * (then - now) * (1 + tactics.squared * (then + now))
        broken = 1.0 * (then > 0) - (now > 0)
        scores.penalties[variable] += penalty - scores.shares[entry, 0]
        scores.breaks[variable] += broken - scores.shares[entry, 1]
        scores.shares[entry, 0], scores.shares[entry, 1] = penalty, broken
    return 8 + 3 * signed(starts[constraint + 1] - starts[constraint])


@inner
def _file(scores: _Scores, constraint: int, missing: int, missed: bool) -> int:
    """Put a constraint on its side of the list of missed ones, and return how many those are."""
    slot = scores.slots[constraint]
    if missed == (slot < missing):
        return missing
    edge = missing if missed else missing - 1
    other = scores.missed[edge]
    scores.missed[slot], scores.slots[other] = other, slot
    scores.missed[edge], scores.slots[constraint] = constraint, edge
    return missing + 1 if missed else missing - 1
