from math import atanh

import numpy as np
import pytest

from pbpce.problems.presolve import Presolve
from pbpce.problems.relaxation import Relaxation
from pbpce.problems.scales import beta_c, original_eta
from pbpce.problems.spin_constraints import SpinConstraints
from tests.brute_force import feasible_partitions, selections
from tests.sample_problems import (
    KINDS,
    graph_of,
    path,
    posed,
    posed_program,
    program_of,
    random_polynomial,
    random_program,
    sample_problem,
)

# 0 --2-- 1 --3-- 2 --5-- 3, with weighted degrees 2, 5, 8 and 5.
CHAIN = graph_of(4, [(0, 1), (1, 2), (2, 3)], [2, 3, 5])


def loss_at(problem, spins, **weights):
    loss = Relaxation(problem, normalized=False).loss(alpha=2, **weights)
    return loss.at(np.array([atanh(spin) / 2 for spin in spins]))[0]


def test_the_papers_loss_by_hand():
    spins = [0.5, -0.5, 0.8, 0]
    cut = 2 * 1.25 / 2 + 3 * 1.4 / 2 + 5 / 2
    penalty = 10 * (0.8 - (4 - 2 * 1)) ** 2
    regularizer = 7 * ((0.25 + 0.25 + 0.64) / 4) ** 2
    assert loss_at(posed(CHAIN, 1), spins, beta=0) == pytest.approx(cut)
    assert loss_at(posed(CHAIN, 1), spins, beta=10) == pytest.approx(cut + penalty)
    assert loss_at(posed(CHAIN, 1), spins, beta=0, eta=7) == pytest.approx(cut + regularizer)
    assert loss_at(posed(CHAIN, objective="maxcut"), spins, beta=10) == pytest.approx(-cut)


def test_a_range_is_free_inside_and_penalized_from_its_nearer_end():
    problem = posed(CHAIN, (1, 2))  # Σt from 0 to 2

    def penalty(spin):
        return loss_at(problem, [spin] * 4, beta=1) - loss_at(problem, [spin] * 4, beta=0)

    assert [penalty(spin) for spin in (-0.5, 0.25, 0.75)] == pytest.approx([4, 0, 1])


@pytest.mark.parametrize(("budget", "expected"), [(1, 8), (2, 13), (3, 18)])
def test_beta_c_sums_the_largest_weighted_degrees(budget, expected):
    assert beta_c(posed(CHAIN, budget)) == expected


def test_the_original_regularizer_follows_the_poljak_turzik_bound():
    triangle = graph_of(3, [(0, 1), (1, 2), (0, 2)], [1, 2, 5])
    assert original_eta(posed(triangle, 1).form) == pytest.approx((8 / 2 + 3 / 4) / 4)


def test_the_critical_convexity_is_the_top_eigenvalue_at_constant_cost():
    weights, ones = path(6).adjacency, np.ones(6)
    projector = np.eye(6) - 1 / 6
    expected = np.linalg.eigvalsh(projector @ weights.toarray() @ projector)[-1]
    problem = posed(path(6), 3)
    presolve = Presolve(problem, SpinConstraints.of(problem))
    assert presolve.critical_convexity(ones) == pytest.approx(expected + 5 / 15)


def test_graduation_leaves_the_loss_of_a_binary_answer_at_its_cut():
    relaxation = Relaxation(posed(CHAIN, 2), normalized=True)
    loss = relaxation.graduate(relaxation.loss(alpha=100, beta=1), convexity=0.3, exponent=1)
    value, _ = loss.at(np.array([-1.0, -1, 1, 1]))
    assert value * relaxation.scale == pytest.approx(3)


@pytest.mark.parametrize("convexity", [0.7, 0.1, -0.2])
def test_the_gradient_equals_finite_differences(convexity):
    conflicts = program_of([1, 2, 3], rows=[([1, 1, 0], None, 1), ([0, 1, -1], 0, None)])
    cuts = [sample_problem(kind, seed=0) for kind in KINDS]
    wider = [posed_program(random_polynomial(seed, integers=seed % 3)) for seed in range(9)]
    for problem in [conflicts, *cuts, *map(random_program, range(12)), *wider]:
        rng, relaxation = np.random.default_rng(0), Relaxation(problem, normalized=True)
        betas, multipliers = rng.random((2, len(problem.constraints)))
        loss = relaxation.loss(alpha=4, beta=betas, multiplier=multipliers - 0.5, eta=2)
        loss = relaxation.graduate(loss, convexity, exponent=0.75)
        values = rng.uniform(-1, 1, problem.size)
        rises = [
            loss.at(values + step)[0] - loss.at(values - step)[0]
            for step in 1e-6 * np.eye(problem.size)
        ]
        assert loss.at(values)[1] == pytest.approx(np.array(rises) / 2e-6, abs=1e-5)


