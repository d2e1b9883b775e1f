"""Merge neighbours that lie on the same side, so that a search can move whole clusters."""

import numpy as np

from pbpce.classical.cuts.landscape import Landscape
from pbpce.numerics.arrays import Floats, Ints
from pbpce.numerics.compiled import compiled


def coarsen(
    land: Landscape, spins: Floats, rng: np.random.Generator
) -> tuple[Landscape, Floats, Ints]:
    """A landscape of matched pairs, the same partition on it, and each node's place in it.

    Any partition of the pairs has the same cut and cost as the partition of their nodes.
    """
    pairs, places = np.empty((land.size, 2), dtype=np.int64), np.full(land.size, -1)
    # Cheap mates keep the clusters even, and the noise makes each hierarchy a new one.
    appeal = (1 + 0.5 * rng.random(land.size)) / (land.costs + 0.1)
    size = _match(land, spins, rng.permutation(land.size), appeal, pairs, places)
    starts = np.zeros(size + 1, dtype=np.int64)
    neighbours, weights = np.empty_like(land.neighbours), np.empty_like(land.weights)
    _contract(land, pairs, places, np.full(size, -1), starts, neighbours, weights)
    leaders = pairs[:size, 0]
    coarse = land._replace(
        starts=starts,
        neighbours=neighbours[: starts[-1]],
        weights=weights[: starts[-1]],
        costs=np.bincount(places, land.costs).astype(np.float64),
        movable=land.movable[leaders],
    )
    return coarse, spins[leaders], places


@compiled
def _match(
    land: Landscape, spins: Floats, order: Ints, appeal: Floats, pairs: Ints, places: Ints
) -> int:
    """Pair each node with the free neighbour that draws it most, or itself; count the pairs."""
    size = 0
    for node in order:
        if places[node] >= 0:
            continue
        mate, strongest = node, 0.0
        for edge in range(land.starts[node], land.starts[node + 1]):
            other = land.neighbours[edge]
            draw = land.weights[edge] * appeal[other]
            alike = spins[other] == spins[node] and land.movable[other] == land.movable[node]
            if draw > strongest and alike and places[other] < 0:
                mate, strongest = other, draw
        pairs[size, 0], pairs[size, 1] = node, mate
        places[node] = places[mate] = size
        size += 1
    return size


@compiled
def _contract(
    land: Landscape,
    pairs: Ints,
    places: Ints,
    last_edge: Ints,
    starts: Ints,
    neighbours: Ints,
    weights: Floats,
) -> None:
    """Write the edges between pairs into the last three arrays, adding up parallel ones."""
    written = 0
    for pair in range(len(starts) - 1):
        for member in range(1 if pairs[pair, 0] == pairs[pair, 1] else 2):
            node = pairs[pair, member]
            for edge in range(land.starts[node], land.starts[node + 1]):
                other = places[land.neighbours[edge]]
                if last_edge[other] >= starts[pair]:
                    weights[last_edge[other]] += land.weights[edge]
                elif other != pair:
                    neighbours[written], weights[written] = other, land.weights[edge]
                    last_edge[other] = written
                    written += 1
        starts[pair + 1] = written
