"""Tabu search over moves of one node to another part, which keeps the best few partitions.

It may cross any bound at a price. A price rises while its bound is missed, and all prices fall
while none is, so the search swings in and out of the feasible partitions. That is how it swaps
nodes between full parts, and how it trades one of a limited number of moves for another.
"""

from math import ceil
from typing import NamedTuple

import numpy as np

from pbpce.classical.cuts.landscape import Landscape
from pbpce.classical.parts.board import (
    MOVES,
    VALUE,
    Board,
    Rules,
    board_of,
    is_feasible,
    move,
    overshoot,
)
from pbpce.numerics.arrays import Floats, Ints
from pbpce.numerics.compiled import compiled, inner

_WALK = 400
"""The steps of one walk, after which the search returns to one of its best partitions."""
_LEAST_PRICE, _MOST_PRICE = 0.02, 1e30
_SLIVER = 0.2
"""What any miss counts beyond its size, so that a sliver of a node's cost is worth mending."""


class _Pace(NamedTuple):
    """How a walk goes about it. No one pace suits every graph, so each walk draws its own."""

    rest: int
    """A moved node rests for up to this many steps."""
    rise: float
    fall: float
    """The factors by which prices change."""
    jolt: float
    """The share of steps that are made at random."""


class _Memory(NamedTuple):
    prices: Floats
    """Of missing each part's bounds and, last, the limit on moves."""
    misses: Floats
    """By how much each part misses its bounds."""
    resting: Ints
    """The step at which each node may move again."""
    marks: Ints
    """A random number for each node."""
    sums: Ints
    """Room for the sum of those in each part."""


class _Elite(NamedTuple):
    """The best distinct feasible partitions so far, in no order. An unused place has value ∞."""

    parts: Ints
    values: Floats
    keys: Ints


def tabu_search(
    land: Landscape, rules: Rules, parts: Ints, work: float, rng: np.random.Generator, keep: int = 1
) -> list[Ints]:
    """Up to ``keep`` distinct feasible partitions, best first; or else the last that it met."""
    size, count = land.size, rules.part_count
    steps = max(work / (0.35 * size * count + land.degree + 10), 10 * keep)
    elite = _Elite(
        np.empty((keep, size), np.int64), np.full(keep, np.inf), np.zeros(keep, np.int64)
    )
    prices, marks = np.ones(count + 1), rng.integers(2**40, size=size)
    length = int(min(_WALK, steps / min(keep, 10)))
    for _ in range(ceil(steps / length)):
        board = board_of(land, rules, parts)
        resting, sums = np.zeros(size, np.int64), np.zeros(count, np.int64)
        memory = _Memory(prices, np.zeros(count), resting, marks, sums)
        _walk(land, rules, board, memory, elite, _draw_pace(size, rng), rng.random((length, 3)))
        found = np.flatnonzero(elite.values < np.inf)
        goes_on = not found.size or rng.random() < 0.5
        parts = board.parts if goes_on else elite.parts[rng.choice(found)]
        if land.bell[0]:
            break
    return list(elite.parts[found[elite.values[found].argsort()]]) or [parts]


def _draw_pace(size: int, rng: np.random.Generator) -> _Pace:
    rest, rise, fall, jolt = rng.random(4).tolist()
    return _Pace(
        rest=2 + int(min(size / 3, 25) * rest),
        rise=1.05 + 0.4 * rise**2,
        fall=0.97 - 0.4 * fall**2,
        jolt=jolt**2 * min(0.02 + 30 / size**2, 0.5),
    )


@compiled
def _walk(
    land: Landscape,
    rules: Rules,
    board: Board,
    memory: _Memory,
    elite: _Elite,
    pace: _Pace,
    dice: Floats,
) -> None:
    size, count = board.ties.shape
    best, worst = _extremes(elite)
    for step in range(len(dice)):
        feasible = is_feasible(rules, board)
        if feasible and board.totals[VALUE] < elite.values[worst]:
            _admit(board, memory, elite, worst)
            best, worst = _extremes(elite)
        if land.bell[0] and elite.values[best] < np.inf:
            break
        _reprice(rules, board, memory, pace, feasible)
        node, target = int(size * dice[step, 0]), int(count * dice[step, 2])
        if dice[step, 1] >= pace.jolt:
            node, target = _best_move(land, rules, board, memory, step, node, elite.values[best])
        if target != board.parts[node] and land.movable[node]:
            move(land, rules, board, node, target)
            memory.resting[node] = step + 2 + int(pace.rest * dice[step, 2])


