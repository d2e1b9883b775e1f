"""What refinement and annealing both promise, and then what each does."""

import time

import numpy as np
import pytest
from numpy.random import default_rng

from pbpce.classical.annealing import anneal
from pbpce.classical.refinement import refine
from pbpce.graphs.reading import read_graph
from pbpce.problems.constraints import Budget
from pbpce.problems.problem import Problem
from tests.brute_force import optimum
from tests.sample_problems import KINDS, graph_of, grid, path, posed, sample_problem, scattered


def feasible_cut(problem, selected):
    assert problem.feasible(selected)
    return problem.value(selected)


@pytest.mark.parametrize("kind", KINDS)
def test_small_problems_agree_with_brute_force(search, kind):
    for seed, (nodes, scale) in enumerate([(8, 1), (11, 1e-9), (13, 1e12), (14, 1), (14, 1)]):
        problem = sample_problem(kind, seed, nodes, scale)
        cut = feasible_cut(problem, search(problem, default_rng(seed)))
        assert cut == pytest.approx(optimum(problem), abs=1e-9 * scale)


@pytest.mark.parametrize("kind", KINDS)
def test_larger_problems_end_feasible_and_repeat(search, kind):
    problem = sample_problem(kind, 0, nodes=80)
    selected = search(problem, default_rng(1))
    assert problem.feasible(selected)
    assert np.array_equal(selected, search(problem, default_rng(1)))


@pytest.mark.parametrize(
    ("problem", "cut"),
    [
        (posed(path(2), 1), 1),
        (posed(graph_of(2, [(0, 1)], [-3]), objective="maxcut"), -3),
        (posed(graph_of(40, [(0, 1)]), 39), 0),
        (posed(graph_of(30, [(0, 1), (1, 2)], [0, 0]), 5), 0),
        (posed(path(3), 1, pinned={"selected": [1], "unselected": [0, 2]}), 2),
        (posed(path(40), 3, costs=[0] * 39 + [5]), 1),
        (posed(graph_of(60, [(0, leaf) for leaf in range(1, 60)]), "half"), 30),
    ],
    ids=["pair", "negative", "isolated", "zero weights", "all pinned", "free nodes", "star"],
)
def test_corner_cases(search, problem, cut):
    assert feasible_cut(problem, search(problem, default_rng(0))) == cut


def test_a_few_huge_weights_do_not_hide_the_rest(search):
    graph = scattered(14, default_rng(0), density=0.6)
    graph.weights[:3] = 1e12
    problem = posed(graph, 6)
    assert feasible_cut(problem, search(problem, default_rng(0))) == optimum(problem) < 1e3


def test_free_nodes_are_used_when_nothing_else_is_affordable(search):
    leaves = [(0, leaf) for leaf in range(1, 20)]
    graph = graph_of(40, leaves + [(node, node + 1) for node in range(20, 39)], [1] * 19 + [9] * 19)
    problem = posed(graph, 0, objective="maxcut", costs=[0] * 20 + [1] * 20)
    assert feasible_cut(problem, search(problem, default_rng(0))) == 19


def test_a_budget_that_one_subset_meets_is_met(search):
    costs = [2**node for node in range(16)]
    problem = posed(path(16), (0b1011001110100101, 0b1011001110100101), costs=costs)
    assert problem.feasible(search(problem, default_rng(0)))


def test_an_impossible_budget_gives_a_near_miss(search):
    problem = Problem.of_cut(path(30), "mincut", Budget(np.ones(30), 10.25, 10.3), np.zeros(30))
    assert search(problem, default_rng(0)).sum() == 10


@pytest.mark.parametrize("kind", KINDS)
def test_refinement_never_worsens_or_alters_its_start(kind):
    problem = sample_problem(kind, 0, nodes=60)
    start = anneal(problem, default_rng(0), effort=5)
    start.flags.writeable = False
    assert problem.rank(refine(problem, start, default_rng(0))) <= problem.rank(start)


@pytest.mark.parametrize("everything", [False, True])
def test_refinement_repairs_a_one_sided_start(everything):
    problem = sample_problem("pinned", 0, nodes=50)
    assert problem.feasible(refine(problem, np.full(50, everything), default_rng(0)))


def test_refinement_turns_a_cut_along_a_mesh_into_one_across_it():
    problem = posed(grid(12, 40), "half")
    along = np.arange(480) < 240
    assert problem.value(along) == 40
    assert feasible_cut(problem, refine(problem, along, default_rng(0))) == 12


@pytest.mark.parametrize("file", ["G124.16", "G250.08", "G500.04"])
def test_annealing_is_within_one_percent_on_public_random_graphs(public_data, file):
    entry = public_data("graphs")[file]
    problem = posed(read_graph(entry["path"]), entry["budget"])
    assert feasible_cut(problem, anneal(problem, default_rng(0))) <= 1.01 * entry["reference_cut"]


def test_a_distant_deadline_changes_nothing(search):
    problem = sample_problem("count", 0, nodes=80)
    timed = search(problem, default_rng(1), deadline=time.monotonic() + 3600)
    assert np.array_equal(timed, search(problem, default_rng(1)))


def test_a_deadline_that_has_passed_leaves_time_only_for_repair(search):
    problem = posed(grid(30, 30), "half")
    hurried = feasible_cut(problem, search(problem, default_rng(0), deadline=0))
    assert hurried > 2 * feasible_cut(problem, search(problem, default_rng(0)))
