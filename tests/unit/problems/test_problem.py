import numpy as np

from tests.sample_problems import path, posed


def selecting(*nodes):
    return np.isin(np.arange(6), nodes)


def test_excess_is_signed_and_zero_inside_the_range():
    problem = posed(path(6), (2, 3))
    assert [problem.excess(selecting(*range(size))) for size in range(6)] == [-2, -1, 0, 0, 1, 2]


def test_feasibility_needs_the_pins_and_two_sides():
    pinned = posed(path(6), 2, pinned={"selected": [0], "unselected": [5]})
    assert pinned.feasible(selecting(0, 1))
    assert not pinned.feasible(selecting(1, 2))
    assert not pinned.feasible(selecting(0, 5))
    assert not posed(path(6), 1, costs=[0, 1, 1, 1, 1, 1]).feasible(selecting())


def test_rounding_does_not_break_a_budget():
    assert posed(path(6), (0.3, 0.3), costs=[0.1, 0.2, 1, 1, 1, 1]).feasible(selecting(0, 1))


def test_rank_prefers_feasible_then_near_then_the_objective():
    light, heavy = selecting(0, 1), selecting(1, 3)
    near, far = selecting(0, 2, 4), selecting(0, 1, 2, 3)
    for objective, best, second in ("mincut", light, heavy), ("maxcut", heavy, light):
        rank = posed(path(6), 2, objective=objective).rank
        assert rank(best) < rank(second) < rank(near) < rank(far)
