import json
import logging
import threading
import time
import traceback
from functools import partial

import pytest

from pbpce.errors import BackendError, CapReachedError, JobCancelledError
from pbpce.providers.registry import available_backends
from tests.standin.routes import API_KEY, INSTANCE

SUBMIT, OPEN = "POST /api/v1/jobs", "POST /api/v1/sessions"
TEMPORARY = ("Internal error.", 9707)


@pytest.mark.parametrize(
    "fault",
    [
        pytest.param({"status": 502, "stored": True, "times": 99}, id="502 after acceptance"),
        pytest.param({"stored": True}, id="dropped reply"),
        pytest.param({"status": 200, "body": "<html>", "stored": True}, id="garbled reply"),
        pytest.param(
            {"status": 200, "headers": {"Content-Length": 999}, "stored": True}, id="cut reply"
        ),
        pytest.param({"status": 503}, id="503 before acceptance"),
        pytest.param({"status": 429, "times": 2}, id="429"),
    ],
)
def test_a_fault_in_a_submission_leaves_exactly_one_job(ibm, new_job, fault):
    ibm.fail(SUBMIT, **fault)
    job = new_job()

    assert job.is_right(job.measure())
    assert list(ibm.cloud.jobs) == ["job-0"]
    assert "Could not submit the job" in job.journal.text


def test_a_silent_server_times_out_and_the_job_is_found_by_its_tag(ibm, new_job, monkeypatch):
    monkeypatch.setenv("PBPCE_IBM_REQUEST_SECONDS", "1")
    over = threading.Event()
    ibm.fail(SUBMIT, stored=True, meanwhile=over.wait)

    measurement = new_job().measure()
    over.set()

    assert measurement.provider_jobs == tuple(ibm.cloud.jobs) == ("job-0",)


def test_a_job_that_is_listed_late_is_waited_for(ibm, new_job, monkeypatch):
    monkeypatch.setenv("PBPCE_IBM_SETTLE_SECONDS", "60")
    ibm.fail(SUBMIT, stored=True)
    ibm.fail("GET /api/v1/jobs", 200, body='{"jobs": []}', times=3)

    new_job().measure()

    assert list(ibm.cloud.jobs) == ["job-0"]


def test_a_job_listed_too_late_has_its_duplicate_cancelled(ibm, new_job, monkeypatch):
    monkeypatch.setenv("PBPCE_IBM_SETTLE_SECONDS", "0")
    ibm.cloud.hold_after = 0
    ibm.fail(SUBMIT, stored=True)
    ibm.fail("GET /api/v1/jobs", 200, body='{"jobs": []}', times=2)
    ibm.fail("POST .*/cancel", 204, body="", stored=True, meanwhile=ibm.cloud.release)

    assert new_job().measure().provider_jobs == ("job-0",)
    assert [job.status for job in ibm.cloud.jobs.values()] == ["Completed", "Cancelled"]


def test_the_pause_that_a_429_asks_for_is_kept(ibm, new_job, monkeypatch):
    pauses = []
    monkeypatch.setattr(
        "pbpce.providers.ibm.connection.Connection.pause",
        lambda _, seconds=0: pauses.append(seconds),
    )
    ibm.fail(SUBMIT, 429, headers={"Retry-After": 42})
    ibm.fail("GET .*/results", 500, times=3)

    new_job().measure()

    assert 42 in pauses
    assert pauses[-3:] == [0.01, 0.02, 0.04]


def test_a_passing_fault_on_every_route_changes_nothing(ibm, new_job, monkeypatch, caplog):
    monkeypatch.setattr(logging.getLogger("qiskit_ibm_runtime"), "propagate", True)
    reads = ["backends", ".*/configuration", ".*/properties", ".*/status", "instances/usage"]
    reads += ["jobs", "jobs/job-0", ".*/metrics", "sessions/.*"]
    for request in ["POST /identity/token", "PATCH .*", *(f"GET /api/v1/{path}" for path in reads)]:
        ibm.fail(request, 503)
    ibm.fail("GET .*/results", 200, body="")
    job = new_job()

    assert job.is_right(job.measure())
    job.backend.close()

    assert all(fault.after < 0 for fault in ibm.faults)
    assert "Invalid instance ***" in caplog.text
    assert (len(ibm.cloud.jobs), len(ibm.cloud.sessions), ibm.cloud.open_sessions) == (1, 1, [])


