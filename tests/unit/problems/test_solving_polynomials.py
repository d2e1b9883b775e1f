"""Programs with integers and products, through the whole of ``pbpce.solve``."""

import numpy as np
import pytest

import pbpce
from pbpce.errors import InvalidInputError
from tests.brute_force import feasible_assignments
from tests.sample_problems import random_polynomial

# The best is 4 lots and a shift of −1, with the tent: 20 + 2 + 3·4 − 1.
STALL = {
    "sense": "max",
    "integers": [["lots", 0, 6], ["shift", -2, 2]],
    "linear": [["lots", 5], ["shift", -2], ["tent", -1]],
    "products": [[["lots", "tent", "shift"], -3]],
    "constraints": [
        {"name": "risk", "products": [[["lots", "lots"], 1], [["shift", "shift"], 4]], "max": 20}
    ],
}
QUICK = {"seed": 0, "restarts": 1, "refine": False, "no_circuit_restarts": 0}


def test_the_circuits_signs_are_feasible_and_mostly_optimal_and_the_answer_always_is():
    optimal = []
    for seed in range(6):
        written = random_polynomial(seed, integers=seed % 3, size=6)
        values = feasible_assignments(written)
        best = (max if written["sense"] == "max" else min)(values.values())
        result = pbpce.solve(written, seed=0, restarts=2, no_circuit_restarts=0)
        for answer in (result, result.circuit):
            assert values[tuple(value for _, value in answer.assignment)] == answer.value
        assert result.value == best
        optimal.append(result.circuit.value == best)
    assert sum(optimal) >= 3


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"training": "no-circuit"},
        {"shots": 2000},
        {"training": "estimator", "backend": "fake:fez"},
        {"preset": "paper"},
    ],
    ids=str,
)
def test_every_training_answers_in_the_users_variables(options):
    result = pbpce.solve(STALL, seed=0, restarts=1, **options)
    lots, shift, tent = (value for _, value in result.circuit.assignment)
    assert result.circuit.value == 5 * lots - 2 * shift - tent - 3 * lots * tent * shift
    assert result.circuit.feasible == (lots**2 + 4 * shift**2 <= 20)
    assert result.assignment == [("lots", 4), ("shift", -1), ("tent", 1)]
    assert (result.selected, result.value) == (["lots", "shift", "tent"], 33)


@pytest.mark.parametrize(
    "initial",
    [{"lots": 3, "shift": -1}, [3, -1, 0], np.array([3, -1, 0]), [("shift", -1), ("lots", 3)]],
)
def test_a_run_begins_at_the_integers_that_it_is_given(initial):
    result = pbpce.solve(STALL, initial=initial, max_stages=1, **QUICK)
    assert result.circuit.assignment == [("lots", 3), ("shift", -1), ("tent", 0)]


@pytest.mark.parametrize("initial", [{"lots": 7}, {"lots": 2.5}, {"tent": 2}, {"lots": "3"}])
def test_initial_values_must_be_whole_and_within_the_bounds(initial):
    with pytest.raises(InvalidInputError, match="initial must give"):
        pbpce.solve(STALL, initial=initial)


def test_an_earlier_circuit_is_measured_again_only_with_the_same_bounds():
    first = pbpce.solve(STALL, **QUICK)
    again = pbpce.solve(STALL, initial=first, training="none", **QUICK)
    assert again.circuit.assignment == first.circuit.assignment
    linear = {"integers": [["lots", 0, 6]], "linear": [["lots", -1]]}
    with pytest.raises(InvalidInputError, match="other labels or bounds"):
        pbpce.solve(linear | {"integers": [["lots", 1, 7]]}, initial=pbpce.solve(linear, **QUICK))
