import numpy as np
import pytest

from pbpce.errors import InvalidInputError
from pbpce.spec import Spec
from pbpce.wire.validation import build_spec, parse_json, validated


@pytest.mark.parametrize(
    ("options", "field", "words"),
    [
        ({"restarts": 0}, "solver.restarts", "be 0; it should be greater than or equal to 1"),
        ({"restarts": 1.5}, "solver.restarts", "be 1.5; it should be a whole number"),
        ({"preset": "fast"}, "solver.preset", "be 'fast'; it should be 'tuned' or 'paper'"),
        ({"beta": "big"}, "solver.beta", "'beta_c'"),
        ({"backend": "gpu"}, "backend.name", "be 'gpu'; aer, fake:<device>"),
        ({"budget": "lots"}, "problem.budget", "'30%' or 'half'"),
        ({"budget": float("nan")}, "problem.budget", "be nan; it should be a finite number"),
        ({"budget": True}, "problem.budget", "be True; it should be a whole number or a number"),
        ({"budget": {"mn": 1}}, "problem.budget.mn", "did you mean 'min'?"),
        ({"budget": [1, None]}, "problem.budget.1", "cannot be None"),
        ({"budget": [1]}, "problem.budget.1", "is missing"),
        ({"costs": {"a": "x"}}, "problem.costs.a", "cannot be 'x'"),
        ({"sed": 1}, "sed", "unknown option 'sed'; did you mean 'seed'?"),
    ],
)
def test_an_error_names_the_field_the_value_and_the_mend(options, field, words):
    with pytest.raises(InvalidInputError) as refusal:
        build_spec(**options)
    assert refusal.value.field == field
    assert words in str(refusal.value)


def test_flat_options_reach_their_sections():
    spec = build_spec(budget=3, seed=7, backend="fake:fez", shots=None)
    assert (spec.problem.budget, spec.solver.seed, spec.backend.name) == (3, 7, "fake:fez")


def test_an_unknown_key_with_no_likely_match_lists_the_known_ones():
    with pytest.raises(InvalidInputError, match="'zzz'; use problem, solver, backend"):
        validated(Spec, {"zzz": 1})


def test_a_long_value_is_shortened():
    with pytest.raises(InvalidInputError) as refusal:
        build_spec(preset="x" * 10_000)
    assert len(str(refusal.value)) < 200


@pytest.mark.parametrize("text", ["", "{", '"\\ud800"', "[" * 10_000, "9" * 10_000, b'"\xff"'])
def test_json_that_cannot_be_stored_is_refused(text):
    with pytest.raises(InvalidInputError, match="not valid JSON"):
        parse_json(text)


def test_numpys_numbers_are_read_as_pythons_own():
    one = np.int64(1)
    given = build_spec(budget=one, seed=one, layers=one, shots=np.uint16(9), costs=np.arange(3))
    assert given == build_spec(budget=1, seed=1, layers=1, shots=9, costs=[0, 1, 2])
    assert type(given.problem.budget) is int
    assert [type(end) for end in build_spec(budget=(one, one + 1)).problem.budget] == [int, int]


@pytest.mark.parametrize(
    ("text", "ends"), [("10..20", (10, 20)), ("..0.5", (None, 0.5)), ("30%..", ("30%", None))]
)
def test_a_range_may_be_written_with_dots(text, ends):
    budget = build_spec(budget=text).problem.budget
    assert (budget.min, budget.max) == ends
