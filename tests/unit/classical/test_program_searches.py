"""Refinement and annealing under rows of every kind."""

import time
from itertools import combinations, product

import numpy as np
import pytest
from numpy.random import default_rng

from pbpce.classical.annealing import anneal
from pbpce.classical.refinement import refine
from pbpce.problems.posing import pose
from pbpce.programs.reading import read_program
from pbpce.spec import ProblemSpec


def row(variables, coefficients=None, **bounds):
    coefficients = np.ones(len(variables)) if coefficients is None else coefficients
    terms = [[int(v), float(c)] for v, c in zip(variables, coefficients, strict=True)]
    return {"terms": terms, **{side: float(bound) for side, bound in bounds.items()}}


def knapsacks(size, rng):
    return [row(range(size), sizes, max=sizes.sum() / 3) for sizes in rng.random((3, size))]


def conflicts(size, rng):
    return [row(pair, max=1) for pair in combinations(range(size), 2) if rng.random() < 3 / size]


def one_hot(size, rng):
    return [row(group, min=1, max=1) for group in np.array_split(rng.permutation(size), size // 3)]


def assignment(size, rng):
    side = int(size**0.5)
    cells = np.arange(side**2).reshape(side, side)
    return [row(line, min=1, max=1) for line in [*cells, *cells.T]]


def mixed(size, rng):
    """Signed equalities, ranges and lower bounds, which one planted choice meets."""
    planted = rng.random(size) < 0.5
    terms = rng.integers(-4, 5, (3, size))
    exact, ranged, floor = terms @ planted
    return [
        row(range(size), terms[0], min=exact, max=exact),
        row(range(size), terms[1], min=ranged - 1, max=ranged + 2),
        row(range(size), terms[2], min=floor),
    ]


KINDS = {
    "no rows": lambda size, rng: [],
    "cardinality": lambda size, rng: [row(range(size), min=size // 3, max=size // 3)],
    **{kind.__name__: kind for kind in (knapsacks, conflicts, one_hot, assignment, mixed)},
}


def posed(program, **options):
    return pose(read_program(program), ProblemSpec(**options))


def sample(kind, seed, size, scale=1.0, **options):
    rng = default_rng(seed)
    pairs = [pair for pair in combinations(range(size), 2) if rng.random() < 0.4 * (seed % 3)]
    program = {
        "sense": ["min", "max"][seed % 2],
        "linear": [[variable, scale * rng.normal()] for variable in range(size)],
        "quadratic": [[*pair, scale * rng.normal()] for pair in pairs],
        "constraints": KINDS[kind](size, rng),
    }
    return posed(program, **options)


def brute_force(problem):
    """The best of all selections that keep the pins."""
    choices = np.array(list(product([False, True], repeat=problem.size)))
    choices = choices[(np.where(choices, -1, 1) * problem.pins >= 0).all(axis=1)]
    sums = choices @ problem.constraints.matrix.T
    misses = np.abs(sums - sums.clip(problem.constraints.low, problem.constraints.high)) @ (
        1 / problem.constraints.units
    )
    return min(choices[misses <= misses.min() + 1e-9], key=problem.rank)


@pytest.mark.parametrize("kind", KINDS)
def test_small_programs_agree_with_brute_force(search, kind):
    for seed, scale in enumerate([1, 1e-9, 1e12, 1]):
        problem = sample(kind, seed, 7 + seed, scale)
        selected = search(problem, default_rng(seed))
        assert problem.feasible(selected)
        assert problem.value(selected) == pytest.approx(problem.value(brute_force(problem)), abs=0)


def test_refinement_finds_the_one_choice_that_meets_two_sums():
    rng = default_rng(0)
    planted, terms = rng.random(18) < 0.5, rng.integers(1, 10**4, (2, 18))
    rows = [row(range(18), line, min=line @ planted, max=line @ planted) for line in terms]
    assert np.array_equal(refine(posed({"constraints": rows}), ~planted, rng), planted)


def test_annealing_finds_the_tour_round_a_circle():
    """Every cost is positive, so the objective favours leaving a city out."""
    cities = np.exp(2j * np.pi * np.arange(10) / 10)
    legs = [
        [10 * step + one, 10 * ((step + 1) % 10) + other, abs(cities[one] - cities[other])]
        for step, one, other in product(range(10), repeat=3)
    ]
    problem = posed({"quadratic": legs, "constraints": assignment(100, None)})
    selected = anneal(problem, default_rng(0))
    assert problem.feasible(selected)
    assert problem.value(selected) == pytest.approx(10 * abs(cities[0] - cities[1]))


@pytest.mark.parametrize("kind", ["no rows", "cardinality", "conflicts", "assignment"])
def test_pins_are_kept(search, kind):
    problem = sample(kind, 1, 9, pinned={"selected": [0], "unselected": [4]})
    assert np.array_equal(search(problem, default_rng(0)), brute_force(problem))


@pytest.mark.parametrize("kind", KINDS)
def test_larger_programs_end_feasible_and_repeat_under_a_distant_deadline(search, kind):
    problem = sample(kind, 1, 36)
    selected = search(problem, default_rng(1))
    assert problem.feasible(selected)
    timed = search(problem, default_rng(1), deadline=time.monotonic() + 3600)
    assert np.array_equal(selected, timed)


@pytest.mark.parametrize(
    ("program", "options", "expected"),
    [
        ({"linear": [["a", -1]]}, {}, [1]),
        ({"linear": [["a", -1]]}, {"pinned": {"unselected": ["a"]}}, [0]),
        ({"linear": [["a", 1], ["b", 1]]}, {}, [0, 0]),
        ({"constraints": [row([0, 1, 2], [1, 2, 4], min=5, max=5)]}, {}, [1, 0, 1]),
        ({"constraints": [row([0, 1, 2], [0.1, 0.2, 0.7], min=0.3, max=0.3)]}, {}, [1, 1, 0]),
        ({"linear": [[0, -1]], "constraints": [row([0], [0], max=1)]}, {}, [1]),
    ],
    ids=["one variable", "all pinned", "none chosen", "no objective", "rounding", "empty row"],
)
def test_corner_cases(search, program, options, expected):
    assert search(posed(program, **options), default_rng(0)).tolist() == expected


def test_rows_that_contradict_each_other_give_the_nearest_miss(search):
    rows = [row(pair, min=1, max=1) for pair in combinations(range(3), 2)]
    problem = posed({"linear": [[0, 1], [1, 2], [2, 3]], "constraints": rows})
    assert search(problem, default_rng(0)).tolist() == [1, 0, 0]


@pytest.mark.parametrize("kind", ["cardinality", "knapsacks", "conflicts", "one_hot"])
def test_a_deadline_that_has_passed_leaves_time_only_for_repair(search, kind):
    problem = sample(kind, 1, 60)
    hurried = search(problem, default_rng(0), deadline=0)
    assert problem.feasible(hurried)
    assert problem.rank(hurried) > problem.rank(search(problem, default_rng(0)))


def test_refinement_never_worsens_or_alters_its_start():
    problem = sample("mixed", 1, 40)
    start = anneal(problem, default_rng(0), effort=3)
    start.flags.writeable = False
    assert problem.rank(refine(problem, start, default_rng(0))) <= problem.rank(start)


@pytest.mark.parametrize("file", ["1dc.128", "had12", "jeu_100_25_1", "mknapcb1", "port2"])
def test_public_programs_end_within_one_percent(search, public_data, file):
    entry = public_data("programs")[f"{file}.json.gz"]
    problem = posed(entry["path"])
    selected = search(problem, default_rng(0))
    assert problem.feasible(selected)
    assert problem.value(selected) == pytest.approx(entry["best_known"], rel=0.01)
