from itertools import product

import numpy as np
import pytest
from numpy.random import default_rng

from pbpce.errors import InvalidInputError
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


@pytest.mark.parametrize(
    ("graph", "options", "field"),
    [
        (path(9), {"budget": "half"}, "problem.budget"),
        (path(9), {"pinned": {"selected": [0]}}, "problem.pinned"),
        (path(2), {}, "problem.parts"),
        (graph_of(5, []), {}, "graph"),
    ],
)
def test_what_does_not_combine_with_parts_is_refused_by_name(graph, options, field):
    with pytest.raises(InvalidInputError) as refusal:
        partition_of(graph, 3, **options)
    assert refusal.value.field == field
