"""Tabu search over single-node moves, swinging across the budget's bounds.

As in a Fiduccia-Mattheyses pass, the best move is made even if it is uphill, and the best
partition on the way is kept. A moved node then rests for a random while. Outside the budget, the
search roams for a few moves and heads back, which is how it swaps nodes.
"""

from typing import NamedTuple

import numpy as np

from pbpce.classical.cuts.landscape import Landscape
from pbpce.classical.cuts.offers import (
    JOIN,
    LEAVE,
    NOBODY,
    Offers,
    best_costing,
    best_under,
    no_offers,
    offer,
)
from pbpce.numerics.arrays import Bools, Floats, Ints
from pbpce.numerics.compiled import compiled, inner

_TIE = 1e-9
"""The size of the terms that break ties between equal gains."""


class _Pace(NamedTuple):
    """How a search goes about it."""

    moves: int
    rest: int
    """A moved node rests for up to this many moves."""
    roam: int
    """Outside the budget, up to this many moves are made before turning back."""
    jolt: float
    """The share of moves that are made at random."""


class _Walk(NamedTuple):
    """A search's working memory."""

    spins: Floats
    gains: Floats
    """By how much moving each node would lower the cut."""
    awake: Bools
    alarms: Ints
    """The node that wakes at each step."""
    trail: Ints
    """The nodes moved so far, in order."""


def tabu_search(
    land: Landscape, spins: Floats, moves: int, rng: np.random.Generator
) -> tuple[Floats, float]:
    """The best feasible spins on the way from ``spins``, and their cut in the landscape's units.

    If nothing on the way was feasible, they are the last spins and the cut is infinite. The bell
    ends the search, but leaves it one move a node to get inside the budget.
    """
    pace = _draw_pace(land.size, moves, rng)
    walk = _Walk(
        spins=spins.copy(),
        gains=np.empty(land.size),
        awake=land.movable.copy(),
        alarms=np.full(moves + pace.rest + land.size + 2, NOBODY),
        trail=np.empty(moves, dtype=np.int64),
    )
    dice = rng.random((max(moves, land.size), 4))
    return walk.spins, _search(land, walk, no_offers(land.costs), pace, dice)


def _draw_pace(size: int, moves: int, rng: np.random.Generator) -> _Pace:
    """No one pace suits every graph, so each search draws its own.

    Small graphs are jolted hard, because a search there soon runs in circles.
    """
    rest, roam, jolt = rng.random(3).tolist()
    return _Pace(
        moves=moves,
        rest=3 + int(0.03 * 10**rest * size),
        roam=int(5 * roam**2),
        jolt=jolt * min(0.02 + 100 / size**2, 0.7),
    )


@compiled
def _search(land: Landscape, walk: _Walk, offers: Offers, pace: _Pace, dice: Floats) -> float:
    spins, gains, size = walk.spins, walk.gains, len(walk.spins)
    cut, total, count = _tally(land, walk)
    price = _shadow_price(land, walk)
    for node in range(size):
        _renew(land, walk, offers, node, price, dice[node, 0])
    best, kept, made, roaming = np.inf, 0, 0, 0
    for step in range(pace.moves + 1):
        inside = land.low <= total <= land.high
        if inside and 0 < count < size and cut <= best:
            best, kept = cut, made
        if step == pace.moves or (land.bell[0] and (best < np.inf or step > size)):
            break
        rested = walk.alarms[step]
        if rested != NOBODY:
            walk.awake[rested] = True
            _renew(land, walk, offers, rested, price, dice[step, 0])

        roaming = int(dice[step, 1] * (pace.roam + 1)) if inside else roaming - 1
        node = _landing(land, walk, offers, total)  # Taken only if it sets a record.
        if node == NOBODY or cut - gains[node] >= best or not 0 < count + spins[node] < size:
            may_join = count == 0 or total <= land.high or roaming >= 0
            may_leave = count == size or total >= land.low or roaming >= 0
            node = _best_move(walk, offers, may_join, may_leave, dice[step, 2])
            if dice[step, 2] < pace.jolt:
                node = int(size * dice[step, 2] / pace.jolt)
        if node == NOBODY or not walk.awake[node]:
            continue

        cut -= gains[node]
        total += spins[node] * land.costs[node]
        count += int(spins[node])
        # Among equal gains the node touched last goes first, so a move draws its cluster along.
        _move(land, walk, offers, node, price, 1 + step / pace.moves)
        waking = step + 2 + int(pace.rest * dice[step, 3])
        while walk.alarms[waking] != NOBODY:
            waking += 1
        walk.alarms[waking], walk.trail[made] = node, node
        made += 1
    if best == np.inf:
        return best
    for step in range(kept, made):
        spins[walk.trail[step]] *= -1
    return _tally(land, walk)[0]  # Afresh, as the running cut has gathered rounding errors.


