"""How a worker steers its child, which a script plays here."""

import threading
import time

import pytest

from pbpce.limits import Limits
from pbpce.store import tables
from pbpce.store.jobs import commands
from pbpce.store.people.keys import ANYONE
from pbpce.store.queue import takeovers
from pbpce.store.queue.leases import Lease
from pbpce.worker import attempt
from pbpce.worker.children import ChildDiedError
from pbpce.worker.messages import Abandon, Answer, Cancel, Cancelled, Remember, Solve, Waiting
from tests.integration.store.samples import FEZ, RESULT, checkpoint, claim, now, submit
from tests.integration.store.test_sleepers import WAIT


class ScriptedChild:
    """Reports what ``script(child)`` yields, and then nothing."""

    def __init__(self, script):
        self.orders = []
        self.killed = False
        self._reports = iter(script(self))

    def send(self, order):
        self.orders.append(order)

    def receive(self, _timeout):
        return next(self._reports, None)

    def kill(self):
        self.killed = True


def play(db, job, script, *, run=0, **limits):
    child = ScriptedChild(script)
    attempt.Attempt(Lease(db, job.id), child, threading.Event(), Limits(**limits)).run(run, "w2")
    return child


def test_a_record_is_confirmed_once_it_and_every_earlier_stage_are_committed(db):
    job, seen = submit(db, backend=FEZ), []

    def script(child):
        yield from [checkpoint(1), checkpoint(2), Remember("tag", {})]
        with db.read() as connection:
            record = connection.execute(tables.journal.select()).one()
        seen.extend([child.orders[-1], record.key, now(db, job).stages])
        yield RESULT

    play(db, job, script)

    assert seen == [Answer(), "tag", 2]


def test_a_child_whose_job_was_taken_over_is_killed_before_it_can_submit(db):
    def script(_):
        takeovers.take_over(db)  # this worker has no heartbeat
        yield Remember("tag", {})

    child = play(db, submit(db, backend=FEZ), script)

    assert child.killed
    assert Answer() not in child.orders


def test_stages_that_were_reported_before_a_crash_are_kept(db):
    def script(_):
        yield from [checkpoint(1), checkpoint(2)]
        raise ChildDiedError("gone")

    job = submit(db)
    play(db, job, script)

    assert (now(db, job).status, now(db, job).stages) == ("queued", 2)


@pytest.mark.parametrize(("backend", "killed"), [("aer", True), (FEZ, False)])
def test_a_cancel_kills_a_slow_child_unless_it_must_end_work_at_ibm(
    db, monkeypatch, backend, killed
):
    monkeypatch.setattr(attempt, "_CANCEL_GRACE", 0)
    job = submit(db, backend=backend)

    def script(child):
        commands.cancel(db, ANYONE, job.id)
        while Cancel() not in child.orders:
            yield None
        yield from [None, Cancelled()]

    assert play(db, job, script).killed == killed
    assert now(db, job).status == "cancelled"


def test_a_hardware_job_that_was_given_up_is_abandoned_before_it_fails(with_settings):
    db = with_settings(max_attempts=1)
    job = submit(db, backend=FEZ)
    lease = claim(db, job)
    lease.remember("session", {"id": "s"})
    lease.report_crash("out of memory")

    (order,) = play(db, job, lambda _: [Cancelled()], run=1).orders

    assert (type(order), order.work.journal) == (Abandon, {"session": {"id": "s"}})
    assert now(db, job).error.startswith("gave up after")
    commands.resume(db, ANYONE, job.id)
    assert type(play(db, job, lambda _: [RESULT], run=2).orders[0]) is Solve


def test_a_stage_that_hangs_fails_its_job(db, monkeypatch):
    monkeypatch.setattr(attempt, "_HANG_GRACE", 0)
    job = submit(db)

    assert play(db, job, lambda _: [], max_seconds=0.001).killed
    assert "PBPCE_MAX_SECONDS" in now(db, job).error


def test_a_wait_at_a_free_provider_is_shown_and_is_no_hang(db, monkeypatch):
    job, shown = submit(db), []

    def script(_):
        yield Waiting(WAIT)
        monkeypatch.setattr(attempt, "monotonic", lambda: time.monotonic() + 10**6)
        yield None
        shown.append(now(db, job).waiting_reason)
        yield RESULT

    play(db, job, script)

    assert (shown, now(db, job).status) == ([WAIT.reason], "succeeded")
