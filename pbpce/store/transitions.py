"""Every change of a job's status. Callers hold the lock on the job's row.

::

    queued ──start──▶ running ──finish──▶ succeeded, failed
      ▲ ▲                │ │
      │ └───interrupt────┘ └──cancel──▶ cancelling ──finish──▶ cancelled
      └──────resume────── failed, cancelled

A queued job is cancelled at once, unless it has left something at IBM for a worker to end.
"""

import sqlalchemy as sa

from pbpce.jobs import Status
from pbpce.store import queues
from pbpce.store.database import Database
from pbpce.store.dialects import NOW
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


def finish(
    connection: sa.Connection, job: sa.RowMapping, status: Status, message: str, **values: object
) -> None:
    error = message if status == "failed" else None
    connection.execute(_FINISH, {"job_id": job["id"], "status": status, "error": error, **values})
    log(connection, job["id"], status, message)


def cancel(connection: sa.Connection, job: sa.RowMapping) -> None:
    if job["status"] == "queued" and not _is_known_to_provider(connection, job):
        finish(connection, job, "cancelled", "cancelled while queued")
    else:
        change(connection, job["id"], status="cancelling")
        log(connection, job["id"], "cancelling", "asked to stop")


def resume(db: Database, connection: sa.Connection, job: sa.RowMapping) -> None:
    fresh = {"error": None, "finished_at": None, "crashes": 0}
    _requeue(db, connection, job, status="queued", rank=queues.rank(job["priority"]), **fresh)
    log(connection, job["id"], "resumed", f"queued again, with {job['stages']} stages kept")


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
        finish(connection, job, "failed", gave_up(crashes, why))
    elif cancelling and not owes_provider:
        finish(connection, job, "cancelled", "cancelled")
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


def _requeue(db: Database, connection: sa.Connection, job: sa.RowMapping, **values: object) -> None:
    queued = connection.execute(_REQUEUE, {"job_id": job["id"], **values})
    queues.enqueue(db, connection, queued.mappings().one())


def _is_known_to_provider(connection: sa.Connection, job: sa.RowMapping) -> bool:
    records = sa.exists().where(journal.c.job_id == job["id"])
    return job["queue"] == queues.HARDWARE and bool(connection.scalar(sa.select(records)))
