import pytest

from pbpce.errors import BackendError, CapReachedError
from pbpce.estimators.devices import prices as cost
from pbpce.limits import Limits

JOB_SECONDS = 2 + 1200 * 0.00035


def test_the_cap_stops_the_submission_that_would_pass_it_and_holds_after_a_restart(ibm, new_job):
    job = new_job(mode="job", max_qpu_seconds=6)
    job.measure(0)
    job.start().measure(1)

    for _ in range(2):
        with pytest.raises(CapReachedError, match=r"4\.8 of the cap of 6 are spent"):
            job.start().measure(2)

    assert [run.max_seconds for run in ibm.cloud.jobs.values()] == [6, 3]
    assert job.journal.qpu_seconds == pytest.approx(2 * JOB_SECONDS)
    assert job.is_right(job.measure(1), 1)  # what is paid for can still be read


def test_a_cap_too_small_for_anything_opens_no_session(ibm, new_job):
    with pytest.raises(CapReachedError):
        new_job(max_qpu_seconds=100, limits=Limits(max_qpu_seconds=3)).measure()
    assert not ibm.cloud.sessions


def test_a_sessions_idle_time_counts(ibm, new_job):
    job = new_job(max_qpu_seconds=60)
    job.measure(0)
    ibm.cloud.skipped += 55

    with pytest.raises(CapReachedError):
        job.measure(1)

    assert ibm.cloud.sessions["session-0"].max_ttl == 60
    assert job.backend.close() > 55


def test_a_split_batch_starts_only_if_all_of_it_fits(ibm, new_job, monkeypatch):
    monkeypatch.setattr(cost, "MAX_SETS", 1)
    with pytest.raises(CapReachedError):
        new_job(mode="job", max_qpu_seconds=6).measure(sets=3)
    assert not ibm.cloud.jobs


def test_ibm_stops_a_job_that_takes_longer_than_its_estimate_at_the_cap(ibm, new_job):
    ibm.cloud.slowdown = 10
    job = new_job(mode="batch", max_qpu_seconds=10)

    with pytest.raises(CapReachedError, match="IBM stopped job job-0"):
        job.measure()

    assert job.backend.close() == ibm.cloud.bill == 10


def test_a_charge_that_is_not_known_yet_counts_as_its_estimate(ibm, new_job):
    ibm.cloud.reports_usage, ibm.cloud.slowdown = False, 1.5
    job = new_job(mode="job", max_qpu_seconds=4)
    assert job.measure(0).usage.qpu_seconds == pytest.approx(JOB_SECONDS)
    with pytest.raises(CapReachedError):
        job.measure(1)

    ibm.cloud.reports_usage = True

    assert job.backend.close() == pytest.approx(0.5 * JOB_SECONDS)


def test_a_session_that_ibm_gives_no_time_for_is_timed_here(ibm, new_job):
    ibm.cloud.reports_usage = False
    assert new_job().measure().usage.qpu_seconds > 0


def test_a_job_that_hangs_in_a_session_is_cancelled_soon_after_the_cap(ibm, new_job, monkeypatch):
    ibm.cloud.hangs = True
    monkeypatch.setattr(cost, "_LOADING_SECONDS", 0)
    monkeypatch.setattr(cost, "_SESSION_SECONDS_A_JOB", 0)
    monkeypatch.setenv("PBPCE_IBM_OVERRUN_SECONDS", "0")

    with pytest.raises(BackendError, match="still running"):
        new_job(max_qpu_seconds=1).measure()

    assert ibm.cloud.jobs["job-0"].status == "Cancelled"
