import numpy as np
import pytest

from pbpce.problems.subset_sums import closest_selection


def test_the_closest_selection_keeps_pins_and_two_sides():
    costs = np.array([5.0, 1, 2, 9])
    assert closest_selection(costs, np.array([0, 0, 0, 0]), 0).tolist() == [0, 1, 0, 0]
    assert closest_selection(costs, np.array([0, 0, 0, 0]), 17).tolist() == [1, 0, 1, 1]
    assert closest_selection(costs, np.array([1, -1, 0, 0]), 6).tolist() == [0, 1, 1, 0]


@pytest.mark.parametrize("share", [0.05, 0.5, 0.9])
def test_among_many_nodes_it_comes_very_close(share):
    costs = np.random.default_rng(0).uniform(1, 10, 200)
    selected = closest_selection(costs, np.zeros(200, dtype=np.int64), share * costs.sum())
    assert costs[selected].sum() == pytest.approx(share * costs.sum(), abs=0.01)