@inner
def _tally(land: Landscape, walk: _Walk) -> tuple[float, float, int]:
    """Fill in the gains. Return the cut, and the selected side's cost and size."""
    cut, total, count = 0.0, 0.0, 0
    for node in range(len(walk.spins)):
        gain = 0.0
        for edge in range(land.starts[node], land.starts[node + 1]):
            agreement = walk.spins[node] * walk.spins[land.neighbours[edge]]
            gain -= agreement * land.weights[edge]
            cut += (1 - agreement) * land.weights[edge] / 4
        walk.gains[node] = gain
        if walk.spins[node] < 0:
            total += land.costs[node]
            count += 1
    return cut, total, count


@inner
def _shadow_price(land: Landscape, walk: _Walk) -> float:
    """What a unit of budget is worth in cut, if the budget holds back moves in one direction.

    Charging it makes the search weigh each node's gain against its cost, as in a knapsack.
    """
    join, leave = -np.inf, -np.inf
    for node in range(len(walk.spins)):
        if land.movable[node] and land.costs[node] > 0:
            ratio = walk.gains[node] / land.costs[node]
            if walk.spins[node] > 0:
                join = ratio if ratio > join else join
            else:
                leave = ratio if ratio > leave else leave
    if not -np.inf < join * leave < 0:
        return 0.0
    return join if abs(join) < abs(leave) else -leave


@inner
def _landing(land: Landscape, walk: _Walk, offers: Offers, total: float) -> int:
    """The best move that ends inside the budget."""
    joiner = best_costing(offers, JOIN, land.low - total, land.high - total)
    leaver = best_costing(offers, LEAVE, total - land.high, total - land.low)
    return _better(walk, joiner, leaver, 0.5)


@inner
def _best_move(walk: _Walk, offers: Offers, may_join: bool, may_leave: bool, coin: float) -> int:
    joiner = best_under(offers, JOIN) if may_join else NOBODY
    leaver = best_under(offers, LEAVE) if may_leave else NOBODY
    return _better(walk, joiner, leaver, coin)


@inner
def _better(walk: _Walk, joiner: int, leaver: int, coin: float) -> int:
    if joiner == NOBODY or leaver == NOBODY:
        return leaver if joiner == NOBODY else joiner
    return joiner if walk.gains[joiner] - walk.gains[leaver] > _TIE * (coin - 0.5) else leaver


@inner
def _move(
    land: Landscape, walk: _Walk, offers: Offers, node: int, price: float, rank: float
) -> None:
    """Send ``node`` to the other side and to rest, and renew its neighbours' offers."""
    spin = walk.spins[node]
    offer(offers, node, spin, -np.inf)
    walk.spins[node], walk.gains[node], walk.awake[node] = -spin, -walk.gains[node], False
    for edge in range(land.starts[node], land.starts[node + 1]):
        neighbour = land.neighbours[edge]
        walk.gains[neighbour] += 2 * spin * walk.spins[neighbour] * land.weights[edge]
        _renew(land, walk, offers, neighbour, price, rank)


@inner
def _renew(
    land: Landscape, walk: _Walk, offers: Offers, node: int, price: float, rank: float
) -> None:
    """Offer the node's move at its gain less its price; ``rank`` breaks ties."""
    if walk.awake[node]:
        spin = walk.spins[node]
        offer(offers, node, spin, walk.gains[node] - price * spin * land.costs[node] + _TIE * rank)
