"""Jobs that sleep while their provider queues a measurement."""

from datetime import UTC, datetime, timedelta

import pytest

from pbpce.providers.interface import Wait
from pbpce.store import counters, tables
from pbpce.store.errors import LeaseLostError
from pbpce.store.jobs import commands
from pbpce.store.people.keys import ANYONE
from pbpce.store.queue import queues, sleepers, takeovers, turns, workers
from pbpce.store.queue.queues import Line
from tests.integration.store import test_studies as studies
from tests.integration.store.samples import FEZ, RESULT, now, submit, take_turn

SHARED, ALONE = Line("ibm"), Line("ibm", "fez")
SINCE = datetime.now(UTC).replace(microsecond=0) - timedelta(hours=1)
WAIT = Wait(backend=FEZ, jobs=["job-0"], since=SINCE)


def asleep(db, mode="batch", wait=WAIT):
    job = submit(db, backend=FEZ, mode=mode)
    lease = take_turn(db, ALONE if mode == "session" else SHARED)
    lease.remember("submission", {"id": "job-0"})
    lease.sleep(wait)
    workers.beat(db, "w1", ["aer", FEZ])
    return job, lease


def time_to_ask(db):
    with db.write() as connection:
        sleeping = tables.jobs.c.wake_at.is_not(None)
        connection.execute(tables.jobs.update().where(sleeping).values(wake_at=1))


def planned_polls(db):
    return [each.status for each in db.dbos.list_workflows(name=queues.POLL)]


def test_a_sleeping_job_is_running_on_no_worker_and_says_what_it_waits_for(db):
    job, lease = asleep(db)
    workers.leave(db, "w1")
    assert takeovers.take_over(db) == []
    workers.beat(db, "w2", [FEZ])

    shown = now(db, job)
    assert (shown.status, shown.worker_id) == ("running", None)
    assert (shown.waiting_reason, shown.waiting_since) == (WAIT.reason, SINCE)
    assert planned_polls(db) == ["DELAYED"]
    assert turns.next_job(db, SHARED) is None
    with pytest.raises(LeaseLostError):
        lease.remember("another submission", {})


def test_a_poll_shows_a_new_estimate_and_wakes_the_job_whose_wait_is_over(db):
    (patient, _), (served, _) = asleep(db), asleep(db)
    later = WAIT.model_copy(update={"expected": SINCE + timedelta(hours=6)})
    time_to_ask(db)
    assert sleepers.due(db, "ibm") == {patient.id: WAIT, served.id: WAIT}

    for _ in range(2):  # as when the reply to its commit is lost
        sleepers.report(db, "ibm", {patient.id: later, served.id: None})

    assert now(db, patient).waiting_reason == later.reason
    assert take_turn(db, SHARED).load().journal == {"submission": {"id": "job-0"}}
    assert (now(db, served).waiting_reason, now(db, served).waiting_since) == (None, None)
    assert not take_turn(db, SHARED)
    with db.read() as connection:
        assert 3_600 <= counters.read(connection)[counters.PROVIDER_SECONDS] < 7_200


@pytest.mark.parametrize("cancelled_first", [True, False])
def test_a_cancel_wakes_the_job_ahead_of_all_so_that_its_measurement_is_withdrawn(
    db, cancelled_first
):
    job = submit(db, backend=FEZ, mode="batch")
    lease = take_turn(db, SHARED)
    submit(db, backend=FEZ, mode="batch", priority=9)
    steps = [lambda: lease.sleep(WAIT), lambda: commands.cancel(db, ANYONE, job.id)]

    for step in reversed(steps) if cancelled_first else steps:
        step()

    successor = take_turn(db, SHARED)
    assert (successor.job_id, successor.standing().cancelling) == (job.id, True)


@pytest.mark.parametrize("in_session", [True, False], ids=["session", "fell back to a batch"])
def test_a_session_keeps_its_device_while_it_sleeps(db, in_session):
    asleep(db, "session", WAIT.model_copy(update={"urgent": in_session}))

    submit(db, backend=FEZ, mode="session")

    assert (take_turn(db, ALONE) is None) == in_session


def test_a_poll_that_has_gone_missing_is_planned_again(db):
    asleep(db)
    db.dbos.delete_workflows([each.workflow_id for each in db.dbos.list_workflows()])
    time_to_ask(db)

    for _ in range(2):
        sleepers.restock(db, "ibm")

    assert planned_polls(db) == ["ENQUEUED"]


def test_a_studys_jobs_agree_on_one_batch_and_the_last_to_end_knows_it(db):
    studies.submit(
        db, 2, job={"backend": FEZ, "mode": "batch", "max_qpu_seconds": 9}, max_qpu_seconds=18
    )
    first, second = take_turn(db, SHARED), take_turn(db, SHARED)

    assert first.agree("batch", None) is None
    assert [second.agree("batch", "b"), first.agree("batch", "a")] == ["b", "b"]
    assert not first.siblings_finished()
    assert second.siblings_finished()  # although the first has yet to store its result
    first.succeed(RESULT)