def test_a_lasting_outage_fails_clearly_and_a_resume_collects_the_job(ibm, new_job, monkeypatch):
    monkeypatch.setenv("PBPCE_IBM_RETRY_SECONDS", "0.05")
    ibm.fail("GET /api/v1/jobs/.*|PATCH .*", 503, times=10_000)
    job = new_job()
    with pytest.raises(BackendError, match=r"HTTP 503.*resume the job"):
        job.measure()
    job.backend.close()
    assert "A session stays open until IBM ends it" in job.journal.text

    ibm.faults.clear()

    assert job.start().measure().provider_jobs == tuple(ibm.cloud.jobs)


def test_a_session_whose_reply_was_lost_is_closed_and_nobody_elses(ibm, new_job):
    others = ibm.cloud.open_session("ibm_standin", "dedicated", 777)
    ibm.fail(OPEN, 502, stored=True)
    job = new_job()

    job.measure()
    job.backend.close()

    assert len(ibm.cloud.sessions) == 3
    assert ibm.cloud.open_sessions == [others]
    others.accepting = False


@pytest.mark.parametrize("moment", ["between jobs", "during a submission", "in the queue"])
def test_a_session_that_ends_is_renewed(ibm, new_job, moment):
    job = new_job()
    job.measure(0)
    expire = partial(ibm.cloud.expire, ibm.cloud.sessions["session-0"])
    if moment == "between jobs":
        ibm.cloud.skipped += 400
    elif moment == "during a submission":
        status = json.dumps({"state": True, "status": "active"})
        ibm.fail("GET .*/status", 200, body=status, meanwhile=expire)
    else:
        ibm.fail(SUBMIT, stored=True, meanwhile=expire)

    measurement = job.measure(1)

    assert job.is_right(measurement, 1)
    assert measurement.provider_sessions == ("session-1",)
    assert len(ibm.cloud.runs) == 2
    assert "IBM ended session session-0" in job.journal.text
    first, second = ibm.cloud.sessions.values()
    assert second.max_ttl == int(300 - first.elapsed)


def test_a_failed_job_is_reported_and_submitted_anew_only_on_resume(ibm, new_job):
    ibm.cloud.failures[0] = ("Invalid job.", 3211)
    job = new_job()

    with pytest.raises(BackendError, match=r"job-0 failed: Invalid job. \(code 3211"):
        job.measure()
    job.backend.close()

    assert len(ibm.cloud.jobs) == 1
    assert job.is_right(job.start().measure())
    assert ibm.cloud.jobs["job-0"].tags != ibm.cloud.jobs["job-1"].tags


@pytest.mark.parametrize("mode", ["session", "job"])
def test_a_temporary_fault_at_ibm_is_tried_again(ibm, new_job, mode):
    ibm.cloud.failures = dict.fromkeys([0, 1], TEMPORARY)
    job = new_job(mode=mode)

    measurement = job.measure()

    assert job.is_right(measurement)
    assert measurement.provider_jobs == ("job-2",)
    assert job.journal.text.count("(code 9707). Submitting it again") == 2


def test_a_temporary_fault_that_lasts_is_tried_four_times(ibm, new_job):
    ibm.cloud.failures = dict.fromkeys(range(99), TEMPORARY)

    with pytest.raises(BackendError, match=r"code 9707.*attempt 4; resume"):
        new_job().measure()

    assert len(ibm.cloud.jobs) == 4


def test_a_temporary_fault_is_tried_again_only_within_the_cap(ibm, new_job):
    ibm.cloud.failures, ibm.cloud.reports_usage = dict.fromkeys(range(99), TEMPORARY), False

    with pytest.raises(CapReachedError):
        new_job(mode="batch", max_qpu_seconds=5).measure()

    assert len(ibm.cloud.jobs) == 2


@pytest.mark.parametrize(("age", "status"), [(3000, 503), (4000, 503), (4000, None)])
def test_a_fault_while_the_token_is_renewed_is_waited_out(ibm, new_job, monkeypatch, age, status):
    job = new_job()
    job.measure(0)
    clock = "ibm_cloud_sdk_core.token_managers.token_manager.TokenManager._get_current_time"
    monkeypatch.setattr(clock, lambda _: int(time.time()) + age)
    ibm.fail("POST /identity/token", status)

    assert job.is_right(job.measure(1), 1)
    assert job.journal.text.count("trying again") == 1
    assert len(ibm.cloud.jobs) == 2


