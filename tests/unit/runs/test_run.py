from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from pbpce.errors import CapReachedError
from pbpce.limits import Limits
from pbpce.method.plan import Place
from pbpce.method.state import State
from pbpce.providers.devices.storage import from_qpy, to_qpy
from pbpce.providers.simulation.simulated import AerBackend
from pbpce.runs.estimate import estimate
from pbpce.runs.run import Run, prepare
from pbpce.runs.task import Task
from pbpce.training import screened
from pbpce.wire.validation import build_spec
from tests.sample_problems import grid

GRAPH = grid(3, 6)


class Device(AerBackend):
    """Aer, with a record of requests, a cap on their number, and a distortion of the values."""

    def __init__(self, cap=np.inf, distort=lambda values: values):
        super().__init__()
        self.requests, self.cap, self.distort = [], cap, distort

    def measure(self, transpiled, encoding, request):
        if len(self.requests) >= self.cap:
            raise CapReachedError("the cap is reached")
        self.requests.append(request)
        measurement = super().measure(transpiled, encoding, request)
        return replace(measurement, values=self.distort(measurement.values))


def task_of(limits=None, **options):
    return Task.of(GRAPH, build_spec(budget=9, seed=3, **options), limits or Limits())


def run_on(backend, **options):
    task = task_of(**options)
    return Run(task, *prepare(task, backend), backend)


def finish(run):
    list(run.stages())
    return run.history.states, run.conclude()


def first_angles(run, restart):
    rng = run.plan.random(Place.ANGLES, restart)
    return rng.uniform(0, 2 * np.pi, run.plan.shape.num_parameters).tolist()


def timeless(history):
    return [state.model_dump(exclude={"seconds"}) for state in history]


@pytest.mark.parametrize(
    "options",
    [
        {"restarts": 2},
        {"preset": "paper", "shots": 500, "max_stages": 6},
        {"training": "estimator", "shots": 64, "registers": 2},
        {"training": "estimator", "optimizer": "spsa", "shots": 500, "max_stages": 5},
    ],
)
def test_a_run_resumed_from_stored_checkpoints_repeats_bit_for_bit(options):
    run = run_on(Device(), **options)
    history, result = finish(run)

    stored = [State.model_validate_json(state.model_dump_json()) for state in history[:3]]
    circuit = from_qpy(to_qpy(run.transpiled), run.transpiled.size)
    resumed = Run(run.task, run.plan, circuit, Device(), stored)
    resumed_history, resumed_result = finish(resumed)

    assert (timeless(resumed_history), resumed_result) == (timeless(history), result)
    paid = sum(state.usage.estimator_jobs for state in stored)
    keys = [request.key for request in run.backend.requests]
    assert [request.key for request in resumed.backend.requests] == keys[paid:]
    assert len(set(keys)) == len(keys)


def test_the_circuits_answer_is_the_estimators_and_not_the_models():
    _, honest = finish(run_on(Device(), restarts=1, alpha_rule="fixed"))
    _, mirrored = finish(run_on(Device(distort=np.negative), restarts=1, alpha_rule="fixed"))
    assert mirrored.circuit.values == [-value for value in honest.circuit.values]


def test_screening_spends_shots_on_one_restart_and_the_answer_is_a_fresh_readout():
    device = Device()
    history, result = finish(run_on(device, restarts=4, shots=4096))
    assert len({state.start for state in history}) == 1
    assert result.usage.estimator_jobs == len(device.requests) == len(history) + 1
    assert result.circuit.values != history[-1].values
    assert (result.circuit.cut, result.circuit.feasible) == (3, True)
    assert 0 < min(result.circuit.standard_errors) <= max(result.circuit.standard_errors) <= 1 / 64


def test_measured_shrinkage_and_offsets_are_fed_back():
    offsets = np.random.default_rng(0).normal(0, 0.13, 18)
    device = Device(distort=lambda values: 0.6 * values + offsets)
    history, result = finish(run_on(device, shots=16384))
    assert not history[0].feasible
    assert history[0].memory.shrinkage == pytest.approx(0.6, abs=0.15)
    assert np.corrcoef(history[0].memory.offsets, offsets)[0, 1] > 0.9
    assert (result.circuit.cut, result.circuit.feasible) == (3, True)


def test_unclear_signs_get_more_shots():
    device = Device(distort=lambda values: 0.05 * values)
    history, result = finish(run_on(device, shots=1000))
    assert len(device.requests) == len(history) + 2
    assert max(result.circuit.standard_errors) <= 2000**-0.5


