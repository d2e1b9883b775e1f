import numpy as np

from tests.sample_problems import graph_of, grid, path, posed, program_of


def selecting(*nodes):
    return np.isin(np.arange(6), nodes)


def test_excess_is_signed_and_zero_inside_the_range():
    problem = posed(path(6), (2, 3))
    excesses = [problem.constraints.excess(selecting(*range(size)))[0] for size in range(6)]
    assert excesses == [-2, -1, 0, 0, 1, 2]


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


def test_a_cuts_shape_has_no_linear_part_and_no_variable_in_two_rows():
    apart = {"linear": [1, 1, 0], "products": {(0, 1): -2}}
    assert program_of(**apart, rows=[([1, 1, 0], 1, 1), ([0, 0, 1], 0, 1)]).is_cut
    assert not program_of(**apart, rows=[([1, 1, 0], 1, 1), ([0, 1, 1], 0, 1)]).is_cut
    assert not program_of([1, 0, 0]).is_cut


def test_a_mesh_is_large_and_deep_and_its_cut_is_minimized():
    assert posed(grid(20, 20), "half").is_mesh
    assert not posed(grid(20, 20), objective="maxcut").is_mesh
    assert not posed(grid(5, 5), "half").is_mesh
    assert not posed(graph_of(400, [(0, node) for node in range(1, 400)]), "half").is_mesh
