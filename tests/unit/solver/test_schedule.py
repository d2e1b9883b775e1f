import numpy as np
import pytest

from pbpce.solver.schedule import MAX_ALPHA, binarization, clear, next_alpha, stop_reason
from tests.unit.solver.plans import plan_for

SPINS = np.array([0.95, -0.5, 0.1, -0.99])
EXACT = np.zeros(2)


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("algorithm-1", 3 * 1.4722195 / 0.5493061),  # artanh 0.9 and artanh 0.5
        ("large-scale", 3 * 1.4722195 / 0.5),
        ("geometric", 3 * 1.25),
    ],
)
def test_alpha_follows_the_variable_nearest_below_the_threshold(rule, expected):
    plan = plan_for(4, preset="paper", alpha_rule=rule)
    assert next_alpha(plan, 3, SPINS) == pytest.approx(expected)


@pytest.mark.parametrize("rule", ["algorithm-1", "large-scale"])
@pytest.mark.parametrize("nearest", [0, 1e-300])
def test_a_variable_stuck_at_zero_ends_the_start_at_the_largest_alpha(rule, nearest):
    plan, values = plan_for(4, preset="paper", alpha_rule=rule), np.array([1, nearest])
    assert next_alpha(plan, 3, values) == MAX_ALPHA
    assert stop_reason(plan, 5, MAX_ALPHA, values, EXACT, feasible=False) == "max_alpha"


def test_shot_noise_caps_alpha_except_in_the_papers_preset():
    assert next_alpha(plan_for(4, shots=2500), 19, SPINS) == 20
    assert next_alpha(plan_for(4, shots=2500, preset="paper"), 19, SPINS) > 50


def test_binary_variables_stop_the_paper_but_tuned_needs_them_feasible_too():
    values = np.array([0.9, -0.9])
    assert stop_reason(plan_for(4, preset="paper"), 0, 3, values, EXACT, feasible=False)
    assert stop_reason(plan_for(4), 0, 3, values, EXACT, feasible=False) is None
    assert stop_reason(plan_for(4), 0, 3, values, EXACT, feasible=True) == "binarized"
    assert (
        stop_reason(plan_for(4, max_stages=2), 1, 3, values, EXACT, feasible=False) == "max_stages"
    )


def test_binarization_is_the_share_over_nine_tenths():
    assert binarization(1, np.arctanh(SPINS)) == 0.5


def test_many_signs_need_a_wider_margin_than_one():
    assert clear(np.array([0.03]), np.array([0.01]))
    assert not clear(np.full(100, 0.03), np.full(100, 0.01))