@inner
def _best_move(
    land: Landscape,
    rules: Rules,
    board: Board,
    memory: _Memory,
    step: int,
    first: int,
    to_beat: float,
) -> tuple[int, int]:
    """The node and its new part. Of equal moves it is the next from the node ``first`` on.

    A move to a feasible partition whose value is under ``to_beat`` is taken even if its node rests.
    """
    size, count = board.ties.shape
    prices, misses, missed = memory.prices, memory.misses, 0.0
    for part in range(count):
        missed += misses[part]
    extra, enough = board.totals[MOVES] - rules.max_moves, to_beat - board.totals[VALUE] - 1e-9
    best, lowest = (first, board.parts[first]), np.inf
    for turn in range(first, first + size):
        node = turn if turn < size else turn - size
        if not land.movable[node]:
            continue
        source, home, cost = board.parts[node], rules.homes[node], land.costs[node]
        left = _miss(rules, source, board.loads[source] - cost, board.sizes[source] - 1)
        left -= misses[source]
        for part in range(count):
            rise = board.ties[node, source] - board.ties[node, part]
            if part == source or (memory.resting[node] > step and rise >= enough):
                continue
            joined = _miss(rules, part, board.loads[part] + cost, 1) - misses[part]
            over = max(extra + int(source == home) - int(part == home), 0.0)
            price = rise + prices[source] * left + prices[part] * joined + prices[-1] * over
            if rise < enough and missed + left + joined + over < _SLIVER / 2:
                best, lowest, enough = (node, part), -np.inf, rise
            elif price < lowest and memory.resting[node] <= step:
                best, lowest = (node, part), price
    return best


@inner
def _miss(rules: Rules, part: int, load: float, size: int) -> float:
    miss = abs(overshoot(rules, part, load))
    return miss + _SLIVER * (miss > 0) + (size == 0)


@inner
def _reprice(rules: Rules, board: Board, memory: _Memory, pace: _Pace, feasible: bool) -> None:
    count = len(board.loads)
    for entry in range(count + 1):
        if entry < count:
            memory.misses[entry] = _miss(rules, entry, board.loads[entry], board.sizes[entry])
        missed = memory.misses[entry] if entry < count else board.totals[MOVES] - rules.max_moves
        factor = pace.fall if feasible else pace.rise if missed > 0 else 0.995
        memory.prices[entry] = min(max(memory.prices[entry] * factor, _LEAST_PRICE), _MOST_PRICE)


@inner
def _extremes(elite: _Elite) -> tuple[int, int]:
    """The places of the best and the worst."""
    best, worst = 0, 0
    for place in range(len(elite.values)):
        best = place if elite.values[place] < elite.values[best] else best
        worst = place if elite.values[place] > elite.values[worst] else worst
    return best, worst


@inner
def _admit(board: Board, memory: _Memory, elite: _Elite, place: int) -> None:
    """Put the board in that place, or in the place of the same parts in another order."""
    for part in range(len(memory.sums)):
        memory.sums[part] = 0
    for node in range(len(board.parts)):
        memory.sums[board.parts[node]] += memory.marks[node]
    key = 0
    for part in range(len(memory.sums)):
        key += memory.sums[part] * memory.sums[part]  # It may wrap around.
    for other in range(len(elite.keys)):
        if elite.keys[other] == key:
            place = other
    if board.totals[VALUE] < elite.values[place]:
        elite.values[place], elite.keys[place] = board.totals[VALUE], key
        for node in range(len(board.parts)):
            elite.parts[place, node] = board.parts[node]
