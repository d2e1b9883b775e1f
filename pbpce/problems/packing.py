"""Whether the nodes fit into the parts at all, given their pins and the limit on moves.

In general this is bin packing, which is hard. So a request is refused only where counting shows
that it cannot be met, or where a short search has tried every packing.
"""

from collections.abc import Iterator
from math import inf

import numpy as np

from pbpce.errors import InvalidInputError
from pbpce.graphs.graph import Graph
from pbpce.graphs.messages import count, show
from pbpce.numerics.arrays import Floats, Ints
from pbpce.problems.current import Current
from pbpce.problems.loads import Loads
from pbpce.problems.pins import NOWHERE

_MOST_SEARCHED = 24
_MOST_STEPS = 5_000


def check_room(graph: Graph, loads: Loads, pins: Ints) -> None:
    """Refuse pins and costs that no parts can hold."""
    _check_pins(loads, pins)
    free = np.flatnonzero(pins == NOWHERE)
    room = (loads.high - loads.of(pins)).max()
    if free.size and loads.costs[free].max() > room + loads.tolerance:
        heaviest = free[loads.costs[free].argmax()]
        raise InvalidInputError(
            f"node {show(graph.labels[heaviest])} costs {loads.costs[heaviest]:.10g}, and no part "
            f"has room for more than {room:.10g}; raise imbalance, or ask for fewer parts",
            field="problem.costs",
        )
    if _is_impossible(loads, pins, None):
        raise InvalidInputError(
            "the nodes' costs cannot be packed into parts of these shares; raise imbalance",
            field="problem.imbalance",
        )


def check_moves(loads: Loads, pins: Ints, current: Current) -> None:
    """Refuse a limit on moves under which today's parts cannot be brought within their bounds."""
    limit = f"max_moves is {current.max_moves:.0f}"
    if (needed := least_moves(loads, pins, current.parts)) > current.max_moves:
        raise InvalidInputError(
            f"{limit}, but today's assignment needs at least {count(needed, 'move')} to meet the "
            "sizes and pins; allow more moves, or wider sizes",
            field="problem.max_moves",
        )
    if current.max_moves < inf and _is_impossible(loads, pins, current):
        raise InvalidInputError(
            f"{limit}, and no such few moves bring today's assignment within the sizes; "
            "allow more moves, or wider sizes",
            field="problem.max_moves",
        )


def least_moves(loads: Loads, pins: Ints, homes: Ints) -> int:
    """A lower bound on the moves from ``homes``. It is exact where all nodes cost the same."""
    free, costs = pins == NOWHERE, loads.costs
    forced = np.count_nonzero(~free & (homes != NOWHERE) & (homes != pins))
    placed = np.where(free, homes, pins)
    held, tolerance = loads.of(placed), loads.tolerance
    leaving = sum(
        fewest_to_reach(costs[free & (homes == part)], surplus - tolerance)
        for part, surplus in enumerate(held - loads.high)
    )
    wanted = (loads.low - held).clip(0).sum() - costs[placed == NOWHERE].sum()
    arriving = fewest_to_reach(costs[free & (homes != NOWHERE)], wanted - tolerance)
    return int(forced + max(leaving, arriving))


def fewest_to_reach(costs: Floats, amount: float) -> int:
    """How many of the costliest nodes it takes to add up to ``amount``."""
    return int(np.searchsorted(np.cumsum([0, *np.sort(costs)[::-1]]), amount))


def _check_pins(loads: Loads, pins: Ints) -> None:
    pinned, free = loads.of(pins), pins == NOWHERE
    if (over := np.flatnonzero(pinned > loads.high + loads.tolerance)).size:
        raise InvalidInputError(
            f"the nodes pinned to part {over[0]} come to {pinned[over[0]]:.10g}, and it may hold "
            f"{loads.high[over[0]]:.10g}; unpin some, or give it a larger share",
            field="problem.pinned.parts",
        )
    empty = loads.count - len(np.unique(pins[~free]))
    wanted = (loads.low - pinned).clip(0).sum()
    if empty > free.sum() or wanted > loads.costs[free].sum() + loads.tolerance:
        raise InvalidInputError(
            "the pins leave too few nodes to fill the other parts; unpin some",
            field="problem.pinned.parts",
        )


def _is_impossible(loads: Loads, pins: Ints, current: Current | None) -> bool:
    """Whether a search has tried every packing in vain. Equal costs need none."""
    if loads.is_uniform or np.count_nonzero(pins == NOWHERE) > _MOST_SEARCHED:
        return False
    current = current or Current(np.full(len(pins), NOWHERE))
    steps = _packings(loads, pins.copy(), current)
    return not any(packed or step == _MOST_STEPS for step, packed in enumerate(steps))


def _packings(loads: Loads, parts: Ints, current: Current) -> Iterator[bool]:
    """For each step of a depth-first search, costliest node first, whether it is a full packing."""
    held, left = loads.of(parts), np.flatnonzero(parts == NOWHERE)
    wanted = (loads.low - held).clip(0).sum() - loads.costs[left].sum()
    moves = np.count_nonzero(current.moved(parts) & (parts != NOWHERE))
    if wanted > loads.tolerance or moves > current.max_moves:
        yield False
    elif not left.size:
        yield len(np.unique(parts)) == loads.count
    else:
        yield False
        node = left[loads.costs[left].argmax()]
        room = loads.high - held - loads.costs[node] + loads.tolerance
        fitting = np.flatnonzero(room >= 0).tolist()
        for part in sorted(fitting, key=lambda part: (part != current.parts[node], -room[part])):
            parts[node] = part
            yield from _packings(loads, parts, current)
        parts[node] = NOWHERE
