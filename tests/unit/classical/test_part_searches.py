"""Refinement and annealing of a cut into k parts."""

from itertools import combinations

import numpy as np
import pytest
from numpy.random import default_rng

from pbpce.classical.annealing import anneal
from pbpce.classical.refinement import refine
from pbpce.problems.goals import as_partition, pose_goal
from pbpce.spec import ProblemSpec
from tests.sample_cuts import possible_cuts
from tests.sample_problems import graph_of, grid, partition_of, path, scattered


def refine_from_one_part(partition, rng, **options):
    return refine(partition, np.zeros(partition.graph.num_nodes, dtype=int), rng, **options)


@pytest.fixture(params=[refine_from_one_part, anneal])
def search(request):
    return request.param


def feasible_cut(partition, parts):
    assert partition.feasible(parts)
    return partition.value(parts)


def test_small_cuts_with_any_options_agree_with_brute_force(search):
    for graph, options, _, values in possible_cuts(range(12)):
        partition = as_partition(pose_goal(graph, ProblemSpec(**options)))
        value = feasible_cut(partition, search(partition, default_rng(0)))
        assert value == pytest.approx(values[0], 1e-9, 1e-9 * np.ptp(values)), options


def test_of_equal_cuts_refinement_takes_the_one_with_the_fewest_moves():
    today = [[6, 7, 8, 0], [1, 2], [3, 4, 5]]
    partition = partition_of(path(9), 3, current=today)
    assert partition.decode(refine_from_one_part(partition, default_rng(0))).moved == [0]


@pytest.mark.parametrize(
    ("graph", "count", "cut"),
    [
        (path(2), 2, 1),
        (path(5), 5, 4),
        (graph_of(20, [(0, 1)]), 7, 0),
        (graph_of(9, [(0, 1), (1, 2)], [0, 0]), 4, 0),
        (graph_of(12, list(combinations(range(12), 2))), 5, 57),
    ],
    ids=["pair", "a node a part", "isolated", "zero weights", "complete"],
)
def test_corner_cases(search, graph, count, cut):
    partition = partition_of(graph, count)
    assert feasible_cut(partition, search(partition, default_rng(0))) == cut


def test_a_seed_repeats(search):
    partition = partition_of(scattered(30, default_rng(0)), 3)
    assert np.array_equal(search(partition, default_rng(1)), search(partition, default_rng(1)))


def test_a_deadline_that_has_passed_leaves_time_only_for_repair(search):
    partition = partition_of(grid(20, 20), 64)
    assert partition.feasible(search(partition, default_rng(0), deadline=0))


def test_refinement_turns_stripes_into_squares_and_leaves_its_start_alone():
    partition, stripes = partition_of(grid(16, 16), 4), np.arange(256) // 64
    stripes.flags.writeable = False
    assert partition.value(stripes) == 48
    assert feasible_cut(partition, refine(partition, stripes, default_rng(0))) == 32