def test_the_paper_gives_a_program_plain_squared_penalties():
    problem = program_of([3, 0, 0], {(1, 2): 4}, [([1, 1, 0], None, 1), ([0, 2, 2], 4, 4)], "max")
    # x is (0.75, 0.9, 0.5), and the sums are off by 0.65 and 0.6 variables, or twice that in t.
    expected = -(3 * 0.75 + 4 * 0.45) + 10 * (1.3**2 + 1.2**2)
    assert loss_at(problem, [-0.5, -0.8, 0], beta=10) == pytest.approx(expected)


@pytest.mark.parametrize("normalized", [False, True])
def test_on_signs_the_loss_is_the_value_if_they_are_feasible_and_more_if_not(normalized):
    for problem in map(random_program, range(20)):
        relaxation = Relaxation(problem, normalized)
        loss = relaxation.loss(alpha=100, beta=1)
        feasible = {each.tobytes() for each in feasible_partitions(problem)[0]}
        for selected in selections(problem.size):
            total = relaxation.scale * loss.at(1.0 - 2 * selected)[0]
            penalty = total - problem.sense * problem.value(selected)
            assert abs(penalty) < 1e-9 if selected.tobytes() in feasible else penalty > 1e-6


@pytest.mark.parametrize("normalized", [False, True])
def test_on_signs_the_loss_of_products_is_the_value_if_they_are_feasible(normalized):
    for problem in (posed_program(random_polynomial(seed, size=6)) for seed in range(10)):
        relaxation = Relaxation(problem, normalized)
        loss = relaxation.loss(alpha=100, beta=1)
        for selected in selections(problem.size):
            total = relaxation.scale * loss.at(1.0 - 2 * selected)[0]
            penalty = total - problem.sense * problem.value(selected)
            assert abs(penalty) < 1e-9 if problem.feasible(selected) else penalty > 1e-6


def test_a_product_is_evaluated_on_t_with_no_further_variable():
    problem = posed_program({"products": [[[0, {"not": 1}, {"spin": 2}, 3], 8]]})
    assert problem.size == 4
    assert loss_at(problem, [-0.5, 0.2, 0.4, 0], beta=0) == pytest.approx(8 * 0.75 * 0.6 * 0.4 / 2)


def test_a_divisor_divides_the_papers_loss():
    values = np.array([0.3, -0.1, 0.2, 0.5])
    whole, tenth = (Relaxation(posed(CHAIN, 1), False, each) for each in (1, 10))
    expected = whole.loss(alpha=2, beta=7).at(values)[0] / 10
    assert tenth.loss(alpha=2, beta=7 / tenth.scale).at(values)[0] == pytest.approx(expected)


def test_a_constraint_with_a_huge_coefficient_is_tightened_to_a_conflict():
    spins = SpinConstraints.of(program_of([1, 1], rows=[([1, -1000], None, 0)])).simplified()
    assert spins.conflicts.tolist() == [True]
    assert spins.matrix.toarray() == pytest.approx(np.array([[-1, 1]]))


def test_variables_that_the_constraints_force_are_pinned():
    problem = program_of([1] * 4, rows=[([9, 1, 1, 1], None, 5), ([1, 1, 0, 0], 1, None)])
    assert SpinConstraints.of(problem).simplified().pins.tolist() == [1, -1, 0, 0]


def test_the_scale_ignores_what_an_equality_holds_fixed():
    def scale(linear):
        return Relaxation(program_of(linear, rows=[([1] * 4, 2, 2)]), normalized=True).scale

    assert scale([1, 2, 3, 4]) == pytest.approx(scale([21, 22, 23, 24]))


def test_tanh_is_exact():
    values = np.array([0, 1e-300, -1e-9, 0.3, -2, 19, 1e30])
    loss = Relaxation(program_of([2]), normalized=False).loss(alpha=1, beta=0)
    spins = [-loss._replace(constant=0.0).at(each[None])[0] for each in values]
    assert spins == pytest.approx(np.tanh(values), rel=1e-14, abs=0)
