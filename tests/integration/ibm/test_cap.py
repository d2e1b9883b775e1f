import json

import pytest

from pbpce.cli.main import main
from pbpce.errors import BackendError, CapReachedError
from pbpce.limits import Limits
from pbpce.providers.devices import catalogue
from pbpce.providers.devices import prices as cost
from tests.acceptance import first_run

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
    job = new_job(max_qpu_seconds=70)
    job.measure(0)
    ibm.cloud.skipped += 55

    with pytest.raises(CapReachedError):
        job.measure(1)

    assert ibm.cloud.sessions["session-0"].max_ttl == 70
    assert job.backend.close().qpu_seconds > 55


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

    assert job.backend.close().qpu_seconds == ibm.cloud.bill == 10


@pytest.mark.parametrize("latency", [5, 26])
def test_a_session_stays_within_its_cap_however_long_ibm_waits(ibm, new_job, latency):
    ibm.cloud.latency = latency
    job = new_job(max_qpu_seconds=52)

    with pytest.raises(CapReachedError):
        list(map(job.measure, range(10)))
    job.backend.close()

    assert 26 < ibm.cloud.bill <= 52


def test_a_device_that_hardly_rests_is_priced_by_its_own_rest(ibm, new_job):
    ibm.cloud.devices["ibm_standin"].configuration["default_rep_delay"] = 1
    job = new_job(mode="batch", max_qpu_seconds=3)

    assert job.measure(shots=10_000).usage.qpu_seconds == pytest.approx(2 + 30_000 * 16e-6)


@pytest.mark.parametrize("latency", [5, 26])
def test_the_documented_first_run_ends_with_an_answer_inside_its_cap(
    ibm, latency, tmp_path, capsys
):
    ibm.cloud.latency = latency
    graph = tmp_path / "triangles.txt"
    graph.write_text(first_run.GRAPH)

    with pytest.raises(SystemExit, match="0"):
        main(["solve", str(graph), *first_run.options("least-busy"), "--seed", "1", "--json"])

    result = json.loads(capsys.readouterr().out)
    assert (result["circuit"]["cut"], result["circuit"]["feasible"]) == (1, True)
    assert result["stop_reason"] != "qpu_cap"
    assert result["usage"]["qpu_seconds"] == pytest.approx(ibm.cloud.bill)
    assert [session.mode for session in ibm.cloud.sessions.values()] == ["batch"]


def test_a_job_that_hangs_in_a_session_is_cancelled_soon_after_the_cap(ibm, new_job, monkeypatch):
    ibm.cloud.hangs = True
    monkeypatch.setitem(catalogue._LOADING_SECONDS, "standin", 0)
    monkeypatch.setattr(cost, "_SESSION_SECONDS_A_JOB", 0)
    monkeypatch.setenv("PBPCE_IBM_OVERRUN_SECONDS", "0")

    with pytest.raises(BackendError, match="still running"):
        new_job(max_qpu_seconds=1).measure()

    assert ibm.cloud.jobs["job-0"].status == "Cancelled"


def test_a_cap_in_dollars_holds_as_one_in_seconds_does(ibm, new_job):
    job = new_job(mode="job", max_cost=8, max_qpu_seconds=100)

    with pytest.raises(CapReachedError, match=r"\$7\.74 of \$8\.00"):
        list(map(job.measure, range(10)))

    assert job.journal.cost == pytest.approx(1.6 * ibm.cloud.bill)


def test_a_batch_expects_its_next_job_to_overrun_as_the_last_did(ibm, new_job):
    ibm.cloud.slowdown = 3
    job = new_job(mode="batch", max_qpu_seconds=12)
    job.measure(0)

    with pytest.raises(CapReachedError, match=r"needs about 7\.3"):
        job.measure(1)

    assert len(ibm.cloud.jobs) == 1


@pytest.mark.parametrize("mode", ["batch", "session"])
def test_a_dry_run_finds_for_nothing_that_a_job_would_pass_the_cap(ibm, new_job, mode):
    ibm.cloud.has_dry_runs, ibm.cloud.slowdown = True, 20

    with pytest.raises(CapReachedError):
        new_job(mode=mode, max_qpu_seconds=40).measure()

    assert (len(ibm.cloud.dry_runs), ibm.cloud.jobs, ibm.cloud.sessions) == (1, {}, {})


def test_dry_runs_precede_the_first_job_and_those_near_the_cap(ibm, new_job):
    ibm.cloud.has_dry_runs = True
    job, counts = new_job("ibm:least-busy", mode="batch", max_qpu_seconds=8), []

    for number in range(3):
        assert job.is_right(job.measure(number), number)
        counts.append(len(ibm.cloud.dry_runs))

    assert counts == [1, 1, 2]
    assert job.journal.qpu_seconds == pytest.approx(3 * JOB_SECONDS)


def test_a_dry_run_stops_a_job_that_ibm_refuses_but_not_one_that_it_cannot_check(ibm, new_job):
    ibm.cloud.has_dry_runs = True
    ibm.fail("POST /api/v1/jobs", 400)
    new_job(mode="job").measure()
    ibm.cloud.devices["ibm_standin"].out_of_order = set(range(5))

    with pytest.raises(BackendError, match=r"free dry run.*not supported"):
        new_job(mode="job").measure()

    assert len(ibm.cloud.jobs) == 1


def test_least_busy_passes_over_a_device_that_costs_more_than_was_quoted(ibm, new_job):
    slow = ibm.cloud.devices["ibm_standin"]
    slow.configuration = slow.configuration | {"default_rep_delay": 4000}

    assert new_job("ibm:least-busy").transpile().size.backend == "ibm:ibm_roomy"
    named = new_job("ibm:standin")
    named.transpile()
    assert "will cost more" in named.journal.text
    del ibm.cloud.devices["ibm_roomy"]
    with pytest.raises(BackendError, match="at the quoted price"):
        new_job("ibm:least-busy").transpile()
