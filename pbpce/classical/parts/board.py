"""A partition as the compiled searches take it: its rules, and the sums that a move changes."""

from typing import NamedTuple

import numpy as np

from pbpce.classical.cuts.landscape import Landscape, allowance, landscape_of, typical
from pbpce.numerics.arrays import Bools, Floats, Ints
from pbpce.numerics.compiled import inner
from pbpce.problems.constraints import Budget
from pbpce.problems.parts import Partition
from pbpce.problems.pins import NOWHERE
from pbpce.problems.problem import Problem

VALUE, MOVES = 0, 1
"""The entries of ``Board.totals``."""
_TIE = 1e-7
"""What a move costs at the least, so that of two equal cuts the one with fewer moves wins."""


class Rules(NamedTuple):
    """In the landscape's units."""

    low: Floats
    high: Floats
    """The bounds on each part's load, widened for rounding."""
    pins: Ints
    homes: Ints
    """Each node's part today."""
    max_moves: float
    move_cost: float

    @property
    def part_count(self) -> int:
        return len(self.low)


class Board(NamedTuple):
    parts: Ints
    ties: Floats
    """By node and part: the weight of the edges between them, plus the move cost at its home."""
    loads: Floats
    sizes: Ints
    totals: Floats
    """The value to minimize, up to a constant; and the number of moves."""


def compiled_form(partition: Partition, bell: Bools) -> tuple[Landscape, Rules]:
    graph, loads, current = partition.graph, partition.loads, partition.current
    held = (partition.pins != NOWHERE).astype(np.int64)
    cut = Problem.of_cut(graph, partition.objective, Budget(loads.costs, 0, 0), held)
    # Half of the tolerance is kept back for the rounding of a search's running totals.
    unit, margin = loads.costs.mean(), loads.tolerance / 2
    return landscape_of(cut, bell), Rules(
        low=(loads.low - margin) / unit,
        high=(loads.high + margin) / unit,
        pins=partition.pins,
        homes=current.parts,
        max_moves=float(min(current.max_moves, graph.num_nodes)),
        move_cost=current.move_cost / typical(graph.weights) + _TIE,
    )


def allowance_for(partition: Partition, land: Landscape) -> float:
    """The work that a search may do. Like the circuit's training, it grows with the levels."""
    return partition.levels * max(allowance(land) / 2, min(30_000 * land.size, 3_000_000))


def board_of(land: Landscape, rules: Rules, parts: Ints) -> Board:
    """Those parts, with the pinned nodes put in their place."""
    count, nodes = rules.part_count, np.arange(land.size)
    parts = np.where(rules.pins == NOWHERE, parts, rules.pins).astype(np.int64)
    cells = count * nodes.repeat(np.diff(land.starts)) + parts[land.neighbours]
    ties = np.bincount(cells, land.weights, land.size * count).reshape(-1, count)
    placed = rules.homes != NOWHERE
    moves = np.count_nonzero(placed & (parts != rules.homes))
    value = rules.move_cost * moves - ties[nodes, parts].sum() / 2
    ties[placed, rules.homes[placed]] += rules.move_cost
    loads = np.bincount(parts, land.costs, count).astype(np.float64)
    sizes = np.bincount(parts, minlength=count)
    return Board(parts, ties.astype(np.float64), loads, sizes, np.array([value, moves]))


@inner
def move(land: Landscape, rules: Rules, board: Board, node: int, target: int) -> None:
    source, home = board.parts[node], rules.homes[node]
    board.totals[VALUE] += board.ties[node, source] - board.ties[node, target]
    board.totals[MOVES] += int(source == home) - int(target == home)
    board.parts[node] = target
    board.loads[source] -= land.costs[node]
    board.loads[target] += land.costs[node]
    board.sizes[source] -= 1
    board.sizes[target] += 1
    for edge in range(land.starts[node], land.starts[node + 1]):
        board.ties[land.neighbours[edge], source] -= land.weights[edge]
        board.ties[land.neighbours[edge], target] += land.weights[edge]


@inner
def overshoot(rules: Rules, part: int, load: float) -> float:
    """How far that load is over (positive) or under (negative) the part's bounds."""
    within = load if load > rules.low[part] else rules.low[part]
    excess: float = load - (within if within < rules.high[part] else rules.high[part])
    return excess


@inner
def is_feasible(rules: Rules, board: Board) -> bool:
    feasible: bool = board.totals[MOVES] <= rules.max_moves
    for part in range(len(board.loads)):
        feasible &= board.sizes[part] > 0 and overshoot(rules, part, board.loads[part]) == 0
    return feasible
