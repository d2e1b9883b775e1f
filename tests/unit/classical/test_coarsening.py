import numpy as np
import pytest
from scipy.sparse import csr_array

from pbpce.classical.cuts.coarsening import coarsen
from pbpce.classical.cuts.landscape import landscape_of, spins_of
from tests.sample_problems import sample_problem


def cut_and_cost(land, spins):
    weights = csr_array((land.weights, land.neighbours, land.starts), shape=(land.size, land.size))
    return (spins < 0) @ weights @ (spins > 0), land.costs[spins < 0].sum()


def test_coarsening_keeps_the_partition_the_pins_and_every_cut():
    rng = np.random.default_rng(0)
    problem = sample_problem("cost range", 0, nodes=60)
    land, spins = landscape_of(problem, np.array([False])), spins_of(problem, rng.random(60) < 0.5)

    coarse, coarse_spins, places = coarsen(land, spins, rng)

    assert coarse.size < 40
    assert np.array_equal(coarse_spins[places], spins)
    assert np.array_equal(coarse.movable[places], land.movable)
    other = rng.choice([-1.0, 1.0], coarse.size)
    assert cut_and_cost(coarse, other) == pytest.approx(cut_and_cost(land, other[places]))
