"""The exact value of a small cut, by trying every choice that could beat the answer.

Nodes are placed one by one, depth first. A branch ends as soon as it cannot meet the constraints,
or cannot beat the best value even if every later node took its cheapest part.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from pbpce.numerics.arrays import Floats, Ints
from pbpce.numerics.compiled import compiled, inner
from pbpce.problems.parts import Partition
from pbpce.problems.pins import NOWHERE

MOST_NODES = 128
_WORK, _LONGER = 700_000, 6
"""Entries of the table that the search may fill; and the factor where a solve takes longer."""


class _Rules(NamedTuple):
    """The nodes are numbered in the order that they are placed."""

    weights: Floats
    costs: Floats
    homes: Ints
    max_moves: float
    low: Floats
    high: Floats
    twins: Ints
    """For each part, an earlier one that it could change places with, or ``NOWHERE``."""
    later_costs: Floats
    later_gains: Floats
    """By depth: the cost of the nodes still to place, and the negative weights among them."""


class _Path(NamedTuple):
    """By depth. Nothing is ever subtracted again, so no rounding errors gather."""

    parts: Ints
    values: Floats
    moves: Ints
    loads: Floats
    sizes: Ints
    rises: Floats
    """Also by part and by node: what placing the node there would add to the value."""


def exact_value(partition: Partition, to_beat: float) -> float | None:
    """The least of ``to_beat`` and all feasible values, or None if there are too many to try."""
    size, count = partition.graph.num_nodes, partition.count
    if size > MOST_NODES:
        return None
    weights = np.zeros((size, size))
    weights[tuple(partition.graph.edges.T)] = partition.sense * partition.graph.weights
    weights += weights.T
    order = _order(np.abs(weights), partition.pins)
    weights, loads, current = weights[order][:, order], partition.loads, partition.current
    pins, homes, costs = partition.pins[order], current.parts[order], loads.costs[order]
    rules = _Rules(
        weights=np.ascontiguousarray(weights),
        costs=costs,
        homes=homes,
        max_moves=float(current.max_moves),
        low=loads.low - loads.tolerance,
        high=loads.high + loads.tolerance,
        twins=_twins(partition),
        later_costs=_from_here_on(costs),
        later_gains=_from_here_on(np.triu(weights).clip(max=0).sum(axis=1)),
    )
    path = _Path(
        parts=np.full(size + 1, NOWHERE),
        values=np.zeros(size + 1),
        moves=np.zeros(size + 1, np.int64),
        loads=np.zeros((size + 1, count)),
        sizes=np.zeros((size + 1, count), np.int64),
        rises=np.empty((size + 1, count, size)),
    )
    parts = np.arange(count)[:, np.newaxis]
    path.rises[0] = current.move_cost * ((homes != NOWHERE) & (homes != parts))
    path.rises[0, (pins != NOWHERE) & (pins != parts)] = inf
    work = _WORK * (_LONGER if count > 2 or current.is_binding else 1)
    finished, value = _search(rules, path, float(to_beat), work)
    return value if finished else None


def _order(weights: Floats, pins: Ints) -> Ints:
    """Pinned nodes first, and then always the node that is most tied to those before it."""
    degrees = weights.sum(axis=1)
    ties, order = np.where(pins == NOWHERE, degrees / 100, inf), np.empty_like(pins)
    for place in range(len(pins)):
        order[place] = node = ties.argmax()
        ties += weights[node]
        ties[node] = -inf
    return order


def _twins(partition: Partition) -> Ints:
    named, loads = set(partition.pins.tolist()), partition.loads
    if partition.current.is_binding:
        named |= set(partition.current.parts.tolist())
    twins, latest = np.full(partition.count, NOWHERE), dict[tuple[float, float], int]()
    for part, bounds in enumerate(zip(loads.low, loads.high, strict=True)):
        if part not in named:
            twins[part], latest[bounds] = latest.get(bounds, NOWHERE), part
    return twins


def _from_here_on(numbers: Floats) -> Floats:
    return np.append(numbers[::-1].cumsum()[::-1], 0)


@compiled
def _search(rules: _Rules, path: _Path, best: float, work: int) -> tuple[bool, float]:
    size, count, depth = len(rules.costs), len(rules.low), 0
    while depth >= 0 and work > 0:
        path.parts[depth] += 1
        if path.parts[depth] == count:
            depth -= 1
            continue
        work -= 4 * count
        if not _place(rules, path, depth):
            continue
        work -= count * (size - depth)
        lowest = path.values[depth + 1] + _look_ahead(rules, path, depth)
        if lowest < best and depth + 1 == size:
            best = lowest
        elif lowest < best:
            depth += 1
            path.parts[depth] = NOWHERE
    return depth < 0, best


@inner
def _place(rules: _Rules, path: _Path, node: int) -> bool:
    """Put the node in its part, and say whether the constraints can still be met."""
    part, home, below = path.parts[node], rules.homes[node], node + 1
    path.values[below] = path.values[node] + path.rises[node, part, node]
    path.moves[below] = path.moves[node] + int(home != NOWHERE and home != part)
    if path.values[below] == np.inf or path.moves[below] > rules.max_moves:
        return False
    if rules.twins[part] != NOWHERE and not path.sizes[node, rules.twins[part]]:
        return False
    wanted, empty = 0.0, 0
    for each in range(len(rules.low)):
        path.loads[below, each] = path.loads[node, each] + rules.costs[node] * (each == part)
        path.sizes[below, each] = path.sizes[node, each] + int(each == part)
        wanted += max(rules.low[each] - path.loads[below, each], 0.0)
        empty += int(path.sizes[below, each] == 0)
    fits: bool = path.loads[below, part] <= rules.high[part]
    return fits and wanted <= rules.later_costs[below] and empty <= len(rules.costs) - below


@inner
def _look_ahead(rules: _Rules, path: _Path, node: int) -> float:
    """Fill in the rises below this node. Return the least that the later nodes can add."""
    least: float = rules.later_gains[node + 1]
    for later in range(node + 1, len(rules.costs)):
        cheapest = np.inf
        for part in range(len(rules.low)):
            rise = path.rises[node, part, later]
            rise += rules.weights[node, later] * (part != path.parts[node])
            path.rises[node + 1, part, later] = rise
            cheapest = rise if rise < cheapest else cheapest
        least += cheapest
    return least
