import pytest

from pbpce.errors import InvalidInputError
from pbpce.store import graphs, tables
from pbpce.store.errors import ConflictError, NotFoundError
from pbpce.store.jobs import commands, deletion, queries
from pbpce.store.jobs.commands import Idempotency
from pbpce.store.people.keys import ANYONE
from pbpce.store.queue import queues
from pbpce.store.queue.leases import Lease
from tests.integration.store.samples import (
    GRAPH,
    PREPARED,
    RESULT,
    checkpoint,
    claim,
    event_kinds,
    new_caller,
    now,
    race,
    submit,
)


def workflow_ids(db):
    return sorted(workflow.workflow_id for workflow in db.dbos.list_workflows())


def filled_tables(db):
    with db.read() as connection:
        every = tables.metadata.sorted_tables
        return {table.name for table in every if connection.execute(table.select()).first()}


def test_a_submitted_job_is_queued_under_its_own_id(db):
    job = submit(db, name="racks")

    assert (job.name, job.status, job.nodes, job.edges) == ("racks", "queued", 3, 2)
    assert workflow_ids(db) == [job.id]
    assert graphs.data(db, ANYONE, job.graph_id) == GRAPH.data


def test_nothing_is_stored_if_the_queue_entry_cannot_be(db, monkeypatch):
    monkeypatch.setattr(queues, "enqueue", lambda *_: 1 / 0)

    with pytest.raises(ZeroDivisionError):
        submit(db)

    assert filled_tables(db) == set()


def test_racing_repeats_of_a_request_make_one_job(db):
    jobs = race(*[lambda: submit(db, idempotency=Idempotency("k", "same"))] * 6)

    assert sorted({job.id for job in jobs}) == workflow_ids(db)
    assert len(queries.page(db, ANYONE).items) == 1


def test_an_idempotency_key_cannot_be_used_for_another_request(db):
    first = submit(db, idempotency=Idempotency("k", "one"))

    with pytest.raises(InvalidInputError, match=f"different request.*{first.id}"):
        submit(db, idempotency=Idempotency("k", "two"))


def test_each_owner_has_idempotency_keys_of_their_own(db):
    ada, bob = new_caller(db, "ada"), new_caller(db, "bob")
    same = Idempotency("k", "same")

    assert submit(db, ada, idempotency=same).id != submit(db, bob, idempotency=same).id


def test_a_job_cancelled_in_the_queue_is_never_started(db):
    job = submit(db)

    assert commands.cancel(db, ANYONE, job.id).status == "cancelled"
    assert commands.cancel(db, ANYONE, job.id).status == "cancelled"
    assert Lease(db, job.id).claim(0, "w1") is None


def test_a_running_job_is_cancelled_by_its_worker(db):
    job = submit(db)
    lease = claim(db, job)

    assert commands.cancel(db, ANYONE, job.id).status == "cancelling"
    assert lease.standing().cancelling
    lease.confirm_cancel()
    assert event_kinds(db, job) == ["queued", "started", "cancelling", "cancelled"]


def test_a_cancel_that_races_the_result_does_not_lose_it(db):
    for _ in range(5):
        job = submit(db)
        lease = claim(db, job)

        cancel, _ = race(
            lambda job=job: commands.cancel(db, ANYONE, job.id),
            lambda lease=lease: lease.succeed(RESULT),
        )

        assert isinstance(cancel, ConflictError) or cancel.status == "cancelling"
        assert now(db, job).status == "succeeded"
        assert queries.result(db, ANYONE, job.id) == RESULT


def test_a_resumed_job_keeps_its_circuit_and_stages(db):
    job = submit(db)
    lease = claim(db, job)
    lease.prepare(PREPARED)
    lease.commit([checkpoint(1), checkpoint(2)])
    lease.fail("the device is retired")

    resumed = commands.resume(db, ANYONE, job.id)

    assert (resumed.status, resumed.error, resumed.finished_at) == ("queued", None, None)
    work = claim(db, job, run=1).load()
    assert (work.prepared, work.states) == (PREPARED, [checkpoint(1).state, checkpoint(2).state])


