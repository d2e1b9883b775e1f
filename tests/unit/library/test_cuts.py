"""Parts, moves, several answers and the bound, as ``pbpce.solve`` gives them."""

from functools import partial

import numpy as np
import pytest
from numpy.random import default_rng

import pbpce
from pbpce.errors import InvalidInputError
from pbpce.examples import SERVICES
from tests.sample_cuts import feasible_answers
from tests.sample_problems import grid, scattered

solve = partial(pbpce.solve, seed=0, restarts=1, no_circuit_restarts=0)


@pytest.fixture(scope="module")
def rebalanced():
    options = {"costs": "load", "current": "cluster", "max_moves": 10, "solutions": 3}
    return solve(SERVICES, parts="50:30:20", **options)


def test_the_example_is_split_by_load_within_its_moves(rebalanced):
    graph = pbpce.read_graph(SERVICES)
    loads, today = (
        dict(zip(graph.labels, graph.attributes[name], strict=True)) for name in ("load", "cluster")
    )
    for answer in [rebalanced.circuit, *rebalanced.solutions]:
        held = np.array([sum(map(loads.get, part)) for part in answer.parts])
        assert (held <= 1.03 * held.sum() * np.array([0.5, 0.3, 0.2])).all()
        moved = {n for part, nodes in enumerate(answer.parts) for n in nodes if today[n] != part}
        assert set(answer.moved) == moved
        assert len(moved) <= 10
    assert rebalanced.reference.bound <= rebalanced.cut < rebalanced.reference.current_value


def test_an_earlier_result_is_todays_assignment_and_may_stay_as_it_is(rebalanced):
    result = solve(SERVICES, parts=[5, 3, 2], costs="load", current=rebalanced, max_moves=0)
    assert (result.parts, result.moved, result.gap) == (rebalanced.parts, [], 0)
    assert result.reference.current_value == result.cut


def test_a_job_in_parts_starts_from_an_earlier_one():
    squares = [[10, 11, 14, 15], [8, 9, 12, 13], [0, 1, 4, 5], [2, 3, 6, 7]]
    first = solve(grid(4, 4), parts=4, initial=squares, refine=False)
    assert first.circuit.parts == squares
    stored = pbpce.Result.model_validate_json(first.model_dump_json())
    assert solve(grid(4, 4), parts=4, initial=stored).circuit.parts == squares
    with pytest.raises(InvalidInputError, match="has 4 parts, and the job only 3") as refusal:
        solve(grid(4, 4), parts=3, initial=first)
    assert refusal.value.field == "initial"


@pytest.mark.parametrize(
    ("options", "orders"),
    [({"budget": (5, 5)}, 2), ({"parts": [1, 1, 1]}, 6)],
)
def test_the_solutions_are_the_best_of_all_and_mirror_images_count_once(options, orders):
    graph = scattered(9 if "parts" in options else 10, default_rng(3))

    result, (_, values) = solve(graph, solutions=6, **options), feasible_answers(graph, options)
    assert [each.value for each in result.solutions] == values[::orders][:6].tolist()
    assert result.solutions[0].selected == result.selected
    assert (result.reference.bound, result.gap) == (values[0], 0)


def test_a_program_has_solutions_and_a_bound():
    items = [["a", 5], ["b", 3], ["c", 1]]
    constraint = {"terms": [[label, 1] for label, _ in items], "max": 2}
    result = solve({"sense": "max", "linear": items, "constraints": [constraint]}, solutions=99)
    assert [each.value for each in result.solutions] == [8, 6, 5, 4, 3, 1, 0]
    assert (result.reference.bound, result.reference.bound_method) == (8, "enumeration")


def test_the_bound_never_feeds_the_answer():
    graph = scattered(16, default_rng(0))
    result = solve(graph, (1, 15), refine=False, max_stages=1, max_iterations=1)
    assert result.value == result.circuit.value > result.reference.bound
    assert result.gap > 0
