"""A process can stop at any moment, and another carry on from the journal."""

import base64
import zlib
from dataclasses import replace
from itertools import count

import numpy as np
import pytest

from pbpce.graphs.reading import read_graph
from pbpce.providers.devices import prices
from pbpce.runs.run import Run, prepare
from pbpce.runs.task import Task
from pbpce.wire.validation import build_spec


class Crash(BaseException):
    pass


def crash():
    raise Crash


def crash_when(job, condition):
    """Stop ``job`` at its first write or pause at which ``condition`` holds."""
    job.journal.before_write = job.journal.stop = lambda: condition() and crash()
    with pytest.raises(Crash):
        job.measure()
    job.journal.before_write = job.journal.stop = lambda: False


def test_a_crash_before_any_one_write_pays_nothing_twice(ibm, new_job):
    transpiled = None
    for survived in count():
        job, writes = new_job(), count()
        job.transpiled = transpiled
        job.journal.before_write = lambda: next(writes) == survived and crash()  # noqa: B023
        try:
            job.measure()
        except Crash:
            transpiled = job.transpiled
        else:
            break
        finally:
            job.journal.before_write = lambda: None
        measurement = job.start().measure()
        rest = job.backend.close().qpu_seconds

        assert job.is_right(measurement)
        assert len(ibm.cloud.jobs) == survived + 1
        assert not ibm.cloud.open_sessions
        session = ibm.cloud.runs[-1].session
        assert measurement.usage.qpu_seconds + rest == pytest.approx(session.elapsed)
    assert survived > 8


def test_finished_measurements_are_replayed_and_the_session_goes_on(ibm, new_job):
    job = new_job()
    before = job.measure(0)

    again, later = job.start().measure(0), job.measure(1)

    assert np.array_equal(again.values, before.values)
    assert np.array_equal(again.errors, before.errors)
    assert (again.usage, again.provider_jobs) == (before.usage, before.provider_jobs)
    assert later.provider_sessions == before.provider_sessions
    assert ibm.requests.count("GET /api/v1/jobs/job-0/results") == 1


def test_a_measurement_that_the_release_split_and_stored_is_replayed(ibm, new_job, monkeypatch):
    monkeypatch.setattr(prices, "MAX_SETS", 256)
    job = new_job(mode="job")
    before = job.measure(sets=257, shots=8)
    for record in job.journal.records.values():
        for newer in ("instance", "units", "most_sets"):
            record.pop(newer, None)
        if "data" in record:
            record["data"] = base64.b64encode(zlib.decompress(base64.b64decode(record["data"])))
    monkeypatch.setattr(prices, "MAX_SETS", 1024)

    again = job.start().measure(sets=257, shots=8)

    assert np.array_equal(again.values, before.values)
    assert again.provider_jobs == tuple(ibm.cloud.jobs) == ("job-0", "job-1")


@pytest.mark.parametrize(
    "options",
    [{}, {"training": "estimator", "optimizer": "spsa", "max_iterations": 2}],
    ids=["assisted", "estimator"],
)
def test_a_successor_that_trains_to_other_angles_takes_the_paid_stage(ibm, new_job, options):
    """Other seeds stand for other processors, whose rounding leads training elsewhere."""
    job = new_job(shots=400)
    spec = build_spec(budget=3, seed=0, layers=1, backend="ibm:standin", shots=400, **options)
    task = Task.of(read_graph([(node, (node + 1) % 6) for node in range(6)]), spec, job.limits)
    plan, transpiled = prepare(task, job.backend)
    first = next(Run(task, plan, transpiled, job.backend).stages())
    paid = len(ibm.cloud.jobs)

    for seed in (1, 2, 3):
        other = replace(plan, seed=seed)
        again = next(Run(task, other, transpiled, job.start().backend).stages())
        assert (again.theta, again.values) == (first.theta, first.values)
    assert len(ibm.cloud.jobs) == paid


def test_a_handover_closes_the_session_and_leaves_the_job_to_the_successor(ibm, new_job):
    ibm.cloud.hold_after = 0
    job = new_job()
    crash_when(job, lambda: "Submitted" in job.journal.text)

    job.backend.close()

    assert not ibm.cloud.open_sessions
    assert ibm.cloud.jobs["job-0"].status == "Queued"
    ibm.cloud.hold_after = None
    assert job.start().measure(0).provider_jobs == ("job-0",)
    assert job.measure(1).provider_sessions == ("session-1",)


def test_abandon_ends_what_a_dead_process_never_got_to_record(ibm, new_job):
    ibm.cloud.hold_after = 0
    job = new_job()
    crash_when(job, lambda: ibm.cloud.jobs)

    job.start().backend.abandon()

    assert ibm.cloud.jobs["job-0"].status == "Cancelled"
    assert not ibm.cloud.open_sessions


def test_a_job_that_finished_before_its_cancel_is_charged_and_collected(ibm, new_job):
    job = new_job(mode="job")
    crash_when(job, lambda: ibm.cloud.jobs)

    job.start().backend.abandon()

    assert job.journal.qpu_seconds == ibm.cloud.bill > 0
    assert job.start().measure().provider_jobs == ("job-0",)


def test_a_waiting_job_that_the_successor_does_not_want_is_cancelled(ibm, new_job):
    ibm.cloud.hold_after = 0
    job = new_job()
    crash_when(job, lambda: ibm.cloud.jobs)
    ibm.fail("POST .*/cancel", 204, body="", stored=True, meanwhile=ibm.cloud.release)

    assert job.is_right(job.start().measure(1), 1)
    assert [job.status for job in ibm.cloud.jobs.values()] == ["Cancelled", "Completed"]
