from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pbpce.errors import InvalidInputError
from pbpce.problems.constraints import Budget
from pbpce.problems.problem import Problem
from tests.brute_force import feasible_partitions
from tests.sample_problems import graph_of, path, posed

NAMED = replace(
    path(3),
    labels=("a", "7", 8),
    attributes={"load": np.array([1.0, 2, 4]), "patchy": np.array([1.0, np.nan, 4])},
)


@pytest.mark.parametrize(
    ("nodes", "budget", "bounds"),
    [
        (2, 1, (1, 1)),
        (10, 9, (9, 9)),
        (10, 4.0, (4, 4)),
        (10, 0.3, (3, 3)),
        (10, "28%", (3, 3)),
        (11, "half", (5, 5)),
        (11, "50%", (5, 5)),
        (11, 0.5, (5, 5)),
        (10, (2, 4), (2, 4)),
        (10, ("15%", "45%"), (2, 4)),
        (100, (0.07, 0.29), (7, 29)),
        (10, (0.4, 1.0), (4, 9)),
        (10, {"max": "half"}, (1, 5)),
        (10, {"min": 3}, (3, 9)),
        (50, (0, 99), (1, 49)),
    ],
)
def test_each_form_of_budget_gives_its_sizes(nodes, budget, bounds):
    problem = posed(path(nodes), budget)
    assert (problem.budget.low, problem.budget.high) == bounds
    assert problem.notices == ()


def test_maxcut_without_a_budget_only_needs_two_sides():
    problem = posed(path(30), objective="maxcut")
    assert (problem.budget.low, problem.budget.high) == (1, 29)


def test_pins_tighten_a_range():
    problem = posed(path(30), (1, 29), pinned={"selected": [0, 1, 2], "unselected": [3, 4]})
    assert (problem.budget.low, problem.budget.high) == (3, 28)
    assert problem.pins[:6].tolist() == [-1, -1, -1, 1, 1, 0]


@pytest.mark.parametrize("costs", ["load", [1, 2, 4], {"8": 4, "a": 1, 7: 2}])
def test_costs_come_by_attribute_by_order_or_by_label(costs):
    assert posed(NAMED, (2, 5), costs=costs).budget.costs.tolist() == [1, 2, 4]


def test_an_exact_label_wins_over_its_spelling():
    graph = replace(path(3), labels=("1", 1, 2))
    assert posed(graph, 1, pinned={"selected": ["1"], "unselected": [1]}).pins.tolist() == [
        -1,
        1,
        0,
    ]


def test_a_number_caps_the_cost_and_mincut_says_so():
    mincut = posed(NAMED, 5.5, costs="load")
    assert (mincut.budget.low, mincut.budget.high) == (1, 5)
    assert "range is usually wanted" in mincut.notices[0]
    assert posed(NAMED, 5.5, costs="load", objective="maxcut").notices == ()


@pytest.mark.parametrize(
    ("costs", "bounds"),
    [
        ([1, 2, 3, 4], (5, 5)),
        ([1, 1, 1, 10], (3, 10)),
        ([2] * 41, (40, 42)),
        ([1] * 30 + [1000], (30, 1000)),
    ],
)
def test_a_share_of_costs_is_as_near_as_they_allow(costs, bounds):
    problem = posed(path(len(costs)), "half", costs=costs)
    assert (problem.budget.low, problem.budget.high) == bounds
    assert f"{bounds[1]}, out of {sum(costs)}" in problem.notices[0]


