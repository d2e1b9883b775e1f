import numpy as np
import pytest

from pbpce.method.loop import binarization
from pbpce.method.margins import clear
from pbpce.method.paper import next_alpha
from pbpce.method.schedule import MAX_ALPHA, Reading
from pbpce.runs.history import Schedules
from tests.sample_problems import path, posed
from tests.unit.runs.plans import plan_for

SPINS = np.array([0.95, -0.5, 0.1, -0.99])


def schedule(**options):
    return Schedules(posed(path(4), 1)).after([], plan_for(4, **options))


def stop(stage, alpha, values, feasible, **options):
    reading = Reading(stage, alpha, np.array(values), np.zeros(2), feasible)
    return schedule(**options).stop(reading)


def alpha_after(alpha, **options):
    chosen = schedule(**options)
    controls = chosen.first(0).model_copy(update={"alpha": alpha})
    return chosen.following(controls, chosen.loss(controls, 0), 0, np.arctanh(SPINS) / alpha).alpha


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
    assert next_alpha(plan.continuation, 0, 3, SPINS) == pytest.approx(expected)


@pytest.mark.parametrize("rule", ["algorithm-1", "large-scale"])
@pytest.mark.parametrize("nearest", [0, 1e-300])
def test_a_variable_stuck_at_zero_ends_the_restart_at_the_largest_alpha(rule, nearest):
    plan, values = plan_for(4, preset="paper", alpha_rule=rule), np.array([1, nearest])
    assert next_alpha(plan.continuation, 0, 3, values) >= MAX_ALPHA
    assert stop(5, MAX_ALPHA, values, False, preset="paper", alpha_rule=rule) == "max_alpha"


def test_shot_noise_caps_alpha_except_in_the_papers_preset():
    assert alpha_after(19, shots=2500) == 20
    assert alpha_after(19, shots=2500, preset="paper") > 50


def test_binary_variables_stop_the_paper_but_tuned_needs_them_feasible_too():
    values = [0.9, -0.9]
    assert stop(0, 3, values, False, preset="paper") == "binarized"
    assert stop(0, 3, values, False) is None
    assert stop(0, 3, values, True) == "binarized"
    assert stop(1, 3, values, False, max_stages=2) == "max_stages"


def test_binarization_is_the_share_over_nine_tenths():
    assert binarization(1, np.arctanh(SPINS)) == 0.5


def test_many_signs_need_a_wider_margin_than_one():
    assert clear(np.array([0.03]), np.array([0.01]))
    assert not clear(np.full(100, 0.03), np.full(100, 0.01))
