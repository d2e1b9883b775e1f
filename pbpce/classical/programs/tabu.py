"""Tabu search over single flips, swinging across the rows' bounds. It is also the repair.

A flip is judged by its change to the objective, plus a price on its change to the weighted misses
of the rows. The price climbs while any row is missed and sinks while none is, which holds the
search at the edge of what is feasible, where the best answers lie. A row gains weight while it is
missed, so the hard rows come to count for most and no dead end lasts.
"""

from typing import NamedTuple

import numpy as np

from pbpce.classical.programs.terrain import (
    OVERTIME,
    Position,
    Terrain,
    keep,
    miss,
    position_at,
    pull,
    roll,
    signed,
)
from pbpce.numerics.arrays import Floats, Ints
from pbpce.numerics.compiled import compiled, inner

_TIE = 1e-10
"""Among equal flips, this favours the variable that has rested longest."""
_DEAREST = 1e30


class _Pace(NamedTuple):
    """How a search goes about it."""

    nap: float
    rest: float
    """A flipped variable rests for up to ``nap`` flips, plus this share of its new side's size."""
    haste: float
    """The share by which the price moves at each flip."""
    grudge: float
    """The weight that a missed row gains."""
    bend: float
    """How much a miss counts by its square."""
    toll: float
    """The share of the tolls that is charged."""
    jolt: float
    """The share of flips that are made at random."""


_LEAST = _Pace(nap=1.5, rest=0.01, haste=0.003, grudge=0.001, bend=0.01, toll=0.6, jolt=0.001)
_MOST = _Pace(nap=12, rest=0.3, haste=0.3, grudge=1, bend=2, toll=1.05, jolt=0.2)


class _Ledger(NamedTuple):
    """What each flip would do to the rows."""

    strains: Floats
    """By variable: the change in the rows' weighted misses."""
    breaks: Floats
    """By variable: the change in the number of missed rows."""
    shares: Floats
    """By entry of the rows: its part in the two above."""
    row_weights: Floats
    missed: Ints
    """The missed rows, in no order, then the others."""
    slots: Ints
    """Each row's place in that list."""
    tolls: Floats
    waking: Floats
    """By variable: the step at which it may flip again."""


def _draw_pace(rng: np.random.Generator) -> _Pace:
    """No one pace suits every program, so each search draws its own."""
    return _Pace(*np.exp(rng.uniform(np.log(_LEAST), np.log(_MOST))).tolist())


def tabu_search(
    terrain: Terrain, spins: Floats, tolls: Floats, work: float, rng: np.random.Generator
) -> Floats:
    """The best spins on the way from ``spins``: those that miss least, and then the lowest."""
    size, rows, pace = len(spins), len(terrain.low), _draw_pace(rng)
    position = position_at(terrain, spins, rng)
    ledger = _Ledger(
        strains=np.zeros(size),
        breaks=np.zeros(size),
        shares=np.zeros((len(terrain.rows.values), 2)),
        row_weights=np.ones(rows),
        missed=np.arange(rows),
        slots=np.arange(rows),
        tolls=pace.toll * tolls,
        waking=-rng.random(size),
    )
    price = float(np.abs(position.fields).mean()) or 1.0
    _search(terrain, position, ledger, pace, price, float(work))
    return position.best


