from dataclasses import replace

import numpy as np
import pytest

from pbpce.circuits.encoding import Encoding
from pbpce.errors import BackendError, InvalidInputError
from pbpce.providers.devices import prices as cost
from pbpce.providers.devices.storage import from_qpy, to_qpy
from tests.standin.execution import executions


def test_measurements_share_one_session_and_add_up_to_the_bill(ibm, new_job):
    job = new_job(encoding=Encoding(17, 4, 2))

    first, second = job.measure(0, sets=2), job.measure(1)
    rest = job.backend.close().qpu_seconds

    assert job.is_right(first, 0)
    assert job.is_right(second, 1)
    assert not job.is_right(second, 0)
    assert (first.provider_jobs, second.provider_jobs) == (("job-0",), ("job-1",))
    assert first.provider_sessions == second.provider_sessions == tuple(ibm.cloud.sessions)
    assert (first.usage.circuits, first.usage.shots) == (6, 2400)
    total = first.usage.qpu_seconds + second.usage.qpu_seconds + rest
    assert total == pytest.approx(ibm.cloud.bill) == job.journal.qpu_seconds
    assert job.backend.close().qpu_seconds == rest


def test_nothing_is_opened_before_the_first_measurement(ibm, new_job):
    job = new_job()
    assert ibm.requests == []

    assert 0 < max(job.backend.calibration(3).gates.values()) < 0.02
    size = job.transpile().size

    assert (size.backend, size.two_qubit_gates) == ("ibm:ibm_standin", 3)
    assert job.backend.close().qpu_seconds == 0
    assert not ibm.cloud.sessions


@pytest.mark.parametrize(
    ("encoding", "circuits"), [(Encoding(28, 5, 2), 3), (Encoding(6, 4, 2, "Z"), 1)]
)
def test_a_set_takes_one_circuit_for_each_basis(ibm, new_job, encoding, circuits):
    job = new_job("ibm:roomy", encoding)
    assert job.is_right(job.measure())
    assert executions(ibm.cloud.runs[0].program) == circuits * 400


def test_a_stored_circuit_keeps_its_layout(new_job):
    job = new_job("ibm:roomy", Encoding(9, 3, 2))
    fresh = job.transpile()
    job.transpiled = from_qpy(to_qpy(fresh), fresh.size)

    assert fresh.size.physical_qubits != [0, 1, 2]
    assert job.is_right(job.start().measure())


@pytest.mark.parametrize(
    "options",
    [
        {"resilience_level": 1, "dynamical_decoupling": True},
        {"resilience_level": 2},
        {"twirling": True},
    ],
)
def test_mitigation_runs_and_takes_the_executions_that_were_priced(ibm, new_job, options):
    job = new_job(**options)

    measurement = job.measure(shots=250)

    (run,) = ibm.cloud.runs
    assert job.is_right(measurement)
    assert executions(run.program) == cost.executions(job.spec, 3, 250)
    delays = "delay" in run.program.items[0].circuit.count_ops()
    assert delays == job.spec.dynamical_decoupling


def test_a_batch_over_the_limit_on_executions_is_split(ibm, new_job, monkeypatch):
    monkeypatch.setattr(cost, "MAX_EXECUTIONS", 2500)
    ibm.cloud.max_executions = 2500
    job = new_job()

    measurement = job.measure(sets=3)

    assert job.is_right(measurement)
    assert measurement.provider_jobs == ("job-0", "job-1")
    assert (measurement.usage.estimator_jobs, measurement.usage.circuits) == (2, 9)


@pytest.mark.parametrize("shots", [None, 4_000_000])
def test_shots_that_ibm_cannot_run_are_refused(new_job, shots):
    with pytest.raises(InvalidInputError, match="shots a circuit"):
        new_job().measure(shots=shots)


@pytest.mark.parametrize(
    ("asked", "plan", "opened", "event"),
    [
        ("session", ("batch",), ["batch"], "no session mode; using batch mode"),
        ("session", (), [], "no batch mode; using job mode"),
        ("batch", ("dedicated", "batch"), ["batch"], "Using batch mode"),
        ("job", ("dedicated", "batch"), [], "Using job mode"),
    ],
)
def test_the_mode_is_the_one_asked_for_or_the_best_of_the_plan(
    ibm, new_job, asked, plan, opened, event
):
    ibm.cloud.modes = plan
    job = new_job(mode=asked)

    first, second = job.measure(0), job.start().measure(1)

    assert [session.mode for session in ibm.cloud.sessions.values()] == opened
    assert job.journal.text.count(event) == 1
    assert first.usage.qpu_seconds == pytest.approx(second.usage.qpu_seconds) == 2 + 1200 * 0.00035


def test_the_least_busy_device_is_chosen_once(ibm, new_job):
    job = new_job("ibm:least-busy")
    job.backend.calibration(2)
    ibm.cloud.devices["ibm_standin"].queue_length = 100

    job.start().measure()

    assert ibm.cloud.runs[0].backend == "ibm_standin"
    assert new_job("ibm:least-busy").transpile().size.backend == "ibm:ibm_roomy"


def test_the_least_busy_device_has_enough_qubits(new_job):
    with pytest.raises(BackendError, match="no device with 8 qubits"):
        new_job("ibm:least-busy").backend.calibration(8)


def test_a_circuit_that_the_device_cannot_run_is_never_sent(ibm, new_job):
    job = new_job()
    job.transpiled = new_job("aer").transpile()

    with pytest.raises(BackendError, match="does not offer"):
        job.measure()
    assert not ibm.cloud.sessions


def test_the_stand_in_would_fail_such_a_circuit(new_job, monkeypatch):
    job = new_job()
    sound = job.transpile()
    job.transpiled = replace(sound, circuit=sound.circuit.copy())
    job.transpiled.circuit.cz(0, 4)
    monkeypatch.setattr("pbpce.providers.ibm.prepared.check_isa", lambda *_: None)
    monkeypatch.setattr("qiskit.QuantumCircuit.estimate_duration", lambda *_: 0)

    with pytest.raises(BackendError, match=r"cz on \[0, 4\] is not supported.*1517"):
        job.measure()


def test_the_same_key_with_other_angles_gives_the_paid_measurement_with_its_own(ibm, new_job):
    job = new_job()
    first, second = job.measure(0, key="same"), job.start().measure(1, key="same")

    assert len(ibm.cloud.jobs) == 1
    assert np.array_equal(second.thetas, first.thetas)
    assert job.is_right(second, 0)


def test_the_same_key_with_more_sets_is_another_measurement(ibm, new_job):
    job = new_job()
    job.measure(0, key="same")

    assert job.is_right(job.start().measure(1, sets=2, key="same"), 1)
    assert len(ibm.cloud.jobs) == 2
