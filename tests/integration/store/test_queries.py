import pytest
import sqlalchemy as sa

from pbpce.errors import InvalidInputError
from pbpce.store import statistics
from pbpce.store.errors import ConflictError, NotFoundError
from pbpce.store.jobs import commands, deletion, queries
from pbpce.store.people.keys import ANYONE
from pbpce.store.queue import workers
from tests.integration.store.samples import (
    PREPARED,
    RESULT,
    THETA,
    checkpoint,
    claim,
    new_caller,
    now,
    submit,
)


def names(db, **filters):
    return [job.name for job in queries.page(db, ANYONE, **filters).items]


def test_pages_hold_each_job_once_although_new_ones_arrive(db):
    for name in "abcd":
        submit(db, name=name)

    first = queries.page(db, ANYONE, limit=2)
    submit(db, name="late")
    second = queries.page(db, ANYONE, limit=2, cursor=first.next_cursor)

    assert [job.name for job in first.items + second.items] == ["d", "c", "b", "a"]
    assert second.next_cursor is None


@pytest.mark.parametrize("cursor", ["x", "-1", "²", "9" * 30])
def test_a_bad_cursor_is_refused(db, cursor):
    with pytest.raises(InvalidInputError, match="not a cursor"):
        queries.page(db, ANYONE, cursor=cursor)


def test_jobs_are_filtered_by_status_backend_and_name(db):
    submit(db, name="Racks 100%")
    submit(db, name="racks 1000", backend="fake:fez")
    commands.cancel(db, ANYONE, submit(db, name="mesh", backend="fake:torino").id)

    assert names(db, status=["cancelled", "failed"]) == ["mesh"]
    assert names(db, backend="fake") == ["mesh", "racks 1000"]
    assert names(db, backend="fake:fez") == ["racks 1000"]
    assert names(db, name="RACKS") == ["racks 1000", "Racks 100%"]
    assert names(db, name="100%") == ["Racks 100%"]


def test_text_that_a_database_cannot_hold_is_no_crash(db):
    submit(db, name="a\0b\ud800'; --")

    assert names(db, name="a\0") == ["a\ufffdb?'; --"]
    with pytest.raises(NotFoundError):
        queries.job(db, ANYONE, "\0\ud800")


def test_positions_follow_priority_and_an_interrupted_job_leads_its_equals(db):
    jobs = [submit(db, priority=priority) for priority in (0, -1_000, 1_000, 0)]
    interrupted = submit(db)
    claim(db, interrupted).hand_over()

    assert [now(db, job).queue_position for job in [*jobs, interrupted]] == [3, 5, 1, 4, 2]


def test_hardware_jobs_have_a_queue_of_their_own(db):
    assert submit(db, backend="ibm:ibm_fez").queue_position == 1
    assert submit(db).queue_position == 1


def test_a_waiting_job_says_why(db):
    local, hardware = submit(db), submit(db, backend="ibm:ibm_fez")
    assert "no worker is running" in now(db, local).waiting_reason

    workers.beat(db, "w1", [])
    assert now(db, local).waiting_reason == "a worker is starting"

    workers.beat(db, "w1", ["aer"])
    assert now(db, local).waiting_reason == "waiting for a free worker"
    assert "no live worker can run on ibm:ibm_fez" in now(db, hardware).waiting_reason

    claim(db, local)
    assert (now(db, local).waiting_reason, now(db, local).queue_position) == (None, None)


def test_status_and_list_load_no_graph_and_no_theta(db):
    job = submit(db)
    submit(db)
    claim(db, job).commit([checkpoint(1)])
    tables_read = set()

    def note(connection, statement, *_):
        tables_read.update(table.name for table in statement.get_final_froms())

    sa.event.listen(db.engine, "before_execute", note)
    try:
        status = now(db, job)
        queries.page(db, ANYONE)
    finally:
        sa.event.remove(db.engine, "before_execute", note)

    assert (status.stages, status.alpha, status.binarization, status.cut) == (1, 2, 0.5, 2)
    assert tables_read == {"jobs", "workers"}


def test_stages_come_back_without_loss_and_in_part_on_request(db):
    job = submit(db)
    claim(db, job).commit([checkpoint(1), checkpoint(2), checkpoint(3)])

    assert [stage.theta for stage in queries.stages(db, ANYONE, job.id).items] == [THETA] * 3
    (second,) = queries.stages(db, ANYONE, job.id, after=1, limit=1, theta=False).items
    assert (second.position, second.theta, len(second.values)) == (2, [], 3)
    assert queries.stages(db, ANYONE, job.id, after=10**30).items == []


def test_events_can_be_followed(db):
    job = submit(db)
    (queued,) = queries.events(db, ANYONE, job.id).items
    claim(db, job).log("session", "opened")

    later = queries.events(db, ANYONE, job.id, after=queued.id).items

    assert [event.kind for event in later] == ["started", "session"]


def test_circuit_and_result_are_a_conflict_until_they_exist(db):
    job = submit(db)
    lease = claim(db, job)
    with pytest.raises(ConflictError, match="no circuit"):
        queries.circuit(db, ANYONE, job.id, "qasm")
    lease.prepare(PREPARED)
    with pytest.raises(ConflictError, match="no result: its status is running"):
        queries.result(db, ANYONE, job.id)
    lease.succeed(RESULT)

    assert queries.circuit(db, ANYONE, job.id, "qasm") == b"OPENQASM 3.0;"
    assert queries.circuit(db, ANYONE, job.id, "qpy") == PREPARED.qpy
    assert queries.result(db, ANYONE, job.id) == RESULT


def test_totals_outlive_the_jobs_that_made_them(db):
    ada, bob = new_caller(db, "ada", qpu_allowance=500), new_caller(db, "bob")
    job = submit(db, ada, backend="ibm:ibm_fez")
    submit(db, bob)
    lease = claim(db, job)
    lease.commit([checkpoint(1, seconds=0.25), checkpoint(2, seconds=2_000)])
    lease.spend(12)
    lease.succeed(RESULT)
    deletion.delete(db, ada, job.id)

    metrics = statistics.metrics(db)

    assert (metrics.qpu_seconds, metrics.stage_seconds, len(metrics.workers)) == (12, 2_000.25, 1)
    assert [metrics.stage_buckets[bound] for bound in (0.1, 0.3, 1_000)] == [0, 1, 1]
    assert metrics.queue_depth == {"local": 1, "ibm": 0}
    views = [statistics.overview(db, caller) for caller in (ada, bob, ANYONE)]
    assert [(view.qpu_seconds, view.jobs["queued"]) for view in views] == [(12, 0), (0, 1), (12, 1)]