@compiled
def _search(
    terrain: Terrain, position: Position, ledger: _Ledger, pace: _Pace, price: float, work: float
) -> None:
    spins, sums, size = position.spins, position.sums, len(position.spins)
    starts, places, values = terrain.columns
    missing, value, total_miss, selected = signed(0), 0.0, 0.0, 0
    for row in range(len(sums)):
        _appraise(terrain, position, ledger, pace, row)
        missing = _file(ledger, row, missing, miss(terrain, row, sums[row]) > 0)
        total_miss += miss(terrain, row, sums[row])
    for variable in range(size):
        selected += spins[variable] < 0
    least_miss, record, step = total_miss, 0.0, 0.0

    overtime = OVERTIME // (size + 3 * len(values))
    # Whatever the work, a repair may flip every variable once.
    while work > 0 or (least_miss > 0 and step < size):
        if terrain.bell[0]:
            overtime -= 1
            if least_miss == 0 or overtime < 0 or step >= size:
                break
        step += 1
        to_beat = record - value - _TIE if least_miss == 0 else np.inf
        now = step if roll(position) > pace.jolt else -np.inf  # With nobody awake, chance chooses.
        chosen = _choose(position, ledger, price, now, missing, to_beat)
        spin = spins[chosen]
        value += spin * position.fields[chosen]
        spins[chosen] = -spin
        selected += int(spin)
        work -= 40 + size + pull(terrain, position, chosen)
        for entry in range(starts[chosen], starts[chosen + 1]):
            row = signed(places[entry])
            total_miss -= miss(terrain, row, sums[row])
            sums[row] += spin * values[entry]
            total_miss += miss(terrain, row, sums[row])
            missing = _file(ledger, row, missing, miss(terrain, row, sums[row]) > 0)
            work -= _appraise(terrain, position, ledger, pace, row)
        side = selected if spin > 0 else size - selected
        ledger.waking[chosen] = step + 2 + roll(position) * (pace.nap + pace.rest * side)

        if missing:
            row = ledger.missed[int(roll(position) * missing)]
            ledger.row_weights[row] += pace.grudge
            work -= _appraise(terrain, position, ledger, pace, row)
            price *= 1 + pace.haste if price < _DEAREST else 1
        else:
            total_miss = 0.0  # and not the rounding that it has gathered
            price /= 1 + pace.haste if price > 1 / _DEAREST else 1
        if total_miss < least_miss or (total_miss == least_miss and value < record):
            least_miss, record = total_miss, value
            keep(position)


@inner
def _choose(
    position: Position, ledger: _Ledger, price: float, step: float, missing: int, to_beat: float
) -> int:
    """A flip that sets a feasible record, or else the best of a variable that is awake."""
    chosen, lowest, landing = int(roll(position) * len(position.spins)), np.inf, -1
    for variable in range(len(position.spins)):
        rise = position.spins[variable] * position.fields[variable]
        score = rise + position.spins[variable] * ledger.tolls[variable]
        score += price * ledger.strains[variable] + _TIE * ledger.waking[variable]
        if (score < lowest) & (ledger.waking[variable] <= step):
            chosen, lowest = variable, score
        if (rise < to_beat) & (ledger.breaks[variable] == -missing):
            landing, to_beat = variable, rise
    return chosen if landing < 0 else landing


@inner
def _appraise(terrain: Terrain, position: Position, ledger: _Ledger, pace: _Pace, row: int) -> int:
    """Renew the row's part in the ledger. Return the work."""
    starts, places, values = terrain.rows
    total, weight = position.sums[row], ledger.row_weights[row]
    now = miss(terrain, row, total)
    for entry in range(starts[row], starts[row + 1]):
        variable = places[entry]
        then = miss(terrain, row, total + position.spins[variable] * values[entry])
        strain = weight * (then - now) * (1 + pace.bend * (then + now))
        broken = 1.0 * (then > 0) - (now > 0)
        ledger.strains[variable] += strain - ledger.shares[entry, 0]
        ledger.breaks[variable] += broken - ledger.shares[entry, 1]
        ledger.shares[entry, 0], ledger.shares[entry, 1] = strain, broken
    return 8 + 3 * signed(starts[row + 1] - starts[row])


@inner
def _file(ledger: _Ledger, row: int, missing: int, missed: bool) -> int:
    """Put the row on its side of the list of missed rows, and return how many those are."""
    slot = ledger.slots[row]
    if missed == (slot < missing):
        return missing
    edge = missing if missed else missing - 1
    other = ledger.missed[edge]
    ledger.missed[slot], ledger.slots[other] = other, slot
    ledger.missed[edge], ledger.slots[row] = row, edge
    return missing + 1 if missed else missing - 1