@pytest.mark.parametrize("registers", [1, 2])
def test_training_on_the_estimator_takes_one_job_a_stage_and_no_model(registers, monkeypatch):
    monkeypatch.delattr("pbpce.training.model.Model")
    history, result = finish(
        run_on(Device(), training="estimator", shots=1024, registers=registers)
    )
    assert (result.circuit.cut, result.circuit.feasible) == (3, True)
    assert {state.usage.estimator_jobs for state in history} == {1}
    assert result.circuit.ideal_values is None


def test_the_models_stages_are_kept_apart_from_the_devices():
    history, result = finish(run_on(Device(), shots=4096))
    first, *later = history
    assert [stage.stage for stage in first.screening] == list(range(len(first.screening)))
    assert {(stage.source, stage.start) for stage in first.screening} == {("model", first.start)}
    assert (first.source, result.stages) == ("estimator", len(history))
    assert not any(state.screening for state in later)
    assert result.circuit.ideal_values == pytest.approx(result.circuit.values, abs=0.06)


@pytest.mark.parametrize(
    ("cap", "options"),
    [
        pytest.param(3, {"preset": "paper"}, id="between stages"),
        pytest.param(3, {"training": "estimator", "max_iterations": 3}, id="within a stage"),
        pytest.param(3, {"training": "estimator", "preset": "paper"}, id="within the first stage"),
        pytest.param(1, {}, id="before the readout"),
    ],
)
def test_at_the_cap_the_run_ends_with_the_best_that_it_measured(cap, options):
    history, result = finish(run_on(Device(cap), shots=4096, **options))
    assert (result.stop_reason, result.usage.estimator_jobs) == ("qpu_cap", cap)
    assert result.circuit.values in [state.values for state in history]
    assert result.feasible
    assert any("reached its cap" in notice for notice in result.notices)


def test_a_cap_that_allows_no_measurement_is_an_error():
    with pytest.raises(CapReachedError):
        finish(run_on(Device(cap=0), shots=100))


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"shots": 500},
        {"preset": "paper"},
        {"optimizer": "spsa"},
        {"optimizer": "trust-region"},
        {"training": "estimator"},
        {"training": "estimator", "optimizer": "cobyla"},
    ],
    ids=str,
)
def test_past_the_time_limit_nothing_is_trained_and_one_set_of_angles_is_measured(options):
    run = run_on(Device(), max_seconds=1e-9, **options)
    (stage,), result = finish(run)
    assert stage.theta == first_angles(run, stage.start)
    assert len(stage.screening) <= 1
    assert (result.stop_reason, result.feasible) == ("max_seconds", True)


def test_compiled_training_stops_at_the_deadline(monkeypatch):
    run = run_on(Device(), restarts=1)
    monkeypatch.setattr("pbpce.training.lbfgs.time", SimpleNamespace(time=lambda: 0.0))
    assert next(run.stages()).theta == first_angles(run, 0)


@pytest.mark.parametrize("optimizer", ["lbfgs", "slsqp", "nelder-mead", "cobyla", "spsa"])
def test_the_estimate_bounds_what_every_optimizer_uses(optimizer):
    options = {"training": "estimator", "optimizer": optimizer, "shots": 200}
    options |= {"max_iterations": 3, "max_stages": 2}
    used = finish(run_on(Device(), **options))[1].usage
    bound = estimate(task_of(**options))
    assert used.shots <= bound.shots <= 3 * used.shots
    assert used.estimator_jobs <= bound.estimator_jobs


def test_the_estimate_prices_qpu_seconds_and_warns_of_the_cap():
    limits = Limits(price_per_minute=60)
    cheap = estimate(task_of(limits, backend="ibm:fez"))
    assert (cheap.likely.estimator_jobs, cheap.estimator_jobs) == (1 + 1, 3 + 2)  # with readouts
    assert (cheap.cost, cheap.max_qpu_seconds, cheap.notices) == (cheap.qpu_seconds, 300, [])
    dear = estimate(task_of(limits, backend="ibm:fez", training="estimator", max_qpu_seconds=50))
    assert "cap of 50" in dear.notices[0]
    assert estimate(task_of(limits)).cost == 0


def test_a_correction_stays_near_the_angles_at_which_its_offsets_were_measured(monkeypatch):
    offsets = np.random.default_rng(0).normal(0, 0.13, 18)

    def step_taken():
        device = Device(distort=lambda values: 0.6 * values + offsets)
        first, second, *_ = finish(run_on(device, shots=16384))[0]
        return np.linalg.norm(np.subtract(second.theta, first.theta))

    bounded = step_taken()
    monkeypatch.setattr(screened, "CORRECTING_ITERATIONS", 1000)

    assert 0 < bounded < step_taken()
