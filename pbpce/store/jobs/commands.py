"""What an owner can do to a job: submit, cancel, resume and delete it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from pbpce.errors import InvalidInputError
from pbpce.jobs import ACTIVE, Job
from pbpce.limits import Limits
from pbpce.spec import Spec
from pbpce.store import graphs, tables
from pbpce.store.errors import ConflictError, ForbiddenError, ThrottledError
from pbpce.store.graphs import NewGraph
from pbpce.store.jobs import queries, transitions
from pbpce.store.people import admission, quotas
from pbpce.store.people.keys import Caller
from pbpce.store.queue import queues
from pbpce.store.sql.database import Database, new_id
from pbpce.store.sql.dialects import NOW
from pbpce.store.studies import holds
from pbpce.store.studies.holds import STOPPED
from pbpce.store.tables import jobs
from pbpce.studies.design import capped

INSERT_JOB = jobs.insert().values(created_at=NOW, queued_at=NOW, updated_at=NOW)
MAYBE_REPEATED = (sa.exc.IntegrityError, ThrottledError, ForbiddenError)
"""How a repeated request fails: the first has taken its key, or the caller's last place."""
_PRUNE_BATCH = 200
_heirs = jobs.alias("heirs")
_HEIRS = sa.select(_heirs.c.initial_job).where(
    _heirs.c.status.in_(ACTIVE), _heirs.c.initial_job.is_not(None)
)


@dataclass(frozen=True)
class Idempotency:
    """An ``Idempotency-Key``, and a digest of the request that came with it."""

    key: str
    fingerprint: str


@dataclass(frozen=True)
class Submission:
    """A validated job with its seed drawn. ``graph`` is a graph or program, or its id."""

    graph: str | NewGraph
    spec: Spec
    name: str | None = None
    priority: int = 0
    idempotency: Idempotency | None = None
    initial_job: str | None = None


def submit(db: Database, caller: Caller, submission: Submission, limits: Limits) -> Job:
    """Write the job and its queue entry together. A repeated request gets the first one's job."""
    try:
        with db.write() as connection:
            row = _insert(db, connection, caller, submission, limits)
            transitions.submit(db, connection, row)
            return queries.describe(connection, [row])[0]
    except MAYBE_REPEATED:
        if job_id := made_before(db, caller, jobs, submission.idempotency):
            return queries.job(db, caller, job_id)
        raise


def made_before(
    db: Database, caller: Caller, table: sa.Table, idempotency: Idempotency | None
) -> str | None:
    """The id of the job or study in ``table`` that this request has made before, if it has."""
    if idempotency is None:
        return None
    query = table.select().where(
        table.c.owner == caller.id, table.c.idempotency_key == idempotency.key
    )
    with db.read() as connection:
        row = connection.execute(query).first()
    if row and row.fingerprint != idempotency.fingerprint:
        kind = "job" if table is jobs else "study"
        raise InvalidInputError(
            f"the Idempotency-Key {idempotency.key!r} came with a different request before, "
            f"which made {kind} {row.id}; use a new key for a new {kind}",
            field="Idempotency-Key",
        )
    return row.id if row else None


def cancel(db: Database, caller: Caller, job_id: str) -> Job:
    """Ask the job to stop. Asking twice does no harm."""
    with db.write() as connection:
        holds.lock_study_if_held(connection, job_id)
        job = queries.find(connection, caller, job_id, lock=True)
        if job["status"] in ("succeeded", "failed"):
            raise ConflictError(f"job {job_id} has already {job['status']}")
        if job["status"] in ("queued", "running"):
            transitions.cancel(db, connection, [job])
        return queries.current(connection, caller, job_id)


def resume(db: Database, caller: Caller, job_id: str) -> Job:
    """Queue a failed or cancelled job again, to go on from its last checkpoint."""
    with db.write() as connection:
        job = queries.find(connection, caller, job_id, lock=True)
        if job["status"] not in STOPPED:
            raise ConflictError(
                f"job {job_id} is {job['status']}; only a failed or cancelled job can be resumed"
            )
        its_control = (
            jobs.select()
            .join(tables.study_rows)
            .where(jobs.c.study_id == job["study_id"], tables.study_rows.c.control_of == job_id)
            .where(jobs.c.status.in_(STOPPED))
        )
        reopen(db, connection, [job, *connection.execute(its_control.with_for_update()).mappings()])
        return queries.current(connection, caller, job_id)


def reopen(db: Database, connection: sa.Connection, rows: Sequence[sa.RowMapping]) -> None:
    """Admit and queue again one stopped job, or several of one study."""
    job = rows[0]
    if job["study_id"]:
        qpu = holds.qpu_wanted(connection, job["study_id"], [row["id"] for row in rows])
    else:
        qpu = job["qpu_cap"] - job["qpu_seconds"] if job["queue"] == queues.HARDWARE else None
    admission.admit(connection, db.settings, job["owner"], qpu, count=len(rows))
    transitions.resume(db, connection, rows)