@pytest.mark.parametrize(
    ("options", "field", "reason"),
    [
        ({}, "budget", "mincut needs a budget"),
        ({"budget": 0}, "budget", "from 1 to 19"),
        ({"budget": 20}, "budget", "from 1 to 19"),
        ({"budget": "1%"}, "budget", r"\(0 nodes\)"),
        ({"budget": -3}, "budget", "negative"),
        ({"budget": 2.5}, "budget", "neither a whole number"),
        ({"budget": 10**400}, "budget", "larger than any"),
        ({"budget": (5, 3)}, "budget", "from 5 to 3 holds no size"),
        ({"budget": {"min": 20}}, "budget", "at least 20 holds no size"),
        ({"budget": 1, "pinned": {"selected": [0, 1]}}, "pinned.selected", "over the budget"),
        ({"budget": 19, "pinned": {"unselected": [0, 1]}}, "pinned.unselected", "only 18"),
        ({"budget": 5, "pinned": {"selected": [20]}}, "pinned.selected", "no node 20"),
        ({"budget": 5, "pinned": {"unselected": [[0]]}}, "pinned.unselected", r"no node \[0\]"),
        ({"budget": 5, "pinned": {"selected": [True]}}, "pinned.selected", "no node True"),
        ({"budget": 5, "pinned": {"selected": [4], "unselected": ["4"]}}, "pinned", "both sides"),
        ({"objective": "maxcut", "pinned": {"selected": [*range(20)]}}, "pinned", "same side"),
        ({"budget": 5, "costs": [1, 2]}, "costs", "2 costs for 20 nodes"),
        ({"budget": 5, "costs": [1] * 19 + [-1]}, "costs", "node 19 costs -1"),
        ({"budget": 5, "costs": [10**400] * 20}, "costs", "too large"),
        ({"budget": 5, "costs": [0] * 20}, "costs", "every cost is 0"),
        ({"budget": 5, "costs": {0: 1}}, "costs", "node 1 has no cost"),
        ({"budget": 5, "costs": {0: 1, "0": 2}}, "costs", "two costs"),
        ({"budget": 5, "costs": "load"}, "costs", "no numeric attribute 'load'"),
        ({"budget": 2, "costs": [3] * 20}, "budget", "the cheapest costs 3"),
        ({"budget": 0.3, "costs": [3] * 20}, "budget", "write '30%'"),
        ({"budget": (9, 3), "costs": [3] * 20}, "budget", "backwards"),
        ({"budget": "100%", "costs": [3] * 20}, "budget", "side empty"),
        ({"budget": {"min": 61}, "costs": [3] * 20}, "budget", "the dearest 57"),
        ({"budget": (7, 7), "costs": [2, 4] * 10}, "budget", "no selection meets"),
        ({"budget": (6, 7), "costs": [2.5] * 20}, "budget", "no selection meets"),
        ({"budget": (30, 40), "costs": [1] * 19 + [99]}, "budget", "no selection meets"),
    ],
)
def test_what_cannot_be_met_is_refused_with_field_and_reason(options, field, reason):
    with pytest.raises(InvalidInputError, match=reason) as refusal:
        posed(path(20), **options)
    assert refusal.value.field == f"problem.{field}"


def test_a_gap_in_a_cost_attribute_names_the_node():
    with pytest.raises(InvalidInputError, match="node '7' has no cost"):
        posed(NAMED, 3, costs="patchy")


def test_a_graph_without_edges_is_refused():
    with pytest.raises(InvalidInputError, match="no edges") as refusal:
        posed(graph_of(4, []), 2)
    assert refusal.value.field == "graph"


@given(
    st.lists(st.sampled_from([0, 0.1, 0.2, 1, 2, 7.5]), min_size=2, max_size=9).filter(any),
    st.sampled_from([0, 0.3, 1, 2.5, 8]),
    st.sampled_from([0, 0.25, 3]),
    st.sampled_from([-1, 0, 1]),
)
def test_posing_neither_adds_nor_loses_a_partition(costs, low, width, pin):
    graph, pins = path(len(costs)), np.array([pin] + [0] * (len(costs) - 1))
    expected, _ = feasible_partitions(
        Problem.of_cut(
            graph, "mincut", Budget(np.array(costs, dtype=float), low, low + width), pins
        )
    )
    pinned = {"selected": [0] * (pin < 0), "unselected": [0] * (pin > 0)}
    if len(expected):
        problem = posed(graph, (low, low + width), costs=costs, pinned=pinned)
        assert np.array_equal(feasible_partitions(problem)[0], expected)
    else:
        with pytest.raises(InvalidInputError):
            posed(graph, (low, low + width), costs=costs, pinned=pinned)


def test_costs_numbered_from_zero_go_by_order_with_a_notice():
    problem = posed(NAMED, (2, 5), costs={0: 1, 1: 2, 2: 4})
    assert problem.budget.costs.tolist() == [1, 2, 4]
    assert "go by order" in problem.notices[0]
