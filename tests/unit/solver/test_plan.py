import pytest

from pbpce.errors import InvalidInputError, LimitExceededError
from pbpce.solver.plan import Plan
from tests.unit.solver.plans import plan_for

PAPER = [
    (6, 3, 2, 0.9, 3),
    (14, 4, 2, 0.9, 3),
    (18, 4, 2, 0.9, 3),
    (20, 5, 2, 0.9, 3),
    (25, 5, 2, 0.9, 3),
    (50, 6, 3, 0.9, 3),
    (150, 8, 4, 0.95, 1),
    (300, 9, 4, 0.95, 1),
]


@pytest.mark.parametrize(("nodes", "qubits", "order", "threshold", "alpha0"), PAPER)
def test_the_papers_table_of_settings(nodes, qubits, order, threshold, alpha0):
    plan = plan_for(nodes, preset="paper")
    assert (plan.qubits, plan.order, plan.threshold, plan.alpha0) == (
        qubits,
        order,
        threshold,
        alpha0,
    )
    assert (plan.layers, plan.optimizer, plan.beta) == (1, "slsqp", "beta_c")
    assert plan_for(nodes).qubits == qubits


def test_every_setting_is_open_to_override():
    settings = {"alpha0": 7, "threshold": 0.8, "beta": 0, "eta": 2, "layers": 5, "order": 3}
    settings |= {"optimizer": "cobyla", "alpha_rule": "large-scale", "restarts": 2, "shots": 99}
    assert plan_for(20, **settings).model_dump(include=set(settings)) == settings


def test_plain_pce_is_one_stage_at_the_original_alpha():
    plan = plan_for(300, alpha_rule="fixed")
    assert (plan.max_stages, plan.alpha0, plan.convexity) == (1, 9**2, 0)


def test_a_single_basis_takes_more_qubits_and_more_qubits_take_shorter_strings():
    assert plan_for(150, encoding="single-basis").qubits == 10
    assert plan_for(150, qubits=11).order == 2


def test_too_few_qubits_are_refused_with_the_number_needed():
    with pytest.raises(InvalidInputError, match=r"8 hold at most 210 nodes.*use 9") as refusal:
        plan_for(300, qubits=8)
    assert refusal.value.field == "solver.qubits"


@pytest.mark.parametrize(
    ("option", "value"),
    [("qubits", 21), ("layers", 1001), ("restarts", 65), ("max_stages", 501), ("shots", 10**7)],
)
def test_a_setting_over_its_limit_is_refused_by_name(option, value):
    with pytest.raises(
        LimitExceededError, match=f"PBPCE_MAX_{option.removeprefix('max_').upper()}"
    ):
        plan_for(10, **{option: value})


def test_a_circuit_that_is_never_simulated_may_be_wide():
    assert plan_for(10, qubits=40, backend="ibm:fez", training="estimator").qubits == 40


def test_a_plan_keeps_its_drawn_seed_through_json():
    plan = plan_for(10)
    assert Plan.model_validate_json(plan.model_dump_json()) == plan
