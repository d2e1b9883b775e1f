from itertools import product

import numpy as np
import pytest
from numpy.random import default_rng

from pbpce.errors import InvalidInputError
from pbpce.problems.goals import as_partition, pose_goal
from pbpce.spec import ProblemSpec
from tests.sample_cuts import feasible_answers, possible_cuts, random_cut
from tests.sample_problems import graph_of, partition_of, path, scattered


def any_feasible(problem, rng):
    selected = np.zeros(problem.size, dtype=bool)
    rows = problem.constraints
    for members, low, high in zip(rows.matrix.toarray(), rows.low, rows.high, strict=True):
        selected[rng.permutation(np.flatnonzero(members))[: int(rng.choice([low, high]))]] = True
    return selected


@pytest.mark.parametrize("count", [2, 3, 4, 5, 7, 8, 13, 33, 64])
@pytest.mark.parametrize("nodes", [64, 67, 100])
def test_feasible_halvings_give_equal_parts_and_value_the_cut_so_far(count, nodes):
    rng = default_rng([count, nodes])
    partition = partition_of(scattered(nodes, rng), count)
    selections = []
    for _ in range(partition.levels):
        problem = partition.problem_after(selections)
        selections.append(any_feasible(problem, rng))
        assert problem.feasible(selections[-1])
        assert problem.value(selections[-1]) == partition.value(partition.choice_of(selections))

    parts = partition.choice_of(selections)
    sizes = list(map(len, partition.labels_of(parts)))
    assert (len(sizes), sum(sizes)) == (count, nodes)
    assert max(sizes) - min(sizes) <= 1
    assert partition.feasible(parts)


def test_a_halving_that_missed_its_size_is_followed_and_reported():
    partition = partition_of(path(12), 3)
    first = np.arange(12) < 6
    second = any_feasible(partition.problem_after([first]), default_rng(0))
    missed = partition.violations(partition.choice_of([first, second]))
    assert [(row.sum, row.min, row.max) for row in missed] == [(6, 4, 4), (3, 4, 4), (3, 4, 4)]


@pytest.mark.parametrize("count", [2, 3, 4])
def test_chance_is_the_mean_of_all_feasible_partitions(count):
    partition = partition_of(scattered(6 - count % 2, default_rng(0)), count)
    every = map(np.array, product(range(count), repeat=partition.graph.num_nodes))
    cuts = [partition.value(parts) for parts in every if partition.feasible(parts)]
    assert partition.random_value() == pytest.approx(np.mean(cuts))


def test_chance_is_exact_for_unequal_sizes_and_pins():
    graph = scattered(8, default_rng(1))
    options = {"parts": [4, 2, 2], "pinned": {"parts": [[0], [], [1]]}}
    _, values = feasible_answers(graph, options)
    assert partition_of(graph, **options).random_value() == pytest.approx(values.mean())


def test_a_small_request_is_refused_exactly_if_no_answer_meets_it():
    outcomes = set()
    for graph, options in map(random_cut, range(200)):
        possible = len(feasible_answers(graph, options)[1]) > 0
        try:
            pose_goal(graph, ProblemSpec(**options))
            refused = False
        except InvalidInputError:
            refused = True
        assert refused != possible, options
        outcomes.add(refused)
    assert outcomes == {True, False}


def test_feasibility_and_value_agree_with_the_options_as_they_are_documented():
    rng = default_rng(0)
    for graph, options, answers, values in possible_cuts(range(60)):
        partition = as_partition(pose_goal(graph, ProblemSpec(**options)))
        known = dict(zip(map(bytes, answers), values, strict=True))
        for parts in [*answers[:5], *rng.integers(partition.count, size=(10, graph.num_nodes))]:
            assert partition.feasible(parts) == (bytes(parts) in known), options
            assert partition.feasible(parts) != bool(partition.violations(parts))
        assert partition.value(answers[0]) == pytest.approx(values[0], 1e-9, 1e-9 * np.ptp(values))


def test_the_last_halving_has_the_value_of_the_whole_with_its_moves():
    for graph, options, answers, values in possible_cuts(range(60)):
        partition, selections = as_partition(pose_goal(graph, ProblemSpec(**options))), []
        for _ in range(partition.levels):
            problem = partition.problem_after(selections)
            selections.append(partition.groups_after(selections).toward(answers[0]) < 0)
        assert np.array_equal(partition.choice_of(selections), answers[0])
        assert problem.feasible(selections[-1]), options
        rounding = 1e-9 * np.abs(graph.weights).sum()
        assert problem.value(selections[-1]) == pytest.approx(values[0], abs=rounding)


@pytest.mark.parametrize(
    ("options", "low", "high"),
    [
        ({"parts": "50:30:20"}, [10, 6, 4], [10, 6, 4]),
        ({"parts": 3}, [6, 6, 6], [7, 7, 7]),
        ({"parts": [0.5, 0.3, 0.2], "imbalance": 0.25}, [8, 3, 1], [12, 7, 5]),
        ({"parts": 2, "costs": [9, 11] * 10}, [97, 97], [103, 103]),
    ],
)
def test_what_each_part_may_hold(options, low, high):
    loads = partition_of(path(20), **options).loads
    assert (loads.low.tolist(), loads.high.tolist()) == (low, high)


@pytest.mark.parametrize(
    ("options", "field", "reason"),
    [
        ({"parts": 3, "budget": "half"}, "budget", "does not combine"),
        ({"parts": 3, "pinned": {"selected": [0]}}, "pinned", "no selected side"),
        ({"budget": 3, "pinned": {"parts": [[0]]}}, "pinned.parts", "need a graph and"),
        ({"budget": 3, "pinned": {"values": {0: 1}}}, "pinned.values", "only a program"),
        ({"budget": 3, "imbalance": 0.1}, "imbalance", "give a range"),
        ({"parts": 10}, "parts", "9 nodes cannot fill 10"),
        ({"parts": 2, "imbalance": 0.01}, "imbalance", "raise it to 0.112"),
        ({"parts": 3, "costs": [20, *[1] * 8], "imbalance": 0.2}, "costs", "node 0 costs 20"),
        ({"parts": 3, "pinned": {"parts": [[0, 1, 2, 3]]}}, "pinned.parts", "may hold 3"),
        ({"parts": 3, "pinned": {"parts": [[0], [0]]}}, "pinned.parts", "in part 0 and in part 1"),
        ({"parts": 2, "pinned": {"parts": [[], [], [0]]}}, "pinned.parts", "pins for 3 parts"),
        ({"parts": 3, "max_moves": 2}, "max_moves", "give that as current"),
        ({"budget": 3, "move_cost": 2}, "move_cost", "give that as current"),
        ({"budget": 5, "current": [0, 1], "max_moves": 2}, "max_moves", "at least 3 moves"),
        ({"parts": 3, "current": [[0], [1]]}, "current", "lists 2 parts"),
        ({"parts": 3, "current": [0, 1]}, "current", "a list of labels for each part"),
        ({"parts": 3, "current": {0: 3}}, "current", "from 0 to 2"),
        ({"parts": 3, "current": "rack"}, "current", "no numeric attribute 'rack'"),
        ({"budget": 3, "current": ["x"]}, "current", "no node 'x'"),
    ],
)
def test_a_refusal_names_its_field_and_its_reason(options, field, reason):
    with pytest.raises(InvalidInputError, match=reason) as refusal:
        pose_goal(path(9), ProblemSpec(**options))
    assert refusal.value.field == f"problem.{field}"


def test_a_graph_with_no_edges_has_no_parts():
    with pytest.raises(InvalidInputError, match="no edges"):
        partition_of(graph_of(5, []), 3)