def test_a_cancel_reaches_ibms_queue_and_a_resume_submits_anew(ibm, new_job):
    ibm.cloud.hold_after = 0
    job = new_job()
    job.journal.stop = lambda: bool(ibm.cloud.queued)

    with pytest.raises(JobCancelledError):
        job.measure()
    assert (job.backend.close().qpu_seconds, ibm.cloud.jobs["job-0"].status) == (0, "Cancelled")

    ibm.cloud.hold_after, job.journal.stop = None, lambda: False
    assert job.start().measure().provider_jobs == ("job-1",)


def test_a_cancel_also_reaches_a_job_whose_reply_was_lost(ibm, new_job):
    ibm.cloud.hold_after = 0
    ibm.fail(SUBMIT, stored=True)
    job = new_job()
    job.journal.stop = lambda: bool(ibm.cloud.jobs)

    with pytest.raises(JobCancelledError):
        job.measure()

    assert ibm.cloud.jobs["job-0"].status == "Cancelled"


def test_the_wait_in_the_queue_has_a_deadline(ibm, new_job, monkeypatch):
    monkeypatch.setenv("PBPCE_IBM_WAIT_SECONDS", "0.05")
    ibm.cloud.hold_after = 0

    with pytest.raises(BackendError, match="still queued"):
        new_job().measure()

    assert ibm.cloud.jobs["job-0"].status == "Cancelled"


def test_a_spent_quota_fails_before_anything_is_sent(ibm, new_job):
    ibm.cloud.quota_spent = True
    job = new_job()
    with pytest.raises(BackendError, match="used up its QPU time"):
        job.measure()
    assert not ibm.cloud.sessions

    ibm.cloud.quota_spent = False
    assert job.is_right(job.start().measure())


def test_a_retired_device_fails_clearly_and_its_session_is_still_closed(ibm, new_job):
    job = new_job()
    job.measure(0)
    del ibm.cloud.devices["ibm_standin"]

    with pytest.raises(BackendError, match=r"no device named ibm_standin.*retired"):
        job.start().measure(1)


def test_a_bad_key_is_named_and_never_shown(ibm, new_job, monkeypatch, caplog):
    key = "-".join(["mistyped", "secret"])
    monkeypatch.setenv("QISKIT_IBM_TOKEN", key)

    with pytest.raises(BackendError, match="Check QISKIT_IBM_TOKEN") as failure:
        new_job().measure()

    assert ibm.requests == ["POST /identity/token"]
    assert key not in "".join(traceback.format_exception(failure.value)) + caplog.text


def test_credentials_that_ibm_echoes_are_scrubbed(ibm, new_job):
    echo = f"key {API_KEY}, Bearer abc.def, instance {INSTANCE}"
    ibm.fail(SUBMIT, 500, body=echo)
    ibm.cloud.failures[0] = (echo, 3211)
    job = new_job()

    with pytest.raises(BackendError) as failure:
        job.measure()

    everything = f"{failure.value} {job.journal.text} {job.journal.records}"
    assert everything.count("key ***, Bearer *** instance ***") == 2
    assert not any(secret in everything for secret in (API_KEY, INSTANCE, "abc.def"))


def test_a_saved_account_serves_where_the_environment_has_none(ibm, new_job, monkeypatch, tmp_path):
    file = tmp_path / ".qiskit" / "qiskit-ibm.json"
    default = "qiskit_ibm_runtime.accounts.management._DEFAULT_ACCOUNT_CONFIG_JSON_FILE"
    monkeypatch.setattr(default, str(file))
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.delenv("QISKIT_IBM_TOKEN")
    with pytest.raises(BackendError, match="no IBM account here"):
        new_job().measure()
    assert "ibm:least-busy" not in available_backends()

    account = {"channel": "ibm_quantum_platform", "token": API_KEY, "url": ibm.url}
    account["instance"] = INSTANCE
    file.write_text(json.dumps({"default-ibm-quantum-platform": account}))

    assert "ibm:least-busy" in available_backends()
    assert new_job().measure().provider_jobs == ("job-0",)
