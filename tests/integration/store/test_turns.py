"""Whose job a worker gets next, and which jobs get no turn."""

import pytest

from pbpce.money import BudgetTerms, Spend
from pbpce.store.errors import PausedError
from pbpce.store.jobs import commands, queries, transitions
from pbpce.store.money import budgets, pause
from pbpce.store.people.keys import ANYONE
from pbpce.store.queue import queues, turns, workers
from pbpce.store.queue.leases import Lease
from pbpce.store.queue.queues import Line
from tests.integration.store.samples import FEZ, RESULT, new_caller, now, submit, take_turn

LOCAL, SHARED, ALONE = Line("local"), Line("ibm"), Line("ibm", "fez")


@pytest.fixture
def ada(db):
    return new_caller(db, "ada", qpu_allowance=3_000)


@pytest.fixture
def bob(db):
    return new_caller(db, "bob", qpu_allowance=3_000)


def served(db, line=LOCAL):
    """Run the line's jobs, and give their names in that order."""
    names = []
    while lease := take_turn(db, line):
        names.append(queries.job(db, ANYONE, lease.job_id).name)
        lease.succeed(RESULT)
    return names


def foretold(db):
    waiting = queries.page(db, ANYONE, status=["queued"]).items
    return [job.name for job in sorted(waiting, key=lambda job: job.queue_position)]


def spend_turns(db):
    db.dbos.delete_workflows([each.workflow_id for each in db.dbos.list_workflows()])


def test_owners_take_turns_and_a_priority_orders_only_its_owners_jobs(db, ada, bob):
    for name, priority in [("a0", 900), ("a1", 900), ("a2", 900), ("a3", 1_000), ("a4", 900)]:
        submit(db, ada, name=name, priority=priority)
    take_turn(db, LOCAL).succeed(RESULT)
    for name, priority in [("b0", -5), ("b1", 0)]:
        submit(db, bob, name=name, priority=priority)

    assert foretold(db) == served(db) == ["b1", "a0", "b0", "a1", "a2", "a4"]


def test_an_admins_priority_crosses_owners(db, ada, bob):
    jobs = [submit(db, caller, name=name) for caller, name in [(ada, "a"), (bob, "b"), (bob, "c")]]
    submit(db, new_caller(db, "root", admin=True), name="urgent", priority=9)
    with db.write() as connection:
        for job, priority in [(jobs[0], -1), (jobs[2], 1)]:
            row = queries.find(connection, ANYONE, job.id)
            transitions.reprioritize(connection, row, priority, by_admin=True)

    assert foretold(db) == served(db) == ["urgent", "c", "b", "a"]


def test_a_cancelled_job_leaves_its_turn_to_the_next(db):
    first, second = submit(db), submit(db)

    commands.cancel(db, ANYONE, first.id)

    assert turns.next_job(db, LOCAL).job_id == second.id
    assert now(db, second).queue_position == 1


def test_only_a_session_needs_its_device_alone(db):
    for mode in ("session", "session", "batch", "job"):
        submit(db, backend=FEZ, mode=mode)
    submit(db, backend="ibm:kingston", mode="session")

    assert take_turn(db, ALONE)
    assert not take_turn(db, ALONE)
    assert all(take_turn(db, line) for line in (SHARED, SHARED, Line("ibm", "kingston")))


def test_a_session_that_lost_its_worker_goes_on_before_any_other_begins(db, ada, bob):
    job = submit(db, ada, backend=FEZ, mode="session")
    lease = take_turn(db, ALONE)
    submit(db, bob, backend=FEZ, mode="session")
    submit(db, ada, backend=FEZ, mode="session", priority=5)

    lease.report_crash("killed")

    assert turns.next_job(db, ALONE).job_id == job.id


def test_a_pending_job_gets_no_turn_until_it_is_approved(db, ada):
    budgets.put(db, ANYONE, "lab", BudgetTerms(dollars=5_000, approve_over=100))
    dear = submit(db, ada, backend=FEZ, mode="batch", cap=100, name="dear")
    submit(db, ada, backend=FEZ, mode="batch", cap=10, name="cheap")

    assert (dear.queue_position, dear.waiting_reason) == (None, "waiting for an admin's approval")
    assert Lease(db, dear.id).claim(0, "w1") is None
    assert served(db, SHARED) == ["cheap"]
    with db.write() as connection:
        transitions.approve(db, connection, [queries.find(connection, ada, dear.id)], "root")
    assert served(db, SHARED) == ["dear"]


def test_a_pause_sets_paid_jobs_aside_and_their_turns_come_back_after_it(db):
    begun, waiting = (submit(db, backend=FEZ, mode="batch", name=name) for name in "ab")
    submit(db, name="free")
    lease = take_turn(db, SHARED)
    workers.beat(db, "w1", ["aer", FEZ])
    pause.switch(db, ANYONE, paused=True)

    with pytest.raises(PausedError):
        lease.clear(Spend(1, 1.6))
    lease.park()
    spend_turns(db)
    turns.restock(db, "ibm")

    assert all("paused" in now(db, job).waiting_reason for job in (begun, waiting))
    assert (served(db, SHARED), served(db)) == ([], ["free"])
    assert not queues.has_entry(db, SHARED.dbos_queue)
    pause.switch(db, ANYONE, paused=False)
    turns.restock(db, "ibm")
    assert queues.has_entry(db, SHARED.dbos_queue)
    assert served(db, SHARED) == ["a", "b"]


def test_during_a_pause_a_job_that_lost_its_worker_may_close_its_session(db):
    job = submit(db, backend=FEZ, mode="session")
    lease = take_turn(db, ALONE)
    pause.switch(db, ANYONE, paused=True)

    lease.report_crash("killed")

    lease = take_turn(db, ALONE)
    assert lease.job_id == job.id
    lease.park()
    assert not take_turn(db, ALONE)


def test_the_sweep_drops_only_the_turns_that_have_ended(db, monkeypatch):
    monkeypatch.setattr(queues, "_SWEEP_AGE", -queues._SWEEP_AGE)
    ended, waiting = submit(db), submit(db)
    db.dbos.cancel_workflow(ended.id)

    queues.sweep(db)

    assert [each.workflow_id for each in db.dbos.list_workflows()] == [waiting.id]
