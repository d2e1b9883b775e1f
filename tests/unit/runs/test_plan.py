import pytest

from pbpce.errors import InvalidInputError, LimitExceededError
from pbpce.library.arguments import read_task
from pbpce.method.plan import Plan
from pbpce.runs.estimate import estimate
from pbpce.runs.planning.economy import usage_of
from pbpce.runs.planning.planner import make_plan
from pbpce.runs.settings import settings_of
from pbpce.spec import Spec
from tests.sample_problems import path
from tests.unit.runs.plans import plan_for, task_for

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
    assert (
        plan.shape.qubits,
        plan.shape.order,
        plan.continuation.threshold,
        plan.continuation.alpha0,
    ) == (
        qubits,
        order,
        threshold,
        alpha0,
    )
    assert (plan.shape.layers, plan.optimization.optimizer, plan.continuation.beta) == (
        1,
        "slsqp",
        "beta_c",
    )
    assert plan_for(nodes).shape.qubits == qubits


def test_every_setting_is_open_to_override():
    settings = {"alpha0": 7, "threshold": 0.8, "beta": 0, "eta": 2, "layers": 5, "order": 3}
    settings |= {"optimizer": "cobyla", "alpha_rule": "large-scale", "restarts": 2, "shots": 99}
    used = settings_of(plan_for(20, **settings), Spec())
    assert {name: used[name] for name in settings} == settings


def test_plain_pce_is_one_stage_at_the_original_alpha():
    plan = plan_for(300, alpha_rule="fixed")
    assert (
        plan.continuation.max_stages,
        plan.continuation.alpha0,
        plan.continuation.convexity,
    ) == (1, 9**2, 0)


def test_a_single_basis_takes_more_qubits_and_more_qubits_take_shorter_strings():
    assert plan_for(150, encoding="single-basis").shape.qubits == 10
    assert plan_for(150, qubits=11).shape.order == 2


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
    assert plan_for(10, qubits=40, backend="ibm:fez", training="estimator").shape.qubits == 40


def test_a_plan_keeps_its_drawn_seed_through_json():
    plan = plan_for(10)
    assert Plan.from_json(plan.to_json()) == plan


@pytest.mark.parametrize(
    "options",
    [{}, {"backend": "fake:fez", "preset": "paper"}, {"backend": "fake:fez", "layers": 12}],
    ids=str,
)
def test_exact_aer_the_paper_and_a_given_shape_keep_one_register(options):
    plan = plan_for(300, **options)
    assert (plan.shape.registers, plan.shape.qubits) == (1, 9)


@pytest.mark.parametrize("training", ["assisted", "estimator"])
def test_on_a_device_depth_stops_growing_with_the_graph(training):
    small, large = (plan_for(n, backend="fake:fez", training=training) for n in (600, 6000))
    assert (small.shape.qubits, small.shape.layers) == (large.shape.qubits, large.shape.layers)
    assert large.shape.registers >= 9 * small.shape.registers
    assert large.pooled_shots < 2 * small.pooled_shots


def test_auto_keeps_one_register_where_that_is_as_cheap():
    assert plan_for(50, backend="fake:fez").shape.registers == 1
    assert plan_for(50, registers="auto").shape.registers == 1


def test_a_given_width_or_count_settles_the_other():
    assert plan_for(100, registers="auto", qubits=4).shape.registers == 6
    assert plan_for(100, registers=4).shape.qubits == 5
    with pytest.raises(InvalidInputError, match="too many for 5 variables"):
        plan_for(5, registers=6)


def test_chains_divide_the_executions_and_can_be_turned_off():
    options = {"backend": "fake:fez", "training": "estimator", "registers": 9, "shots": 128}
    one, four, many = (plan_for(150, chains=most, **options) for most in (1, 4, None))
    shots = [usage_of(plan, task_for(150, **options), likely=True).shots for plan in (one, many)]
    assert (one.sampling.chains, four.sampling.chains) == (1, 4)
    assert shots[0] > 0.8 * many.sampling.chains * shots[1] > 15 * shots[1]


def test_a_small_device_gets_registers_that_fit_it():
    assert plan_for(300, backend="fake:manila").shape.qubits <= 5


@pytest.mark.parametrize(
    "options",
    [
        {"qubits": 20, "layers": 1000, "optimizer": "trust-region"},
        {"qubits": 20, "layers": 1000, "training": "estimator"},
        {"qubits": 12, "layers": 1000, "optimizer": "slsqp"},
        {"qubits": 12, "layers": 1000, "optimizer": "nelder-mead"},
    ],
    ids=str,
)
def test_a_training_that_would_not_fit_in_memory_is_refused(options):
    with pytest.raises(LimitExceededError, match=r"GiB.*PBPCE_MAX_SOLVER_BYTES"):
        plan_for(10, **options)


def test_a_circuit_too_slow_for_the_time_limit_is_made_shallower_or_refused():
    assert plan_for(20_000, max_seconds=1).shape.layers < plan_for(20_000).shape.layers / 2
    with pytest.raises(InvalidInputError, match="longer than max_seconds"):
        plan_for(10, qubits=20, layers=1000, max_seconds=1)


def test_only_a_fake_device_takes_a_coherent_error():
    with pytest.raises(InvalidInputError, match="only a fake device"):
        plan_for(10, backend="ibm:fez", coherent_error=0.1)


@pytest.mark.parametrize("training", ["assisted", "estimator"])
def test_plain_pce_gets_the_circuit_of_the_run_that_it_controls(training):
    options = {"backend": "fake:fez", "training": training}
    run, control = (plan_for(300, alpha_rule=rule, **options) for rule in (None, "fixed"))
    assert (control.shape.registers, control.shape.ansatz) == (
        run.shape.registers,
        run.shape.ansatz,
    )
    assert (
        control.optimization.max_iterations
        >= run.optimization.max_iterations * run.continuation.convex_stages
    )


@pytest.mark.parametrize(
    ("options", "most"),
    [
        ({}, None),
        ({"training": "estimator", "shots": 100}, None),
        ({"backend": "ibm:fez"}, None),
        ({"training": "estimator", "backend": "ibm:fez"}, 300),
        ({"training": "estimator", "backend": "fake:fez"}, 300),
    ],
    ids=str,
)
def test_loss_values_are_capped_only_where_each_has_a_price(options, most):
    assert plan_for(20, preset="paper", **options).optimization.max_evaluations == most


@pytest.mark.parametrize("nodes", [6, 40, 300])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"preset": "paper", "loss_scale": "beta_c"},
        {"registers": "auto"},
        {"alpha_rule": [1, 2, 4]},
        {"training": "no-circuit"},
        {"backend": "fake:fez"},
        {"backend": "fake:fez", "alpha_rule": "fixed", "training": "estimator"},
        {"backend": "ibm:fez", "training": "estimator"},
    ],
    ids=str,
)
def test_a_plans_settings_ask_for_the_same_plan(nodes, options):
    task = task_for(nodes, **options)
    plan = make_plan(task)
    assert make_plan(read_task(path(nodes), **settings_of(plan, task.spec))) == plan


def test_a_long_exact_job_in_one_register_is_told_of_several():
    def notices(nodes, **options):
        return " ".join(estimate(task_for(nodes, **options)).notices)

    assert 'registers="auto"' in notices(10_000)
    assert notices(10_000, registers="auto") == notices(10_000, registers=1) == notices(500) == ""
