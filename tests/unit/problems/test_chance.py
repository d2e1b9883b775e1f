from dataclasses import replace

import numpy as np
import pytest

from pbpce.problems.chance import random_value
from pbpce.problems.constraints import Budget
from tests.brute_force import feasible_partitions
from tests.sample_problems import (
    KINDS,
    path,
    posed,
    program_of,
    random_program,
    sample_problem,
    scattered,
)


@pytest.mark.parametrize("kind", KINDS)
def test_it_is_the_mean_of_all_feasible_cuts(kind):
    for seed in range(3):
        problem = sample_problem(kind, seed)
        assert random_value(problem) == pytest.approx(feasible_partitions(problem)[1].mean())


def test_a_large_count_follows_the_closed_form():
    nodes, budget = 20_000, 3_000
    assert random_value(posed(path(nodes), budget)) == pytest.approx(
        2 * budget * (nodes - budget) / nodes
    )


def test_with_every_node_pinned_it_is_the_only_cut():
    assert random_value(posed(path(3), 1, pinned={"selected": [1], "unselected": [0, 2]})) == 2


@pytest.mark.parametrize(
    ("budget", "dearest"),
    [("half", 9), (("25%", "35%"), 9), ({"max": "35%"}, 9), (("40%", "60%"), 150)],
)
def test_with_many_costs_it_is_close_to_sampling(budget, dearest):
    rng = np.random.default_rng(0)
    graph, costs = scattered(40, rng), [*rng.integers(1, 10, 39).tolist(), dearest]
    problem = posed(graph, budget, costs=costs, pinned={"selected": [0]})
    rows = rng.random((100_000, 40)) < 0.5
    rows[:, 0] = True
    totals = rows @ problem.budget.costs
    rows = rows[(totals >= problem.budget.low) & (totals <= problem.budget.high)]
    cuts = (rows[:, graph.edges[:, 0]] != rows[:, graph.edges[:, 1]]) @ graph.weights
    assert random_value(problem) == pytest.approx(cuts.mean(), rel=0.01)


@pytest.mark.parametrize("unit", [1e-9, 1, 1e12])
def test_nearly_equal_costs_give_nearly_the_count_formula(unit):
    counted = posed(path(500), 50)
    costs = unit * (1 + 1e-5 * np.random.default_rng(0).random(500))
    costed = replace(counted, budget=(budget := Budget(costs, 49.99 * unit, 50.01 * unit)))
    costed = replace(costed, constraints=budget.constraints())
    assert random_value(costed) == pytest.approx(random_value(counted), rel=1e-3)


def test_for_a_program_it_is_the_mean_of_all_feasible_values():
    for problem in map(random_program, range(30)):
        assert random_value(problem) == pytest.approx(feasible_partitions(problem)[1].mean())


def test_a_large_program_has_one_under_one_row_and_none_under_many():
    ones = np.ones(100)
    assert random_value(program_of(ones)) == pytest.approx(50)
    assert random_value(program_of(ones, rows=[(-ones, -30, -30)])) == pytest.approx(30)
    assert random_value(program_of(ones, rows=[(ones, 0, 60), (ones, 40, 100)])) is None
