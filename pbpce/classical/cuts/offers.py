"""The moves on offer to a local search, kept so that the best is found in logarithmic time.

They are the leaves of a tournament tree, in which each inner entry is the larger of its two
children. One half holds the nodes that may join the selection and the other those that may
leave it. Each half is ordered by cost, so the moves of a given range of costs lie side by side.
"""

from typing import NamedTuple, cast

import numpy as np

from pbpce.numerics.arrays import Floats, Ints
from pbpce.numerics.compiled import inner

JOIN, LEAVE = cast(int, np.int64(2)), cast(int, np.int64(3))
"""The entries that head the two halves. Numba would compile once more for each plain integer."""

NOBODY = -1


class Offers(NamedTuple):
    tree: Floats
    by_cost: Ints
    """The nodes, cheapest first."""
    ascending: Floats
    """Their costs."""
    places: Ints
    """Each node's place in that order."""


def no_offers(costs: Floats) -> Offers:
    by_cost = costs.argsort(kind="stable")
    places = np.empty_like(by_cost)
    places[by_cost] = np.arange(len(costs))
    tree = np.full(4 << (len(costs) - 1).bit_length(), -np.inf)
    return Offers(tree, by_cost, costs[by_cost], places)


@inner
def offer(offers: Offers, node: int, spin: float, worth: float) -> None:
    """Set what moving ``node`` away from ``spin`` is worth; −∞ withdraws the move."""
    tree = offers.tree
    entry = (JOIN if spin > 0 else LEAVE) * (len(tree) >> 2) + offers.places[node]
    while entry > 1:  # To stop early where nothing changes costs more in mispredicted branches.
        tree[entry] = worth
        sibling = tree[entry ^ 1]
        worth = worth if worth > sibling else sibling
        entry >>= 1


@inner
def best_under(offers: Offers, entry: int) -> int:
    """The node with the best offer below a tree entry, such as ``JOIN``."""
    tree = offers.tree
    if tree[entry] == -np.inf:
        return NOBODY
    while 2 * entry < len(tree):
        entry = 2 * entry + (tree[2 * entry + 1] > tree[2 * entry])
    node: int = offers.by_cost[entry & (len(tree) >> 2) - 1]
    return node


@inner
def best_costing(offers: Offers, half: int, least: float, most: float) -> int:
    """The node with the best offer in that half, of those that cost from ``least`` to ``most``."""
    tree = offers.tree
    if most < offers.ascending[0]:
        return NOBODY
    if least <= offers.ascending[0] and offers.ascending[-1] < most:
        return best_under(offers, half)
    first = half * (len(tree) >> 2) + _count_below(offers.ascending, least)
    stop = half * (len(tree) >> 2) + _count_below(offers.ascending, most)
    top = 0  # Entry 0 is no part of the tree, and stays at −∞.
    while first < stop:
        if first & 1 and tree[first] > tree[top]:
            top = first
        if stop & 1 and tree[stop - 1] > tree[top]:
            top = stop - 1
        first, stop = (first + 1) >> 1, stop >> 1
    return best_under(offers, top)


@inner
def _count_below(ascending: Floats, value: float) -> int:
    """A bisection by hand, because ``np.searchsorted`` takes longer to compile than all of this."""
    first, stop = 0, len(ascending)
    if ascending[-1] < value:
        return stop
    while first < stop and ascending[first] < value:
        middle = (first + stop) >> 1
        if ascending[middle] < value:
            first = middle + 1
        else:
            stop = middle
    return first
