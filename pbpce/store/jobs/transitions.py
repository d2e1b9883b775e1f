"""Every change of a job's status. Callers hold the lock on the job's row.

::

    queued ──start──▶ running ───end────▶ succeeded, failed
      ▲ ▲                │ │
      │ └───interrupt────┘ └──cancel──▶ cancelling ───end────▶ cancelled
      └──────resume────── failed, cancelled

A queued job is cancelled at once, unless it has left something at IBM for a worker to end.
A study's job is queued in two steps: it is held, and released once ``holds`` says that it may go.
"""

from collections.abc import Sequence

import sqlalchemy as sa

from pbpce.jobs import Status
from pbpce.store.queue import queues
from pbpce.store.sql.database import Database
from pbpce.store.sql.dialects import NOW
from pbpce.store.studies import holds
from pbpce.store.tables import events, jobs, journal

_CHANGE = (
    jobs.update()
    .where(jobs.c.id == sa.bindparam("job_id"))
    .values(version=jobs.c.version + 1, updated_at=NOW)
)
_RELEASE = _CHANGE.values(worker_id=None, lease=None)
_START = _CHANGE.values(started_at=sa.func.coalesce(jobs.c.started_at, NOW))
_FINISH = _RELEASE.values(finished_at=NOW)
_REQUEUE = _RELEASE.values(run=jobs.c.run + 1, queued_at=NOW).returning(jobs)
_LET_GO = _CHANGE.returning(jobs)
_LOG = events.insert().values(created_at=NOW)


def submit(db: Database, connection: sa.Connection, job: sa.RowMapping) -> None:
    queues.enqueue(db, connection, job)
    log(connection, job["id"], "queued", f"queued for {job['backend']}")


def start(connection: sa.Connection, job: sa.RowMapping, worker_id: str, lease: str) -> None:
    status = "running" if job["status"] == "queued" else job["status"]
    holder = {"worker_id": worker_id, "lease": lease}
    connection.execute(_START, {"job_id": job["id"], "status": status, **holder})
    after = f", after stage {job['stages']}" if job["stages"] else ""
    log(connection, job["id"], "started", f"started on worker {worker_id}{after}")


def end(
    db: Database,
    connection: sa.Connection,
    job: sa.RowMapping,
    status: Status,
    message: str,
    **values: object,
) -> None:
    """End the job. What waited for it goes in the same transaction, so no crash comes between."""
    _close(connection, job["id"], status, message, **values)
    if job["study_id"] and status == "succeeded":
        holds.note_result(connection, job)
    advance(db, connection, job["study_id"])


def cancel(db: Database, connection: sa.Connection, rows: Sequence[sa.RowMapping]) -> None:
    """Stop one job, or several of one study."""
    for job in rows:
        if job["status"] == "queued" and not _is_known_to_provider(connection, job):
            _close(connection, job["id"], "cancelled", "cancelled while queued")
        else:
            change(connection, job["id"], status="cancelling")
            log(connection, job["id"], "cancelling", "asked to stop")
    advance(db, connection, rows[0]["study_id"] if rows else None)


def resume(db: Database, connection: sa.Connection, rows: Sequence[sa.RowMapping]) -> None:
    """Queue again one job, or several of one study."""
    fresh = {"status": "queued", "error": None, "finished_at": None, "crashes": 0}
    for job in rows:
        queue = queues.HELD if job["study_id"] else job["queue"]
        _requeue(db, connection, job, queue=queue, rank=queues.rank(job["priority"]), **fresh)
        kept = f"{job['stages']} stage{'s' * (job['stages'] != 1)}"
        log(connection, job["id"], "resumed", f"queued again, with {kept} kept")
    advance(db, connection, rows[0]["study_id"])


def advance(db: Database, connection: sa.Connection, study_id: str | None) -> None:
    """Release, or end, those held jobs of the study whose time has come."""
    for verdict in holds.review(connection, study_id) if study_id else ():
        match verdict:
            case holds.Release(job_id, spec, qpu_cap):
                values = {"spec": spec.model_dump_json(), "qpu_cap": qpu_cap}
                values |= {"job_id": job_id, "queue": queues.queue_of(spec.backend.name)}
                submit(db, connection, connection.execute(_LET_GO, values).mappings().one())
            case holds.Reserve(job_id, qpu_cap):
                change(connection, job_id, qpu_cap=qpu_cap)
            case holds.End(job_id, status, why):
                _close(connection, job_id, status, why)


def interrupt(
    db: Database, connection: sa.Connection, job: sa.RowMapping, kind: str, why: str, *, crash: bool
) -> None:
    """Take the job from its worker, and queue it again unless it has reason to end."""
    log(connection, job["id"], kind, why)
    crashes = job["crashes"] + crash
    cancelling = job["status"] == "cancelling"
    # What is open at IBM costs money, so such a job gets one more run, only to close it.
    owes_provider = _is_known_to_provider(connection, job)
    if crashes >= db.settings.max_attempts + owes_provider:
        end(db, connection, job, "failed", gave_up(crashes, why))
    elif cancelling and not owes_provider:
        end(db, connection, job, "cancelled", "cancelled")
    else:
        rank = queues.rank(job["priority"], interrupted=True)
        status = "cancelling" if cancelling else "queued"
        _requeue(db, connection, job, status=status, rank=rank, crashes=crashes)


def gave_up(crashes: int, why: str) -> str:
    return f"gave up after {crashes} crashes with no stage between them: {why}"


def change(connection: sa.Connection, job_id: str, **values: object) -> None:
    """Update a job's row, so that pollers see a new version."""
    connection.execute(_CHANGE, {"job_id": job_id, **values})


def log(connection: sa.Connection, job_id: str, kind: str, message: str) -> None:
    connection.execute(_LOG, {"job_id": job_id, "kind": kind, "message": message})


def _close(
    connection: sa.Connection, job_id: str, status: Status, message: str, **values: object
) -> None:
    error = message if status == "failed" else None
    connection.execute(_FINISH, {"job_id": job_id, "status": status, "error": error, **values})
    log(connection, job_id, status, message)


def _requeue(db: Database, connection: sa.Connection, job: sa.RowMapping, **values: object) -> None:
    queued = connection.execute(_REQUEUE, {"job_id": job["id"], **values}).mappings().one()
    if queued["queue"] != queues.HELD:
        queues.enqueue(db, connection, queued)


def _is_known_to_provider(connection: sa.Connection, job: sa.RowMapping) -> bool:
    records = sa.exists().where(journal.c.job_id == job["id"])
    return job["queue"] == queues.HARDWARE and bool(connection.scalar(sa.select(records)))
