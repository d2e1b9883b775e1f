"""Jobs that wait in IBM's queue: asleep, side by side, and while the device changes."""

from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from pbpce.errors import BackendError, CapReachedError
from pbpce.providers.devices.storage import from_qpy, to_qpy
from pbpce.providers.ibm import pieces
from pbpce.providers.interface import Cap, Suspended
from pbpce.providers.registry import provider_of
from tests.standin.devices import heron
from tests.standin.execution import executions, instructions

poll = provider_of("ibm").poll


@dataclass
class Study:
    agreed: dict = field(default_factory=dict)
    over: bool = False

    def agree(self, key, proposal=None):
        return self.agreed.setdefault(key, proposal) if proposal else self.agreed.get(key)

    def finished(self):
        return self.over


def sleep(job, number=0):
    job.journal.sleeps = True
    with pytest.raises(Suspended) as suspension:
        job.start().measure(number)
    job.backend.close()
    return suspension.value.wait


def let_run(ibm):
    for job in ibm.cloud.queued:
        job.due = job.created
    with ibm.lock:
        ibm.cloud.tick()
        ibm.cloud.tick()


@pytest.fixture
def queue(ibm):
    ibm.cloud.queue_seconds = 3600


@pytest.mark.parametrize("mode", ["session", "batch", "job"])
def test_a_queued_job_sleeps_and_is_collected_once_it_has_run(ibm, queue, new_job, mode):
    job = new_job(mode=mode)

    wait = sleep(job)

    assert (wait.jobs, wait.expected) == (["job-0"], ibm.cloud.jobs["job-0"].due)
    assert wait.urgent == (mode == "session")
    assert "ibm:ibm_standin (job job-0)" in wait.reason
    assert poll([wait]) == [wait] == [sleep(job)]
    assert len(ibm.cloud.open_sessions) == (mode != "job")
    let_run(ibm)
    assert poll([wait]) == [None]
    measurement = job.start().measure()
    assert job.is_right(measurement)
    assert measurement.provider_jobs == tuple(ibm.cloud.jobs)


def test_an_active_session_never_sleeps_and_an_idle_one_does(ibm, queue, new_job):
    job = new_job()
    sleep(job)
    let_run(ibm)
    job.start().measure(0)
    ibm.cloud.hold_after = 1
    ibm.fail("GET /api/v1/jobs/job-1", 503, after=2, meanwhile=ibm.cloud.release)

    assert job.measure(1).waited == 0
    ibm.cloud.skipped += 100
    assert sleep(job, 2).urgent
    job.start().backend.abandon()


def test_a_process_that_stays_awake_tells_of_the_wait_and_times_it(ibm, new_job):
    ibm.cloud.queue_seconds = 0.4
    job, told = new_job(mode="batch"), []
    job.journal.waiting = told.append

    measurement = job.measure()

    assert [wait and wait.jobs for wait in told] == [["job-0"], None]
    assert 0 < measurement.waited < (datetime.now(UTC) - told[0].since).total_seconds()
    assert job.measure().waited == 0


def test_one_request_tells_of_many_waits(ibm, queue, new_job):
    jobs = [new_job(mode="job") for _ in range(3)]
    waits = [sleep(job) for job in jobs]
    poll(waits)
    ibm.requests.clear()

    assert poll(waits) == waits
    assert ibm.requests == ["GET /api/v1/jobs"]
    jobs[1].start().backend.abandon()
    overdue = waits[2].model_copy(update={"until": datetime.now(UTC) - timedelta(seconds=1)})
    assert poll([*waits[:2], overdue]) == [waits[0], None, None]
    ibm.fail("GET /api/v1/jobs", 503)
    with pytest.raises(BackendError, match="HTTP 503"):
        poll(waits)


def test_the_deadline_of_a_wait_runs_on_while_the_job_sleeps(ibm, queue, new_job, monkeypatch):
    job = new_job(mode="job")
    sleep(job)
    monkeypatch.setenv("PBPCE_IBM_WAIT_SECONDS", "1e-3")

    with pytest.raises(BackendError, match="still queued"):
        job.start().measure()
    assert ibm.cloud.jobs["job-0"].status == "Cancelled"


@pytest.mark.parametrize("fate", ["Failed", "Cancelled"])
def test_a_job_that_ends_with_its_batch_is_sent_again_but_not_for_ever(ibm, queue, new_job, fate):
    ibm.cloud.expired_jobs = fate
    job = new_job(mode="batch")

    for attempt in range(4):
        assert sleep(job).jobs == [f"job-{attempt}"]
        ibm.cloud.expire(*ibm.cloud.open_sessions)
    with pytest.raises(BackendError, match="attempt 4"):
        job.start().measure()

    assert (len(ibm.cloud.sessions), ibm.cloud.bill) == (4, 0)


