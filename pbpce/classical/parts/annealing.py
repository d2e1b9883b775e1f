"""Simulated annealing of a partition. Its last sweeps are also a repair.

Each node in turn draws its part from a heat bath. As for a cut in two, the loads and the number of
moves are held by soft penalties with multipliers. At the end the penalties stiffen.
"""

from math import ceil
from typing import NamedTuple

import numpy as np

from pbpce.classical.cuts.annealing import schedule
from pbpce.classical.cuts.landscape import Landscape
from pbpce.classical.parts.board import (
    MOVES,
    VALUE,
    Board,
    Rules,
    allowance_for,
    board_of,
    compiled_form,
    is_feasible,
    move,
    overshoot,
)
from pbpce.classical.parts.tabu import tabu_search
from pbpce.numerics.arrays import Bools, Floats, Ints
from pbpce.numerics.compiled import compiled, inner
from pbpce.problems.parts import Partition

_RUNS = 6
_COOLER = 0.7
"""With more than two parts to choose from, a partition melts at this share of the heat."""
_STIFFENING, _MOST_STIFFENINGS = 1.5, 60
"""The factor by which the penalties grow in each of the last sweeps, and how many those may be."""
_CLOSING_SHARE = 0.3
"""The work of the tabu search that follows an infeasible run, as a share of the run's."""


class _Bath(NamedTuple):
    shifts: Floats
    """The multipliers, as shifts of each part's load and, last, of the number of moves."""
    noise: Floats
    best: Ints


def anneal_partition(
    partition: Partition, rng: np.random.Generator, effort: float, bell: Bools
) -> Ints:
    land, rules = compiled_form(partition, bell)
    work, outcomes = effort * allowance_for(partition, land) / _RUNS, []
    for _ in range(_RUNS):
        parts = cool(land, rules, random_parts(partition, rng), rng, work=work)
        if not partition.feasible(parts):
            (parts,) = tabu_search(land, rules, parts, _CLOSING_SHARE * work, rng)
        outcomes.append(parts)
        if bell[0]:
            break
    return min(outcomes, key=partition.rank)


def random_parts(partition: Partition, rng: np.random.Generator) -> Ints:
    """Parts of about the right numbers of nodes."""
    nodes, room = partition.graph.num_nodes, partition.loads.high.cumsum()
    places: Floats = (rng.permutation(nodes) + 0.5) * room[-1] / nodes
    return np.searchsorted(room, places)


def cool(
    land: Landscape,
    rules: Rules,
    parts: Ints,
    rng: np.random.Generator,
    *,
    work: float = 0,
    warmth: float = 1,
) -> Ints:
    """The best feasible parts, in ``work`` on the last share ``warmth`` of a cooling schedule.

    If none were feasible, they are the last ones. With no work, it is a greedy repair.
    """
    count = rules.part_count
    sweeps = ceil(work / (land.size * (0.7 + land.degree / 20 + count / 6)))
    temperatures, stiffnesses = schedule(land, ceil(sweeps / warmth) + 2)
    noise = rng.gumbel(size=2_000 + 4 * land.size + count)
    bath = _Bath(np.zeros(count + 1), noise, np.empty(land.size, dtype=np.int64))
    offsets = rng.integers(len(noise) - count, size=sweeps + 1)
    firmness = 6 ** rng.random()  # A soft penalty frees a sparse graph, but a dense one collapses.
    last, board = slice(-len(offsets), None), board_of(land, rules, parts)
    temperatures, stiffnesses = _COOLER * temperatures[last], firmness * stiffnesses[last]
    record = _cool(land, rules, board, bath, temperatures, stiffnesses, offsets)
    return bath.best if record < np.inf else board.parts


@compiled
def _cool(
    land: Landscape,
    rules: Rules,
    board: Board,
    bath: _Bath,
    temperatures: Floats,
    stiffnesses: Floats,
    offsets: Ints,
) -> float:
    record, shifts = np.inf, bath.shifts
    for sweep in range(len(temperatures) - 1):
        if land.bell[0]:
            break
        _sweep(land, rules, board, bath, temperatures[sweep], stiffnesses[sweep], offsets[sweep])
        record = _keep(rules, board, bath, record)
        for part in range(len(board.loads)):
            shifted = board.loads[part] + shifts[part]
            shifts[part] += 0.2 * (overshoot(rules, part, shifted) - shifts[part])
        shifts[-1] = max(shifts[-1] + 0.2 * (board.totals[MOVES] - rules.max_moves), 0.0)
    stiffness = stiffnesses[-1]
    for _ in range(_MOST_STIFFENINGS):
        if is_feasible(rules, board):
            break
        stiffness *= _STIFFENING
        for entry in range(len(shifts)):
            shifts[entry] /= _STIFFENING
        _sweep(land, rules, board, bath, 1e-3 * temperatures[-1], stiffness, offsets[-1])
    return _keep(rules, board, bath, record)


@inner
def _keep(rules: Rules, board: Board, bath: _Bath, record: float) -> float:
    """Keep feasible parts if they set a record."""
    if board.totals[VALUE] >= record or not is_feasible(rules, board):
        return record
    for node in range(len(board.parts)):
        bath.best[node] = board.parts[node]
    return float(board.totals[VALUE])


@inner
def _sweep(
    land: Landscape,
    rules: Rules,
    board: Board,
    bath: _Bath,
    temperature: float,
    stiffness: float,
    offset: int,
) -> None:
    """Each penalty is half the square of a miss."""
    count = len(board.loads)
    for node in range(len(board.parts)):
        if not land.movable[node]:
            continue
        source, home, cost = board.parts[node], rules.homes[node], land.costs[node]
        spare = rules.max_moves - board.totals[MOVES] - bath.shifts[-1] + int(source != home)
        homesickness = max(1 - spare, 0.0) ** 2 - max(-spare, 0.0) ** 2
        offset = offset + count if offset + 2 * count < len(bath.noise) else offset & 1023
        chosen, highest = source, -np.inf
        for part in range(count):
            load = board.loads[part] + bath.shifts[part] - cost * (part == source)
            strain = overshoot(rules, part, load + cost) ** 2 - overshoot(rules, part, load) ** 2
            strain -= homesickness * (part == home)
            appeal = board.ties[node, part] - stiffness * strain / 2
            appeal += temperature * bath.noise[offset + part]
            if appeal > highest:
                chosen, highest = part, appeal
        if chosen != source:
            move(land, rules, board, node, chosen)