def delete(db: Database, caller: Caller, job_id: str) -> None:
    """Delete a finished job, and all that it has left."""
    with db.write() as connection:
        job = queries.find(connection, caller, job_id, lock=True)
        if job["study_id"]:
            raise ConflictError(f"job {job_id} is part of study {job['study_id']}; delete that")
        if job["status"] in ACTIVE:
            raise ConflictError(f"job {job_id} is {job['status']}; cancel it before deleting it")
        check_no_heirs(connection, [job])
        erase(connection, [job])
    queues.forget(db, [job])


def check_no_heirs(connection: sa.Connection, rows: Sequence[sa.RowMapping]) -> None:
    """Refuse to delete what an unfinished job starts from."""
    theirs = _HEIRS.where(_heirs.c.initial_job.in_([job["id"] for job in rows]))
    if heir := connection.execute(theirs.add_columns(_heirs.c.id)).first():
        raise ConflictError(
            f"job {heir.id} starts from job {heir.initial_job}; wait for it, or cancel it"
        )


def prune(db: Database, seconds: float, *, dry_run: bool = False) -> int:
    """Delete and count the jobs that finished that long ago. Unused graphs as old go too.

    A study goes whole, once all its jobs can. What an unfinished job starts from stays.
    """
    cutoff, others = NOW - seconds, jobs.alias()

    def stale(table: sa.FromClause) -> sa.ColumnElement[bool]:
        ended = table.c.finished_at
        return ended.is_not(None) & (ended <= cutoff) & table.c.id.not_in(_HEIRS)

    old = stale(jobs) & ~sa.exists().where(others.c.study_id == jobs.c.study_id, ~stale(others))
    if dry_run:
        with db.read() as connection:
            return connection.execute(sa.select(sa.func.count()).where(old)).scalar_one()
    # In batches, so that no other writer waits long.
    query = jobs.select().where(old).order_by(jobs.c.number)
    head = query.limit(_PRUNE_BATCH).with_for_update(skip_locked=True)
    count = 0
    while True:
        with db.write() as connection:
            first = connection.execute(head).mappings().all()
            if not first:
                graphs.delete_unused(connection, tables.graphs.c.created_at <= cutoff)
                return count
            theirs = query.where(jobs.c.study_id.in_({job["study_id"] for job in first} - {None}))
            batch = [job for job in first if not job["study_id"]]
            batch += connection.execute(theirs.with_for_update()).mappings()
            erase(connection, batch)
        queues.forget(db, batch)
        count += len(batch)


def owner_columns(caller: Caller, idempotency: Idempotency | None) -> dict[str, Any]:
    return {
        "owner": caller.id,
        "idempotency_key": idempotency and idempotency.key,
        "fingerprint": idempotency and idempotency.fingerprint,
    }


def shared_columns(
    db: Database, connection: sa.Connection, caller: Caller, submission: Submission
) -> dict[str, Any]:
    """What a new job has in common with the others of its study. An inline graph is stored."""
    graph = submission.graph
    quotas.check_priority(db.settings, caller, submission.priority)
    if isinstance(graph, NewGraph):
        quotas.check_room(connection, db.settings, caller, len(graph.data))
        graph_id, summary = graphs.insert(connection, caller, graph, inline=True), graph.summary
    else:
        graph_id, summary = graph, graphs.find(connection, caller, graph, lock=True)
    return {
        "graph_id": graph_id,
        **graphs.sizes(summary),
        "initial_job": submission.initial_job,
        "priority": submission.priority,
        "rank": queues.rank(submission.priority),
        "status": "queued",
    }


def spec_columns(spec: Spec) -> dict[str, Any]:
    return {"spec": spec.model_dump_json(), "backend": spec.backend.name}


def erase(connection: sa.Connection, rows: Sequence[sa.RowMapping]) -> None:
    """Delete these jobs, which must include all jobs of their studies, and the studies too."""
    connection.execute(jobs.delete().where(jobs.c.id.in_([job["id"] for job in rows])))
    if study_ids := {job["study_id"] for job in rows} - {None}:
        connection.execute(tables.studies.delete().where(tables.studies.c.id.in_(study_ids)))
    theirs = tables.graphs.c.id.in_({job["graph_id"] for job in rows})
    graphs.delete_unused(connection, theirs & tables.graphs.c.inline)


def _insert(
    db: Database, connection: sa.Connection, caller: Caller, submission: Submission, limits: Limits
) -> sa.RowMapping:
    spec, qpu_cap = submission.spec, None
    queue = queues.queue_of(spec.backend.name)
    if queue == queues.HARDWARE:
        # Written into the spec, so that a worker with another default keeps to what is reserved.
        qpu_cap = spec.backend.max_qpu_seconds or limits.default_qpu_seconds
        spec = capped(spec, qpu_cap)
    admission.admit(connection, db.settings, caller.id, qpu_cap)
    values = {"id": new_id(), "name": submission.name, "queue": queue, "qpu_cap": qpu_cap or 0}
    values |= owner_columns(caller, submission.idempotency) | spec_columns(spec)
    values |= shared_columns(db, connection, caller, submission)
    return connection.execute(INSERT_JOB.returning(jobs), values).mappings().one()