@pytest.mark.parametrize("command", [commands.resume, deletion.delete])
def test_an_unfinished_job_is_neither_resumed_nor_deleted(db, command):
    with pytest.raises(ConflictError, match="is queued"):
        command(db, ANYONE, submit(db).id)


def test_a_deleted_job_leaves_nothing_but_totals(db):
    job = submit(db)
    lease = claim(db, job)
    lease.prepare(PREPARED)
    lease.remember("tag", {})
    lease.commit([checkpoint(1)])
    lease.hand_over()
    claim(db, job, run=1).succeed(RESULT)

    deletion.delete(db, ANYONE, job.id)

    assert filled_tables(db) == {"counters", "workers"}


def test_a_job_stays_while_one_that_can_be_resumed_starts_from_it(db):
    first = submit(db)
    claim(db, first).succeed(RESULT)
    heir = commands.cancel(db, ANYONE, submit(db, initial_job=first.id).id)

    assert (heir.actions, now(db, first).actions) == (["resume", "repeat", "delete"], ["repeat"])
    with pytest.raises(ConflictError, match=f"job {heir.id} starts from"):
        deletion.delete(db, ANYONE, first.id)
    with db.write() as connection:
        connection.execute(tables.jobs.update().filter_by(id=first.id).values(finished_at=1))
    assert deletion.prune(db, 3_600) == 0

    commands.resume(db, ANYONE, heir.id)
    claim(db, heir, run=1).succeed(RESULT)
    deletion.delete(db, ANYONE, first.id)
    assert now(db, heir).actions == ["delete"]


def test_a_search_ignores_case_in_any_script_and_finds_an_id(db):
    named, other = submit(db, name="Größe ÉTÉ Δίκτυο 100%"), submit(db)

    def found(text):
        return [job.id for job in queries.page(db, ANYONE, name=text).items]

    for text in ("GRÖSSE", "e\u0301te\u0301", "δίκτυο", "0%"):
        assert found(text) == [named.id]
    assert found(other.id) == found(other.id[:8].upper()) == [other.id]
    assert found("_") == []


def test_a_graph_stays_while_a_job_uses_it(db):
    first = submit(db)
    again = submit(db, graph=first.graph_id)
    commands.cancel(db, ANYONE, first.id)
    deletion.delete(db, ANYONE, first.id)

    with pytest.raises(ConflictError, match="jobs use graph"):
        graphs.delete(db, ANYONE, again.graph_id)


def test_an_uploaded_graph_outlives_its_jobs_until_it_is_deleted(db):
    graph = graphs.add(db, ANYONE, GRAPH)
    job = submit(db, graph=graph.id)
    commands.cancel(db, ANYONE, job.id)
    deletion.delete(db, ANYONE, job.id)
    assert graphs.get(db, ANYONE, graph.id) == graph

    graphs.delete(db, ANYONE, graph.id)

    with pytest.raises(NotFoundError):
        submit(db, graph=graph.id)


def test_prune_takes_only_old_finished_jobs_and_old_unused_graphs(db):
    old, waiting, recent = submit(db), submit(db), submit(db)
    old_graph = graphs.add(db, ANYONE, GRAPH)
    commands.cancel(db, ANYONE, old.id)
    with db.write() as connection:
        connection.execute(tables.jobs.update().values(created_at=0))
        connection.execute(tables.graphs.update().values(created_at=0))
        connection.execute(tables.jobs.update().filter_by(id=old.id).values(finished_at=1))
    commands.cancel(db, ANYONE, recent.id)
    new_graph = graphs.add(db, ANYONE, GRAPH)

    assert deletion.prune(db, 3_600, dry_run=True) == 1
    assert deletion.prune(db, 3_600) == 1

    assert [job.id for job in queries.page(db, ANYONE).items] == [recent.id, waiting.id]
    assert graphs.get(db, ANYONE, new_graph.id) == new_graph
    with pytest.raises(NotFoundError):
        graphs.get(db, ANYONE, old_graph.id)
