"""Refinement and annealing on programs with products and integers."""

import numpy as np
import pytest
from numpy.random import default_rng

from pbpce.classical.programs import refinement
from pbpce.classical.programs.refinement import search_program
from tests.brute_force import feasible_assignments
from tests.sample_problems import posed_program, random_polynomial

SILENT = np.array([False])


def best_values(written, count):
    return sorted(feasible_assignments(written).values(), reverse=written["sense"] == "max")[:count]


@pytest.mark.parametrize("integers", [0, 2])
@pytest.mark.parametrize("listing", [True, False])
def test_the_best_few_answers_agree_with_brute_force(integers, listing, monkeypatch):
    if not listing:
        monkeypatch.setattr(refinement, "every_choice", lambda *_: None)
    for seed in range(4):
        written = random_polynomial(seed, integers=integers, size=6)
        problem = posed_program(written)
        found = search_program(problem, problem.pins < 0, default_rng(seed), SILENT, keep=3)
        assert bool(refinement.every_choice(problem, SILENT)) == listing
        assert all(map(problem.feasible, found))
        assert [*map(problem.value, found)] == best_values(written, 3)
        assert len({*map(problem.identity, found)}) == len(found)


@pytest.mark.parametrize("integers", [0, 2])
def test_pins_are_kept(search, integers):
    written = random_polynomial(5, integers=integers)
    feasible = feasible_assignments(written)
    first, *_, last = next(iter(feasible))
    problem = posed_program(written, pinned={"values": {0: first, 6: last}})
    values = tuple(problem.values_of(search(problem, default_rng(0))).tolist())
    kept = [value for each, value in feasible.items() if (each[0], each[-1]) == (first, last)]
    assert (values[0], values[-1], feasible[values]) == (first, last, max(kept))


def test_a_planted_formula_is_satisfied(search):
    rng = default_rng(0)
    planted, clauses = rng.random(60) < 0.5, []
    while len(clauses) < 250:
        variables, false_at = rng.permutation(60)[:3], rng.random(3) < 0.5
        if (planted[variables] != false_at).any():
            pairs = zip(variables.tolist(), false_at, strict=True)
            clauses.append([[each if one else {"not": each} for each, one in pairs], 1])
    problem = posed_program({"products": clauses})
    assert problem.value(search(problem, rng)) == 0


def test_a_product_too_long_for_a_centred_code_is_searched_on_its_own_bits():
    integers = [[each, 0, 2] for each in range(12)]
    problem = posed_program({"integers": integers, "products": [[[*range(12)], -1]]})
    ones = problem.selection_of(np.ones(12, int))
    [best] = refinement.search_integers(problem, ones, default_rng(0), SILENT)
    assert problem.value(best) == -(2**12)


def test_wide_integers_are_searched_to_the_last_unit(search):
    targets = [123_456, -7, 999_999, 40_000]
    squares = [[[each, each], 1] for each in range(4)]
    problem = posed_program(
        {
            "integers": [[each, -(10**6), 10**6] for each in range(4)],
            "linear": [[each, -2 * target] for each, target in enumerate(targets)],
            "products": squares,
        }
    )
    assert problem.values_of(search(problem, default_rng(0))).tolist() == targets