def test_a_job_that_somebody_cancels_at_ibm_is_not_sent_again(ibm, queue, new_job):
    job = new_job(mode="batch")
    sleep(job)
    ibm.cloud.cancel(ibm.cloud.jobs["job-0"])

    with pytest.raises(BackendError, match="was cancelled at IBM"):
        job.start().measure()


def test_a_studys_jobs_share_a_batch_that_is_renewed_and_that_the_last_closes(ibm, new_job):
    study, jobs = Study(), [new_job(mode="batch") for _ in range(3)]
    for job in jobs:
        job.journal.siblings = study

    first = [job.measure(0).provider_sessions for job in jobs[:2]]
    ibm.cloud.expire(*ibm.cloud.open_sessions)
    second = [job.start().measure(1).provider_sessions for job in jobs]
    jobs[0].backend.close()

    assert (set(first), set(second)) == ({("session-0",)}, {("session-1",)})
    assert len(ibm.cloud.open_sessions) == 1
    assert sum(job.journal.qpu_seconds for job in jobs) == pytest.approx(ibm.cloud.bill)
    study.over = True


def test_of_two_jobs_that_open_a_batch_at_once_one_closes_its_own(ibm, new_job):
    study, (first, second) = Study(), [new_job(mode="batch") for _ in range(2)]
    first.journal.siblings = second.journal.siblings = study
    second.journal.before_write = lambda: ibm.cloud.sessions and first.measure()

    assert second.measure().provider_sessions == first.measure().provider_sessions
    assert [session.accepting for session in ibm.cloud.sessions.values()] == [False, True]
    study.over = True


def test_the_journal_may_refuse_a_submission_or_lower_its_limit(ibm, new_job):
    job, asked = new_job(), []

    def refuse(*_):
        raise CapReachedError

    job.journal.authorize = refuse
    with pytest.raises(CapReachedError):
        job.measure()
    assert not ibm.cloud.sessions

    job.journal.authorize = lambda *estimate: asked.append(estimate) or Cap(100, 64)
    usage = job.measure().usage

    ((seconds, cost),) = asked
    assert cost == pytest.approx(1.6 * seconds)
    assert ibm.cloud.jobs["job-0"].max_seconds == ibm.cloud.sessions["session-0"].max_ttl == 40
    assert usage.cost == pytest.approx(1.6 * usage.qpu_seconds) == job.journal.cost


@pytest.mark.parametrize("flaw", ["misread", "faulty"])
def test_a_chain_that_goes_bad_in_the_queue_is_named_and_then_left_idle(ibm, queue, new_job, flaw):
    ibm.cloud.devices = heron()
    device, job = ibm.cloud.devices["ibm_heron"], new_job("ibm:heron", mode="job", chains=3)
    sleep(job)
    let_run(ibm)
    chain = job.transpiled.size.chains[1]
    device.misread(chain[0], 0.13) if flaw == "misread" else device.spoil(chain[0], flaw)
    ibm.cloud.queue_seconds = 0
    job.journal.sleeps = False

    first, second = job.start().measure(0), job.measure(1)

    assert first.bad_chains == second.bad_chains == {1}
    assert job.is_right(second, 1)
    assert np.array_equal(second.errors.reshape(3, -1).min(axis=1) == 1, [False, True, False])
    sent = instructions(ibm.cloud.runs[1].program.items[0].circuit)
    assert {qubit for _, qubits, _ in sent for qubit in qubits}.isdisjoint(chain)
    assert job.journal.text.count("going on without it") == 1
    ibm.cloud.devices = heron()
    assert job.start().measure(0).bad_chains == {1}


def test_decoupling_stays_on_the_chains_and_mitigation_counts_every_shot(ibm, new_job):
    job = new_job("ibm:roomy", dynamical_decoupling=True, resilience_level=2)

    usage = job.measure(shots=250).usage

    sent = ibm.cloud.runs[0].program
    touched = {q for item in sent.items for _, on, _ in instructions(item.circuit) for q in on}
    assert touched == set(job.transpiled.size.physical_qubits)
    assert usage.shots == executions(sent) > 3 * 3 * 250


def test_a_circuit_is_prepared_once_for_all_jobs_and_wakes(ibm, new_job, monkeypatch):
    first, second = new_job(mode="job"), new_job(mode="job")
    first.measure()
    monkeypatch.setattr(pieces, "Prepared", None)
    second.transpiled = from_qpy(to_qpy(first.transpiled), first.transpiled.size)

    assert second.is_right(second.measure())
    assert second.is_right(second.start().measure(1), 1)
    assert second.journal.text.count("Runtime requests go to") == 1


def test_the_rate_limit_is_a_queue_and_no_fault(ibm, new_job, monkeypatch):
    monkeypatch.setenv("PBPCE_IBM_RETRY_SECONDS", "0")
    job, told = new_job(mode="job"), []
    job.journal.waiting = told.append
    ibm.fail("POST /api/v1/jobs", 429, times=3)

    assert job.measure().waited > 0.05
    assert "rate limit" in told[0].reason
    assert told[-1] is None
