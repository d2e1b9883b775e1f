"""Simulated annealing of a cut into k parts. Its last sweeps are also the repair.

Each node in turn draws its part from a heat bath. As for a cut in two, the sizes are held by a
soft penalty and a price for each part. At the end the penalty stiffens until the sizes are equal.
"""

from math import ceil
from typing import NamedTuple

import numpy as np

from pbpce.classical.cuts.annealing import schedule
from pbpce.classical.cuts.landscape import Landscape, allowance, landscape_of
from pbpce.numerics.arrays import Bools, Floats, Ints
from pbpce.numerics.compiled import compiled, inner
from pbpce.problems.parts import Partition

_RUNS = 6
_COOLER = 0.7
"""With more than two parts to choose from, a partition melts at this share of the heat."""
_STIFFENING = 1.5
"""The factor by which the penalty grows in each of the last sweeps."""


class _Bath(NamedTuple):
    parts: Ints
    ties: Floats
    """By node and part: the weight of the edges between them."""
    surpluses: Floats
    """By part: its size less the mean size."""
    prices: Floats
    noise: Floats
    best: Ints


def anneal_partition(partition: Partition, rng: np.random.Generator, bell: Bools) -> Ints:
    land, count = landscape_of(partition.problem_after(), bell), partition.count
    work = allowance_for(partition, land) / _RUNS
    outcomes = []
    for _ in range(_RUNS):
        outcomes.append(cool(land, rng.permutation(land.size) % count, count, rng, work=work))
        if bell[0]:
            break
    return min(outcomes, key=partition.rank)


def allowance_for(partition: Partition, land: Landscape) -> float:
    """The work that a search may do. Like the circuit's training, it grows with the levels."""
    return partition.levels * max(allowance(land) / 2, min(30_000 * land.size, 3_000_000))


def cool(
    land: Landscape,
    parts: Ints,
    count: int,
    rng: np.random.Generator,
    *,
    work: float = 0,
    warmth: float = 1,
) -> Ints:
    """The best parts of equal size, in ``work`` on the last share ``warmth`` of a cooling schedule.

    With no work, it is a greedy repair.
    """
    sweeps = ceil(work / (land.size * (0.7 + land.degree / 20 + count / 8)))
    temperatures, stiffnesses = schedule(land, ceil(sweeps / warmth) + 2)
    bath = _Bath(
        parts=parts.astype(np.int64),
        ties=np.zeros((land.size, count)),
        surpluses=np.bincount(parts, minlength=count).astype(np.float64) - land.size / count,
        prices=np.zeros(count),
        noise=rng.gumbel(size=2_000 + 4 * land.size + count),
        best=np.empty(land.size, dtype=np.int64),
    )
    offsets = rng.integers(len(bath.noise) - count, size=sweeps + 1)
    firmness = 6 ** rng.random()  # A soft penalty frees a sparse graph, but a dense one collapses.
    last = slice(-len(offsets), None)
    _cool(land, bath, _COOLER * temperatures[last], firmness * stiffnesses[last], offsets)
    return bath.best


@compiled
def _cool(
    land: Landscape, bath: _Bath, temperatures: Floats, stiffnesses: Floats, offsets: Ints
) -> None:
    for node in range(len(bath.parts)):
        _tie(land, bath, node, 1.0)
    record = np.inf
    for sweep in range(len(temperatures) - 1):
        if land.bell[0]:
            break
        _sweep(land, bath, temperatures[sweep], stiffnesses[sweep], offsets[sweep])
        record = _keep(bath, record)
        for part in range(len(bath.prices)):
            bath.prices[part] += 0.2 * stiffnesses[sweep] * bath.surpluses[part]
    stiffness = stiffnesses[-1]
    while _uneven(bath):
        stiffness *= _STIFFENING
        _sweep(land, bath, 1e-3 * temperatures[-1], stiffness, offsets[-1])
    _keep(bath, record)


@inner
def _keep(bath: _Bath, record: float) -> float:
    """Keep even parts if they set a record, which is the weight inside parts, negated."""
    if _uneven(bath):
        return record
    score = 0.0
    for node in range(len(bath.parts)):
        score -= bath.ties[node, bath.parts[node]]
    if score >= record:
        return record
    for node in range(len(bath.parts)):
        bath.best[node] = bath.parts[node]
    return score


@inner
def _sweep(land: Landscape, bath: _Bath, temperature: float, stiffness: float, offset: int) -> None:
    """The penalty is the sum of the sizes' squares, which is least where they differ by one."""
    count = len(bath.prices)
    for node in range(len(bath.parts)):
        home = bath.parts[node]
        bath.surpluses[home] -= 1
        offset = offset + count if offset + 2 * count < len(bath.noise) else offset & 1023
        chosen, highest = home, -np.inf
        for part in range(count):
            appeal = bath.ties[node, part] - bath.prices[part] - stiffness * bath.surpluses[part]
            appeal += temperature * bath.noise[offset + part]
            if appeal > highest:
                chosen, highest = part, appeal
        bath.surpluses[chosen] += 1
        if chosen != home:
            _tie(land, bath, node, -1.0)
            bath.parts[node] = chosen
            _tie(land, bath, node, 1.0)


@inner
def _tie(land: Landscape, bath: _Bath, node: int, sign: float) -> None:
    """Add the node's edges to its neighbours' ties with its part, or take them away."""
    part = bath.parts[node]
    for edge in range(land.starts[node], land.starts[node + 1]):
        bath.ties[land.neighbours[edge], part] += sign * land.weights[edge]


@inner
def _uneven(bath: _Bath) -> bool:
    uneven = False
    for part in range(len(bath.surpluses)):
        uneven |= abs(bath.surpluses[part]) > 1 - 1e-6
    return uneven
