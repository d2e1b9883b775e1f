"""Programs with integers and products, posed on bits and read back."""

from itertools import product

import numpy as np
import pytest

from pbpce.errors import InvalidInputError
from pbpce.problems.chance import random_value
from pbpce.problems.integers import BitCode
from tests.brute_force import feasible_assignments, selections
from tests.sample_problems import polynomial_at, posed_program, random_polynomial

LOTS = {
    "integers": [["lots", 2, 12], ["shift", -3, 3]],
    "linear": [["lots", -3], ["open", 5], ["shift", 1]],
    "constraints": [{"name": "room", "terms": [["lots", 2], ["open", -20]], "max": 9}],
}


@pytest.mark.parametrize("bits", [0, 4, 7, 24])
def test_a_code_reaches_every_value_within_the_bounds_and_no_other(bits):
    for lower, upper in [(0, 1), (5, 5), (-3, 4), (2, 12), (-70, 0)]:
        code = BitCode.within(np.array([lower]), np.array([upper]), bits)
        reached = {lower}
        for weight in code.weights.tolist():
            reached |= {value + weight for value in reached}
        assert reached == set(range(lower, upper + 1))
        assert all(code.decode(code.encode(np.array([value]))) == value for value in reached)


def test_spare_bits_lower_the_weights():
    weights = [BitCode.within(np.array([0]), np.array([10]), bits).weights for bits in (0, 6, 24)]
    assert [each.tolist() for each in weights] == [[1, 2, 3, 4], [1, 1, 2, 2, 2, 2], [1] * 10]


def test_a_centred_code_stays_within_the_bounds():
    code = BitCode.around(np.array([3]), np.array([1]), np.array([9]), np.array([1, 2, 4]))
    assert {code.decode(bits).item() for bits in selections(len(code.weights))} == {*range(1, 10)}


@pytest.mark.parametrize("integers", [0, 2])
def test_the_bits_have_the_programs_own_values_and_feasible_answers(integers):
    for seed in range(12):
        written = random_polynomial(seed, integers=integers, size=5)
        problem, expected = posed_program(written), feasible_assignments(written)
        for values in expected:
            assert tuple(problem.values_of(problem.selection_of(np.array(values)))) == values
        for bits in np.random.default_rng(seed).random((40, problem.size)) < 0.5:
            values = tuple(problem.values_of(bits).tolist())
            value = polynomial_at(written["products"], values)
            assert (problem.value(bits), problem.form.value(bits)) == pytest.approx((value, value))
            assert problem.feasible(bits) == (values in expected)
            assert problem.constraints.missed(bits).size == len(problem.violations(bits))
        assert random_value(problem) == pytest.approx(np.mean([*expected.values()]))


def test_an_answer_speaks_only_of_the_users_variables():
    problem = posed_program(LOTS)
    assert problem.labels == ("lots", "shift", "open")
    answer = problem.decode(problem.selection_of(np.array([7, -2, 0])))
    assert answer.assignment == [("lots", 7), ("shift", -2), ("open", 0)]
    assert (answer.selected, answer.value, answer.feasible) == (["lots", "shift"], -23, False)
    assert [(each.name, each.sum, each.max) for each in answer.violations] == [("room", 14, 9)]


@pytest.mark.parametrize(
    ("pinned", "lower", "upper"),
    [
        ({"values": {"lots": 7}}, [7, -3, 1], [7, 3, 1]),
        ({"unselected": ["open", "shift"]}, [2, 0, 0], [4, 0, 0]),
        ({"selected": ["lots"], "values": {"shift": -3}}, [2, -3, 0], [12, -3, 1]),
    ],
)
def test_pins_narrow_the_bounds_and_the_constraints_pass_that_on(pinned, lower, upper):
    problem = posed_program(LOTS, pinned=pinned)
    assert (problem.lower.tolist(), problem.upper.tolist()) == (lower, upper)


@pytest.mark.parametrize(
    ("pinned", "reason"),
    [
        ({"values": {"lots": 13}}, "pinned to 13, outside its bounds of 2 to 12"),
        ({"unselected": ["lots"]}, "pinned to 0, outside its bounds"),
        ({"selected": ["shift"]}, "can be positive or negative"),
        ({"values": {"open": 1}, "unselected": ["open"]}, "two pins that disagree"),
        ({"values": {"lots": 7, "open": 0}}, "'room': its sum must be at most 9, .* always 14"),
    ],
)
def test_pins_that_cannot_hold_are_refused_in_the_users_terms(pinned, reason):
    with pytest.raises(InvalidInputError, match=reason) as refusal:
        posed_program(LOTS, pinned=pinned)
    assert refusal.value.field == "problem.pinned"


def test_a_limit_on_risk_narrows_the_bounds_and_loses_no_answer():
    risk = [[[0, 0], 2], [[1, 1], 3], [[0, 1], -4], [[0], 1]]
    limit = {"products": risk, "max": 30}
    problem = posed_program({"integers": [[0, -500, 500], [1, -500, 500]], "constraints": [limit]})
    inside = [each for each in product(range(-20, 21), repeat=2) if polynomial_at(risk, each) <= 30]
    assert np.isin(np.min(inside, axis=0) - problem.lower, [0, 1]).all()
    assert np.isin(problem.upper - np.max(inside, axis=0), [0, 1]).all()


def test_a_product_with_too_many_terms_on_bits_is_refused_before_it_is_built():
    wide = {"integers": [[each, 0, 10**6] for each in range(9)], "products": [[[*range(9)], 1]]}
    with pytest.raises(InvalidInputError, match="narrow the bounds, or lower the degree"):
        posed_program(wide)
