import json

import numpy as np
import pytest

from pbpce import read_program
from pbpce.errors import InvalidInputError
from pbpce.programs.export import export_answer
from pbpce.programs.inline import InlineProgram
from pbpce.programs.subjects import from_bytes, summarize, to_bytes
from pbpce.result import Answer
from tests.unit.programs.random_models import random_model
from tests.unit.programs.samples import WIDER, feasible_values, read

UNBOUNDED = [["m", 0, None], ["n", 0, None]]


def as_json(model):
    def products(terms):
        return [[list(names), weight] for weight, names in terms]

    sides = {"<": ["max"], ">": ["min"], "=": ["min", "max"]}
    return {
        "integers": [[name, *bounds] for name, bounds in model.bounds.items()],
        "products": products(model.objective),
        "constraints": [
            {"products": products(terms)} | dict.fromkeys(sides[relation], side)
            for terms, relation, side in model.constraints
        ],
    }


@pytest.mark.parametrize("seed", range(6))
def test_products_of_any_degree_survive_being_sent_and_stored(seed):
    model = random_model(seed, degrees=(4, 3))
    program = read_program(as_json(model))
    sent = read(InlineProgram.of(program).model_dump_json())
    for copy in program, sent, from_bytes(to_bytes(program)):
        assert feasible_values(copy) == pytest.approx(model.feasible_values())


def test_a_factor_may_be_negated_or_a_spin():
    program = read_program({"products": [[["a", {"not": "b"}, {"spin": "c"}, {"spin": "a"}], 2]]})
    for point, value in feasible_values(program).items():
        a, b, c = (dict(point)[label] for label in "abc")
        assert value == 2 * a * (1 - b) * (1 - 2 * c) * (1 - 2 * a)


@pytest.mark.parametrize(
    ("constraints", "upper"),
    [
        ([{"terms": [["m", 3], ["n", 5]], "max": 17}], [5, 3]),
        ([{"products": [[["m", "m"], 1], [["n", "n"], 2]], "max": 18}], [4, 3]),
        (
            [
                {"terms": [["m", 2], ["n", -1]], "max": 2},
                {"terms": [["m", -1], ["n", 2]], "max": 5},
            ],
            [3, 4],
        ),
    ],
    ids=["linear", "squares", "only together"],
)
def test_missing_bounds_are_worked_out_from_the_constraints(constraints, upper):
    program = read_program({"integers": UNBOUNDED, "constraints": constraints})
    assert program.upper.tolist() == upper
    assert "missing bounds" in program.notices[0]


def test_an_integer_that_nothing_bounds_is_refused_by_name():
    constraints = [{"terms": [["m", 1]], "max": 4}, {"terms": [["m", 1], ["n", 1]], "min": 1}]
    with pytest.raises(InvalidInputError, match=r"1 unbounded integer variable \('n'\)"):
        read_program({"integers": UNBOUNDED, "constraints": constraints})


def test_a_summary_counts_integers_and_products():
    summary = summarize(read_program(WIDER))
    assert (summary.integers, summary.degree, summary.nonlinear_constraints) == (1, 3, 1)


def test_exports_give_the_values_of_integers():
    program = read_program(WIDER)
    assignment = program.assignment(np.array([6, 1, 0, 0]))
    answer = Answer.model_construct(selected=["lots", "a"], assignment=assignment, value=-18)
    exported = {
        name: export_answer(program, answer, name).content for name in ("csv", "sol", "json")
    }
    assert exported["csv"].split()[:3] == [b"variable,value", b"lots,6", b"a,1"]
    assert b"\nlots 6\n" in exported["sol"]
    assert json.loads(exported["json"])["assignment"] == [["lots", 6], ["a", 1], ["b", 0], ["c", 0]]


def test_a_label_that_is_nearly_another_gets_a_notice():
    program = read_program(WIDER | {"linear": [["Lots ", -3]]})
    assert program.notices == ("kept 'lots' and 'Lots ' apart, as two variables",)
