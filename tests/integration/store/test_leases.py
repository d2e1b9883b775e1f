from functools import partial

import pytest
import sqlalchemy as sa

from pbpce.store import statistics, tables
from pbpce.store.errors import LeaseLostError, UnavailableError
from pbpce.store.jobs import commands, queries
from pbpce.store.people.keys import ANYONE
from pbpce.store.queue import takeovers, workers
from pbpce.store.queue.leases import Lease
from tests.databases import migrated
from tests.integration.store.samples import (
    PREPARED,
    RESULT,
    checkpoint,
    claim,
    event_kinds,
    now,
    race,
    submit,
)


def fall_silent(db):
    with db.write() as connection:
        connection.execute(tables.workers.update().values(expires_at=0))


def test_one_of_many_racing_workers_gets_the_job(db):
    job = submit(db)

    claims = race(*[partial(Lease(db, job.id).claim, 0, f"w{number}") for number in range(6)])

    assert sum(standing is not None for standing in claims) == 1


def test_a_live_worker_keeps_its_job(db):
    claim(db, submit(db))

    assert takeovers.take_over(db) == []
    assert [(worker.id, worker.running) for worker in workers.live(db).items] == [("w1", 1)]


def test_racing_workers_take_a_job_over_once(db):
    job = submit(db)
    claim(db, job)
    fall_silent(db)

    taken = race(*[partial(takeovers.take_over, db)] * 4)

    assert sorted(taken) == [[], [], [], [job.id]]
    assert (now(db, job).status, statistics.metrics(db).takeovers) == ("queued", 1)


def test_a_worker_that_lost_the_job_can_write_nothing(db):
    job = submit(db)
    lost = claim(db, job)
    fall_silent(db)
    takeovers.take_over(db)
    claim(db, job, run=1, worker="w2")
    before = now(db, job)

    for write in [
        partial(lost.prepare, PREPARED),
        partial(lost.commit, [checkpoint(1)]),
        partial(lost.remember, "tag", {}),
        partial(lost.spend, 1),
        partial(lost.log, "kind", "message"),
        partial(lost.succeed, RESULT),
        partial(lost.fail, "error"),
        partial(lost.report_crash, "crash"),
        lost.confirm_cancel,
        lost.hand_over,
    ]:
        with pytest.raises(LeaseLostError):
            write()

    assert lost.claim(0, "w1") is None
    assert now(db, job) == before


def test_a_write_whose_reply_was_lost_can_be_repeated(db):
    job = submit(db)
    lease = claim(db, job)

    assert lease.claim(0, "w1")
    for _ in range(2):
        lease.prepare(PREPARED)
        lease.commit([checkpoint(1)])
    lease.commit([checkpoint(1), checkpoint(2)])

    assert [stage.position for stage in queries.stages(db, ANYONE, job.id).items] == [1, 2]
    assert event_kinds(db, job) == ["queued", "started", "transpiled"]


def test_the_journal_reaches_the_next_worker_in_order(db):
    job = submit(db, backend="ibm:ibm_fez")
    lease = claim(db, job)
    lease.remember("z", {"id": None})
    lease.remember("a", {"values": [0.1 + 0.2]})
    lease.remember("z", {"id": "job-1"})
    lease.hand_over()

    journal = claim(db, job, run=1).load().journal

    assert list(journal.items()) == [("z", {"id": "job-1"}), ("a", {"values": [0.1 + 0.2]})]


def test_only_crashes_with_no_stage_between_them_fail_a_job(with_settings):
    db = with_settings(max_attempts=2)
    job = submit(db)
    claim(db, job, run=0).report_crash("out of memory")
    claim(db, job, run=1).hand_over()
    lease = claim(db, job, run=2)
    lease.commit([checkpoint(1)])
    lease.report_crash("out of memory")
    assert now(db, job).status == "queued"

    claim(db, job, run=3).report_crash("out of memory")

    assert now(db, job).error == "gave up after 2 crashes with no stage between them: out of memory"


def test_a_cancel_holds_although_the_worker_dies(db):
    job = submit(db)
    claim(db, job)
    commands.cancel(db, ANYONE, job.id)
    fall_silent(db)

    takeovers.take_over(db)

    assert now(db, job).status == "cancelled"


def test_a_hardware_job_is_not_cancelled_before_a_worker_has_ended_it_at_ibm(db):
    job = submit(db, backend="ibm:ibm_fez")
    lease = claim(db, job)
    lease.remember("session", {"id": "s"})
    lease.hand_over()

    assert commands.cancel(db, ANYONE, job.id).status == "cancelling"
    assert claim(db, job, run=2).standing().cancelling
    fall_silent(db)
    takeovers.take_over(db)
    assert claim(db, job, run=3).standing().cancelling


def test_a_hardware_job_that_keeps_crashing_gets_one_run_to_clean_up(with_settings):
    db = with_settings(max_attempts=1)
    job = submit(db, backend="ibm:ibm_fez")
    lease = claim(db, job)
    lease.remember("session", {"id": "s"})
    lease.report_crash("out of memory")

    last = claim(db, job, run=1)
    assert last.standing().crashes == 1
    last.report_crash("out of memory")
    assert now(db, job).status == "failed"


def test_postgresql_frees_the_locks_of_a_process_stopped_in_a_transaction(postgres):
    with migrated(postgres.new_database(), worker_timeout=1) as db:
        job = submit(db)

        def stall_while_another_cancels():
            with db.write() as stalled:
                queries.find(stalled, ANYONE, job.id, lock=True)
                commands.cancel(db, ANYONE, job.id)
                stalled.execute(sa.update(tables.jobs).values(status="running"))

        with pytest.raises(UnavailableError):
            stall_while_another_cancels()
        assert now(db, job).status == "cancelled"
