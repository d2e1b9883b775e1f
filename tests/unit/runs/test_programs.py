"""The circuit's own signs on programs, with no refinement."""

import numpy as np
import pytest

import pbpce
from pbpce.compatibility import upgrade
from pbpce.method.state import Controls
from tests.brute_force import optimum
from tests.sample_problems import program_of, random_program


def circuit_of(problem, **options):
    pinned = {
        "selected": problem.labels_of(problem.pins < 0),
        "unselected": problem.labels_of(problem.pins > 0),
    }
    options = {"seed": 0, "restarts": 2, "refine": False, "pinned": pinned} | options
    return pbpce.solve(problem.subject, **options).circuit


def test_small_random_programs_are_feasible_and_mostly_optimal():
    problems = [random_program(seed) for seed in range(10)]
    circuits = [circuit_of(problem) for problem in problems]
    assert all(circuit.feasible for circuit in circuits)
    optimal = [
        each.value == optimum(problem) for each, problem in zip(circuits, problems, strict=True)
    ]
    assert sum(optimal) >= 7


def test_an_assignment_is_solved():
    costs = np.random.default_rng(0).integers(1, 50, 9)
    lines = np.vstack([np.kron(np.eye(3), np.ones(3)), np.tile(np.eye(3), 3)])
    problem = program_of(costs, rows=[(line, 1, 1) for line in lines])
    circuit = circuit_of(problem)
    assert (circuit.feasible, circuit.value) == (True, optimum(problem))


def test_a_knapsack_that_is_over_by_a_sliver_is_mended():
    problem = program_of([9, 9, 9, 1], rows=[([1000, 1000, 1001, 500], None, 3000)], sense="max")
    circuit = circuit_of(problem)
    assert circuit.feasible
    assert circuit.value >= 18


@pytest.mark.parametrize(
    ("linear", "rows", "value"),
    [
        ([-2], [], -2),
        ([0, 0, 0], [([1, 1, 0], 2, None), ([0, 1, 1], None, 1)], 0),
        ([1, 2], [([0, 0], None, 1), ([1, 1], 2, 2)], 3),
        ([1e-30, -2e-30], [([1e30, 1e30], 1e30, 1e30)], -2e-30),
    ],
    ids=["one variable", "no objective", "all forced", "extreme sizes"],
)
def test_degenerate_programs_are_solved(linear, rows, value):
    circuit = circuit_of(program_of(linear, rows=rows), restarts=1)
    assert (circuit.feasible, circuit.value) == (True, value)


def test_the_papers_preset_meets_a_programs_rows():
    problem = program_of([1, 2, 3, 4], rows=[([1, 1, 0, 0], 1, 1), ([0, 0, 1, 1], 1, None)])
    assert circuit_of(problem, preset="paper").feasible


def test_the_released_controls_are_those_of_the_one_constraint():
    stored = upgrade.state({"controls": {"alpha": 2, "beta": 0.5, "multiplier": -1}})
    controls = Controls.model_validate(stored["controls"])
    assert (controls.betas, controls.multipliers) == ({0: 0.5}, {0: -1})
    assert Controls.model_validate_json(controls.model_dump_json()) == controls
