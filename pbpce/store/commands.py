"""What an owner can do to a job: submit, cancel, resume and delete it."""

from collections.abc import Sequence
from dataclasses import dataclass

import sqlalchemy as sa

from pbpce.errors import InvalidInputError
from pbpce.jobs import ACTIVE, Job
from pbpce.limits import Limits
from pbpce.spec import Spec
from pbpce.store import admission, graphs, queries, queues, tables, transitions
from pbpce.store.database import Database, new_id
from pbpce.store.dialects import NOW
from pbpce.store.errors import ConflictError, ForbiddenError, ThrottledError
from pbpce.store.graphs import NewGraph
from pbpce.store.keys import Caller
from pbpce.store.tables import jobs

_PRUNE_BATCH = 200


@dataclass(frozen=True)
class Idempotency:
    """An ``Idempotency-Key``, and a digest of the request that came with it."""

    key: str
    fingerprint: str


@dataclass(frozen=True)
class Submission:
    """A validated job with its seed drawn. ``graph`` is a stored graph's id, or a new graph."""

    graph: str | NewGraph
    spec: Spec
    name: str | None = None
    priority: int = 0
    idempotency: Idempotency | None = None


def submit(db: Database, caller: Caller, submission: Submission, limits: Limits) -> Job:
    """Write the job and its queue entry together. A repeated request gets the first one's job."""
    try:
        with db.write() as connection:
            row = _insert(db, connection, caller, submission, limits)
            transitions.submit(db, connection, row)
            return queries.describe(connection, [row])[0]
    except (sa.exc.IntegrityError, ThrottledError, ForbiddenError):
        # The first request may have taken the key's last place, and may have come just now.
        if submission.idempotency and (job := replay(db, caller, submission.idempotency)):
            return job
        raise


def replay(db: Database, caller: Caller, idempotency: Idempotency) -> Job | None:
    """The job that this request has made before, if it has."""
    query = jobs.select().where(
        jobs.c.owner == caller.id, jobs.c.idempotency_key == idempotency.key
    )
    with db.read() as connection:
        row = connection.execute(query).mappings().first()
        if row is None:
            return None
        if row["fingerprint"] != idempotency.fingerprint:
            raise InvalidInputError(
                f"the Idempotency-Key {idempotency.key!r} came with a different request before, "
                f"which made job {row['id']}; use a new key for a new job",
                field="Idempotency-Key",
            )
        return queries.describe(connection, [row])[0]


def cancel(db: Database, caller: Caller, job_id: str) -> Job:
    """Ask the job to stop. Asking twice does no harm."""
    with db.write() as connection:
        job = queries.find(connection, caller, job_id, lock=True)
        if job["status"] in ("succeeded", "failed"):
            raise ConflictError(f"job {job_id} has already {job['status']}")
        if job["status"] in ("queued", "running"):
            transitions.cancel(connection, job)
        return queries.current(connection, caller, job_id)


def resume(db: Database, caller: Caller, job_id: str) -> Job:
    """Queue a failed or cancelled job again, to go on from its last checkpoint."""
    with db.write() as connection:
        job = queries.find(connection, caller, job_id, lock=True)
        if job["status"] not in ("failed", "cancelled"):
            raise ConflictError(
                f"job {job_id} is {job['status']}; only a failed or cancelled job can be resumed"
            )
        qpu = job["qpu_cap"] - job["qpu_seconds"] if job["queue"] == queues.HARDWARE else None
        admission.admit(connection, db.settings, job["owner"], qpu)
        transitions.resume(db, connection, job)
        return queries.current(connection, caller, job_id)


def delete(db: Database, caller: Caller, job_id: str) -> None:
    """Delete a finished job, and all that it has left."""
    with db.write() as connection:
        job = queries.find(connection, caller, job_id, lock=True)
        if job["status"] in ACTIVE:
            raise ConflictError(f"job {job_id} is {job['status']}; cancel it before deleting it")
        _erase(connection, [job])
    _forget_workflows(db, [job])


def prune(db: Database, seconds: float, *, dry_run: bool = False) -> int:
    """Delete and count the jobs that finished that long ago. Unused graphs as old go too."""
    old = jobs.c.finished_at <= NOW - seconds
    if dry_run:
        with db.read() as connection:
            return connection.execute(sa.select(sa.func.count()).where(old)).scalar_one()
    # In batches, so that no other writer waits long.
    query = jobs.select().where(old).limit(_PRUNE_BATCH).with_for_update(skip_locked=True)
    count = 0
    while True:
        with db.write() as connection:
            batch = connection.execute(query).mappings().all()
            if not batch:
                graphs.delete_unused(connection, tables.graphs.c.created_at <= NOW - seconds)
                return count
            _erase(connection, batch)
        _forget_workflows(db, batch)
        count += len(batch)


def _insert(
    db: Database, connection: sa.Connection, caller: Caller, submission: Submission, limits: Limits
) -> sa.RowMapping:
    spec, graph, idempotency = submission.spec, submission.graph, submission.idempotency
    queue = queues.queue_of(spec.backend.name)
    qpu_cap = None
    if queue == queues.HARDWARE:
        # Written into the spec, so that a worker with another default keeps to what is reserved.
        qpu_cap = spec.backend.max_qpu_seconds or limits.default_qpu_seconds
        backend = spec.backend.model_copy(update={"max_qpu_seconds": qpu_cap})
        spec = spec.model_copy(update={"backend": backend})
    admission.admit(connection, db.settings, caller.id, qpu_cap)
    if isinstance(graph, NewGraph):
        graph_id, summary = graphs.insert(connection, caller, graph, inline=True), graph.summary
    else:
        graph_id, summary = graph, graphs.find(connection, caller, graph, lock=True)
    values = {
        "id": new_id(),
        "owner": caller.id,
        "idempotency_key": idempotency and idempotency.key,
        "fingerprint": idempotency and idempotency.fingerprint,
        "name": submission.name,
        "graph_id": graph_id,
        "nodes": summary.nodes,
        "edges": summary.edges,
        "spec": spec.model_dump_json(),
        "backend": spec.backend.name,
        "priority": submission.priority,
        "status": "queued",
        "queue": queue,
        "rank": queues.rank(submission.priority),
        "qpu_cap": qpu_cap or 0,
    }
    insert = jobs.insert().values(created_at=NOW, queued_at=NOW, updated_at=NOW).returning(jobs)
    return connection.execute(insert, values).mappings().one()


def _erase(connection: sa.Connection, rows: Sequence[sa.RowMapping]) -> None:
    connection.execute(jobs.delete().where(jobs.c.id.in_([job["id"] for job in rows])))
    theirs = tables.graphs.c.id.in_({job["graph_id"] for job in rows})
    graphs.delete_unused(connection, theirs & tables.graphs.c.inline)


def _forget_workflows(db: Database, rows: Sequence[sa.RowMapping]) -> None:
    db.dbos.delete_workflows(
        [queues.workflow_id(job["id"], run) for job in rows for run in range(job["run"] + 1)]
    )
