"""No feasible answer may beat a bound, whichever method gives it and however early that stops."""

from itertools import combinations, product

import numpy as np
import pytest
from numpy.random import default_rng

from pbpce.classical.bounds import eigenvalue, enumeration, linear
from pbpce.classical.bounds.proof import prove
from pbpce.classical.refinement import refine
from pbpce.problems.goals import as_partition, pose_goal
from pbpce.programs.reading import read_program
from pbpce.reproduction.published import complete_graph
from pbpce.spec import ProblemSpec
from tests.sample_cuts import possible_cuts
from tests.sample_problems import graph_of, grid, posed, program_of, random_program


@pytest.fixture(scope="module")
def cuts():
    """Each goal, and its optimum."""
    return [
        (pose_goal(graph, ProblemSpec(**options)), values[0])
        for graph, options, _, values in possible_cuts(range(150))
    ]


def rounding_of(goal):
    return 1e-14 * np.abs(goal.subject.weights).sum()


def test_a_small_cut_gets_its_exact_optimum(cuts):
    for goal, optimum in cuts:
        bound, method, gap = prove(goal, None)
        assert bound == pytest.approx(optimum, abs=rounding_of(goal))
        assert (method, gap) == ("enumeration", None)


@pytest.mark.parametrize("sweeps", [1, 80])
def test_no_answer_beats_the_bound_of_a_cut_too_large_to_enumerate(cuts, monkeypatch, sweeps):
    monkeypatch.setattr(enumeration, "MOST_NODES", 0)
    monkeypatch.setattr(eigenvalue, "_SWEEPS", (sweeps, sweeps))
    methods = set()
    for goal, optimum in cuts:
        bound, method, _ = prove(goal, None)
        assert goal.sense * bound <= goal.sense * optimum + rounding_of(goal)
        methods.add(method)
    assert methods == {"eigenvalue", "term by term"}


def test_a_wrong_estimate_of_the_eigenvalue_proves_nothing_wrong(cuts, monkeypatch):
    monkeypatch.setattr(eigenvalue, "_SWEEPS", (1, 1))
    monkeypatch.setattr(eigenvalue, "lowest_eigenvalue", lambda *_: 0.0)
    for goal, optimum in cuts:
        assert eigenvalue.bound_of_parts(as_partition(goal)) <= goal.sense * optimum


@pytest.mark.parametrize("budget", [4, 12, 25])
def test_the_bound_is_near_on_a_complete_graph(budget):
    problem = posed(complete_graph(50), budget)
    value = problem.value(refine(problem, np.arange(50) < budget, default_rng(0)))
    assert prove(problem, value).gap < 0.05


def test_whole_weights_close_the_last_of_a_gap():
    assert prove(posed(grid(12, 12), objective="maxcut"), 264) == (264, "term by term", 0)
    complete = graph_of(40, list(combinations(range(40), 2)))
    assert prove(posed(complete, "half"), 400) == (400, "eigenvalue", 0)


def test_a_worse_answer_is_not_called_optimal():
    assert prove(posed(grid(4, 4), "half"), 5) == (4, "enumeration", 0.2)


def polynomial_program(seed):
    """Integers, and products of any factors, under constraints that one hidden choice meets."""
    rng, scale = default_rng(seed), (1, np.pi * 1e-7, np.e * 1e9)[seed % 3]
    lows = rng.integers(-3, 2, size=2).tolist()
    ranges = [(low, low + int(rng.integers(1, 5))) for low in lows] + [(0, 1)] * 3
    factors = [0, 1, 0, 1, 2, 3, 4, {"not": 2}, {"not": 3}, {"spin": 4}]

    def some_products(count):
        picks = [rng.integers(len(factors), size=rng.integers(1, 5)) for _ in range(count)]
        return [[[factors[i] for i in pick], scale * int(rng.integers(-9, 10))] for pick in picks]

    written = {
        "sense": ("min", "max")[seed % 2],
        "constant": 3,
        "variables": list(range(5)),
        "integers": [[label, *ranges[label]] for label in (0, 1)],
        "products": some_products(5),
        "constraints": [{"products": some_products(3), "max": 0} for _ in range(seed % 4)],
    }
    choices = np.array(list(product(*(range(low, high + 1) for low, high in ranges))))
    draft = read_program(written)
    sums = draft.sums(rng.choice(choices)) - draft.high
    for constraint, held in zip(written["constraints"], sums, strict=True):
        constraint["max"] = held + scale / 2
    program = read_program(written)
    feasible = (each for each in choices if (program.sums(each) <= program.high).all())
    return program, (min, max)[seed % 2](map(program.value, feasible))


@pytest.mark.parametrize("iterations", [None, 1])
def test_no_answer_beats_the_linear_relaxation(monkeypatch, iterations):
    if iterations:
        solve = linear._Relaxation.multipliers
        monkeypatch.setattr(linear._Relaxation, "multipliers", lambda self, _: solve(self, 1))
    for program, optimum in map(polynomial_program, range(40)):
        bound = linear.linear_bound(program, program.lower, program.upper, solve=True)
        sense = 1 if program.sense == "min" else -1
        assert -np.inf < bound <= sense * (optimum - program.constant) + 1e-15


def test_no_answer_beats_the_eigenvalue_bound_of_a_quadratic_program():
    choices = np.array(list(product([False, True], repeat=7)))
    for problem in (random_program(seed, size=7) for seed in range(24)):
        optimum = min(problem.sense * problem.value(x) for x in filter(problem.feasible, choices))
        assert eigenvalue.bound_of_problem(problem) <= optimum
        assert prove(problem, None)[:2] == (problem.sense * optimum, "enumeration")


def test_a_knapsack_is_bounded_by_its_fractional_packing():
    values, weights = 0.5 + np.arange(30, 0, -1), [2] * 30
    bound, method, _ = prove(program_of(values, rows=[(weights, None, 5)], sense="max"), None)
    assert (bound, method) == (pytest.approx(30.5 + 29.5 + 28.5 / 2), "linear relaxation")
