"""Tabu search over single-node moves, swinging across the budget's bounds.

As in Fiduccia and Mattheyses' passes, the best move is made even if it is uphill, and the best
partition on the way is kept. A moved node rests for a random while. Outside the budget, the
search roams for a few moves and then heads back.

The moves on offer are the leaves of a tournament tree: each inner entry is the larger of its two
children. Entry 2 heads the unselected nodes and entry 3 the selected. Each half is ordered by
cost, so the moves that land exactly inside a narrow budget are one range of leaves.
"""

import numpy as np
from numba import njit

from pbpce.arrays import Floats, Ints
from pbpce.solver.landscape import Landscape

_GAIN_ROUNDING = 1e-9
_RECENCY = 1e-7
"""Among equal gains, the node touched last goes first: a move then carries its cluster along."""


def tabu_search(
    land: Landscape, spins: Floats, rng: np.random.Generator, *, moves: int, rest: int, roam: int
) -> tuple[Floats, float]:
    """The best feasible spins within ``moves`` moves, and their cut in the landscape's units.

    A node rests for up to ``2 * rest`` moves, and a trip outside the budget turns back after up
    to ``roam``. If nothing feasible was seen, the cut is infinite and the spins are the last ones.
    """
    spins = spins.copy()
    by_cost = land.costs.argsort(kind="stable")
    half = 1 << (land.size - 1).bit_length()
    leaves = np.empty_like(by_cost)
    leaves[by_cost] = np.arange(2 * half, 2 * half + land.size)
    cut = _search(
        land,
        spins,
        np.empty(land.size),
        np.full(4 * half, -np.inf),
        leaves,
        by_cost,
        land.costs[by_cost],
        np.full(1 << (2 * rest + land.size + 2).bit_length(), -1),
        np.empty(moves, dtype=np.int64),
        rng.random((moves, 2)),
        rest,
        roam,
    )
    return spins, cut


@njit(cache=True, nogil=True)
def _search(land, spins, gains, tree, leaves, by_cost, ascending, alarms, trail, dice, rest, roam):
    size, half = len(spins), len(tree) // 4
    costs, low, high = land.costs, land.low, land.high
    cut, total, count = _survey(land, spins, gains)
    price = _price(land, spins, gains)
    awake = land.movable.copy()
    for node in range(size):
        if awake[node]:
            _offer(
                tree,
                leaves[node] + half * (spins[node] < 0),
                gains[node]
                - price * spins[node] * costs[node]
                + _RECENCY * dice[node % len(dice), 0],
            )
    best, kept, made, away = np.inf, -1, 0, 0
    if low <= total <= high and 0 < count < size:
        best, kept = cut, 0
    for step in range(len(trail)):
        stamp = _RECENCY * (1 + step / len(trail))
        slot = step & (len(alarms) - 1)
        node = alarms[slot]
        if node >= 0:
            alarms[slot] = -1
            awake[node] = True
            _offer(
                tree,
                leaves[node] + half * (spins[node] < 0),
                gains[node] - price * spins[node] * costs[node] + _RECENCY * dice[step, 1],
            )
        inside = low <= total <= high
        node = -1
        if inside:
            away = int(dice[step, 1] * (roam + 1))
        else:
            away -= 1
            side = 3 if total > high else 2
            least, most = (total - high, total - low) if side == 3 else (low - total, high - total)
            if least <= ascending[-1]:
                top = _best_between(
                    tree,
                    side * half + _rank(ascending, least),
                    side * half + _rank(ascending, most),
                )
                if top > 0 and (count > 1 if side == 3 else count < size - 1):
                    landing = by_cost[_winner(tree, top) & (half - 1)]
                    if cut - gains[landing] < best - _GAIN_ROUNDING:
                        node = landing
        if node < 0:
            add = tree[2] > -np.inf and (count == 0 or total <= high or away > 0)
            drop = tree[3] > -np.inf and (count == size or total >= low or away > 0)
            if add:
                node = by_cost[_winner(tree, 2) & (half - 1)]
            if drop:
                other = by_cost[_winner(tree, 3) & (half - 1)]
                if not add or gains[other] + _RECENCY * (dice[step, 0] - 0.5) > gains[node]:
                    node = other
            if node < 0:
                continue
        _offer(tree, leaves[node] + half * (spins[node] < 0), -np.inf)
        awake[node] = False
        slot = step + 2 + int(2 * rest * dice[step, 0])
        while alarms[slot & (len(alarms) - 1)] >= 0:
            slot += 1
        alarms[slot & (len(alarms) - 1)] = node
        spin = spins[node]
        cut -= gains[node]
        total += spin * costs[node]
        count += int(spin)
        spins[node], gains[node] = -spin, -gains[node]
        for edge in range(land.starts[node], land.starts[node + 1]):
            other = land.neighbours[edge]
            gains[other] += 2 * spin * spins[other] * land.weights[edge]
            if awake[other]:
                _offer(
                    tree,
                    leaves[other] + half * (spins[other] < 0),
                    gains[other] - price * spins[other] * costs[other] + stamp,
                )
        trail[made] = node
        made += 1
        if low <= total <= high and 0 < count < size and cut < best + _GAIN_ROUNDING:
            best, kept = cut, made
    if kept >= 0:
        for step in range(kept, made):
            spins[trail[step]] *= -1
    return best


@njit(cache=True, nogil=True)
def _survey(land, spins, gains):
    cut, total, count = 0.0, 0.0, 0
    for node in range(len(spins)):
        gain = 0.0
        for edge in range(land.starts[node], land.starts[node + 1]):
            agreement = spins[node] * spins[land.neighbours[edge]]
            gain -= agreement * land.weights[edge]
            cut += (1 - agreement) * land.weights[edge] / 4
        gains[node] = gain
        if spins[node] < 0:
            total += land.costs[node]
            count += 1
    return cut, total, count


@njit(cache=True, nogil=True)
def _price(land, spins, gains):
    add, drop = -np.inf, -np.inf
    for node in range(len(spins)):
        if land.movable[node] and land.costs[node] > 0:
            ratio = gains[node] / land.costs[node]
            if spins[node] > 0:
                add = max(add, ratio)
            else:
                drop = max(drop, ratio)
    if add * drop >= 0 or not abs(add - drop) < np.inf:
        return 0.0
    return min(add, -drop) if add > 0 else max(add, -drop)


@njit(cache=True, nogil=True)
def _offer(tree, entry, value):
    while entry > 1 and tree[entry] != value:
        tree[entry] = value
        value = max(value, tree[entry ^ 1])
        entry >>= 1


@njit(cache=True, nogil=True)
def _winner(tree, entry):
    while 2 * entry < len(tree):
        entry = 2 * entry + (tree[2 * entry + 1] > tree[2 * entry])
    return entry


@njit(cache=True, nogil=True)
def _best_between(tree, first, stop):
    top = 0
    while first < stop:
        if first & 1 and tree[first] > tree[top]:
            top = first
        if stop & 1 and tree[stop - 1] > tree[top]:
            top = stop - 1
        first, stop = (first + 1) >> 1, stop >> 1
    return top


@njit(cache=True, nogil=True)
def _rank(ascending, value):
    first, stop = 0, len(ascending)
    while first < stop:
        middle = (first + stop) >> 1
        if ascending[middle] < value:
            first = middle + 1
        else:
            stop = middle
    return first
