from itertools import product

import pytest

import pbpce
from tests.sample_problems import grid

GRID = grid(4, 6)


@pytest.mark.parametrize("training", ["assisted", "estimator"])
def test_a_run_on_chains_uses_about_what_was_likely(training):
    job = {"budget": 12, "backend": "fake:guadalupe", "training": training}
    estimate, result = pbpce.estimate(GRID, **job), pbpce.solve(GRID, seed=0, **job)

    assert (result.circuit.cut, result.circuit.feasible) == (4, True)
    assert (result.registers, result.qubits) == (estimate.registers, estimate.qubits)
    assert len(result.transpiled.chains) == estimate.chains > 1
    assert result.usage.shots == pytest.approx(estimate.likely.shots, rel=0.3)
    assert result.usage.shots < estimate.shots


def test_each_alternative_is_the_estimate_of_that_job():
    estimate = pbpce.estimate(GRID, 12, backend="ibm:fez")
    others = {(each.training, each.mode): each for each in estimate.alternatives}
    assert set(others) == set(product(["assisted", "estimator"], ["session", "batch", "job"])) - {
        ("assisted", "batch")
    }
    for (training, mode), other in others.items():
        own = pbpce.estimate(GRID, 12, backend="ibm:fez", training=training, mode=mode)
        assert (other.likely_cost, other.cost) == (own.likely_cost, own.cost)


def test_mitigation_that_a_fake_ignores_is_named_and_not_charged():
    plain, asked = (
        pbpce.estimate(GRID, 12, backend="fake:fez", resilience_level=level) for level in (0, 2)
    )
    result = pbpce.solve(GRID, 12, backend="fake:manila", resilience_level=2, restarts=1)
    assert asked.cost == plain.cost
    assert "ignores resilience_level" in asked.notices[0]
    assert "ignores resilience_level" in result.notices[0]


def test_a_cut_into_parts_pays_for_each_level():
    two, eight = (pbpce.estimate(GRID, parts=k, backend="fake:fez") for k in (2, 8))
    assert (two.likely.estimator_jobs, eight.likely.estimator_jobs) == (1 + 1, 3 + 1)


def test_only_measuring_takes_one_job_whatever_the_restarts():
    earlier = pbpce.solve(GRID, 12, seed=0, restarts=1)
    again = {"initial": earlier, "training": "none", "restarts": 12, "shots": 100}
    assert pbpce.estimate(GRID, 12, backend="ibm:fez", **again).estimator_jobs == 1
    assert pbpce.solve(GRID, 12, **again).usage.estimator_jobs == 1
