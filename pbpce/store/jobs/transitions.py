"""Every change of a job's status. Callers hold the lock on the job's row.

::

    queued ──start──▶ running ───end────▶ succeeded, failed
      ▲ ▲                │ │
      │ └─interrupt, park┘ └──cancel──▶ cancelling ───end────▶ cancelled
      └──────resume────── failed, cancelled

A queued job is cancelled at once, unless it has left something at its provider for a worker to end.
A study's job is queued in two steps: it is held, and released once ``holds`` says that it may go.
A job stays ``running`` from ``suspend`` to its next ``start``, although no worker has it.
"""

from collections.abc import Sequence

import sqlalchemy as sa

from pbpce.graphs.messages import count
from pbpce.jobs import Status
from pbpce.store.queue import notices, queues
from pbpce.store.queue.waiting import PAUSED
from pbpce.store.sql.database import Database
from pbpce.store.sql.dialects import NOW
from pbpce.store.studies import holds
from pbpce.store.tables import events, jobs, journal

_AWAKE = dict.fromkeys(("waiting_reason", "waiting_since", "waiting_for", "wake_at"))
_CHANGE = (
    jobs.update()
    .where(jobs.c.id == sa.bindparam("job_id"))
    .values(version=jobs.c.version + 1, updated_at=NOW)
)
_REVISE = _CHANGE.returning(jobs)
_START = _CHANGE.values(started_at=sa.func.coalesce(jobs.c.started_at, NOW), turn_at=NOW, **_AWAKE)
_RELEASE = _REVISE.values(worker_id=None, lease=None)
_FINISH = _RELEASE.values(finished_at=NOW, **_AWAKE)
_REQUEUE = _RELEASE.values(run=jobs.c.run + 1, queued_at=NOW)
_LOG = events.insert().values(created_at=NOW)


def submit(db: Database, connection: sa.Connection, job: sa.RowMapping) -> None:
    log(connection, job["id"], "queued", f"queued for {job['backend']}")
    _offer(db, connection, job)
    ask_approval(db, connection, [job])


def ask_approval(db: Database, connection: sa.Connection, rows: Sequence[sa.RowMapping]) -> None:
    """Tell of those that wait for an admin, among one job or several of one study."""
    if pending := [job for job in rows if job["approval"] == "pending"]:
        for job in pending:
            log(connection, job["id"], "approval_needed", "waiting for an admin's approval")
        notices.approval_needed(db, connection, pending)


def approve(
    db: Database, connection: sa.Connection, rows: Sequence[sa.RowMapping], by: str
) -> None:
    """Let one pending job go, or several of one study."""
    for job in rows:
        _offer(db, connection, _update(connection, _REVISE, job["id"], approval="approved"))
        log(connection, job["id"], "approved", f"approved by {by}" if by else "approved")
    notices.approved(db, connection, rows[0], by)
    advance(db, connection, rows[0]["study_id"])


def reprioritize(
    connection: sa.Connection, job: sa.RowMapping, priority: int, *, by_admin: bool
) -> None:
    order = queues.precedence(priority, admin=by_admin)
    order["rank"] -= job["rank"] % 2  # an interrupted job still leads its equals
    change(connection, job["id"], **order)
    whose = " by an admin" if by_admin else ""
    log(connection, job["id"], "priority", f"priority set to {priority}{whose}")


def start(connection: sa.Connection, job: sa.RowMapping, worker_id: str, lease: str) -> None:
    status = "running" if job["status"] == "queued" else job["status"]
    holder = {"worker_id": worker_id, "lease": lease}
    connection.execute(_START, {"job_id": job["id"], "status": status, **holder})
    after = f", after stage {job['stages']}" if job["stages"] else ""
    kind = "continued" if job["status"] == "running" else "started"
    log(connection, job["id"], kind, f"{kind} on worker {worker_id}{after}")


def suspend(connection: sa.Connection, job: sa.RowMapping, reason: str, **values: object) -> None:
    """Let the job sleep. It has come as far as a new measurement, so its crashes are forgotten."""
    _update(connection, _RELEASE, job["id"], waiting_reason=reason, crashes=0, **values)
    log(connection, job["id"], "waiting", reason)


def wake(db: Database, connection: sa.Connection, job: sa.RowMapping, **values: object) -> None:
    """Put a job that has begun back into its line, ahead of its owner's equal jobs."""
    rank = queues.rank(job["priority"], interrupted=True)
    _offer(db, connection, _update(connection, _REQUEUE, job["id"], rank=rank, **_AWAKE | values))


def park(db: Database, connection: sa.Connection, job: sa.RowMapping) -> None:
    """Queue a job that has met a pause. It has closed its session, so waiting costs nothing."""
    log(connection, job["id"], "paused", PAUSED)
    if job["status"] == "cancelling":
        wake(db, connection, job)
    else:
        wake(db, connection, job, status="queued", waiting_reason=PAUSED)


def end(
    db: Database,
    connection: sa.Connection,
    job: sa.RowMapping,
    status: Status,
    message: str,
    **values: object,
) -> None:
    """End the job. What waited for it goes in the same transaction, so no crash comes between."""
    _close(db, connection, job["id"], status, message, **values)
    if job["study_id"] and status == "succeeded":
        holds.note_result(connection, job)
    advance(db, connection, job["study_id"])


def cancel(db: Database, connection: sa.Connection, rows: Sequence[sa.RowMapping]) -> None:
    """Stop one job, or several of one study."""
    for job in rows:
        if job["status"] == "queued" and not _is_known_to_provider(connection, job):
            _close(db, connection, job["id"], "cancelled", "cancelled while queued")
            continue
        log(connection, job["id"], "cancelling", "asked to stop")
        if job["lease"] is None:
            wake(db, connection, job, status="cancelling")
        else:
            change(connection, job["id"], status="cancelling")
    advance(db, connection, rows[0]["study_id"] if rows else None)


def resume(db: Database, connection: sa.Connection, rows: Sequence[sa.RowMapping]) -> None:
    """Queue again one job, or several of one study."""
    fresh = {"status": "queued", "error": None, "finished_at": None, "crashes": 0}
    stopped_for = sa.case((jobs.c.started_at.is_(None), 0), else_=NOW - jobs.c.finished_at)
    reopen = _REQUEUE.values(idle_seconds=jobs.c.idle_seconds + stopped_for)
    reopened = []
    for job in rows:
        queue, rank = queues.HELD if job["study_id"] else job["queue"], queues.rank(job["priority"])
        reopened.append(_update(connection, reopen, job["id"], queue=queue, rank=rank, **fresh))
        _offer(db, connection, reopened[-1])
        kept = count(job["stages"], "stage")
        log(connection, job["id"], "resumed", f"queued again, with {kept} kept")
    ask_approval(db, connection, reopened)
    advance(db, connection, rows[0]["study_id"])


def advance(db: Database, connection: sa.Connection, study_id: str | None) -> None:
    """Release, or end, those held jobs of the study whose time has come."""
    if study_id is None:
        return
    for verdict in holds.review(connection, study_id):
        match verdict:
            case holds.Release(job_id, spec, caps):
                values = {"spec": spec.model_dump_json(), **caps, **queues.place(spec.backend)}
                submit(db, connection, _update(connection, _REVISE, job_id, **values))
            case holds.Reserve(job_id, caps):
                change(connection, job_id, **caps)
            case holds.End(job_id, status, why):
                _close(db, connection, job_id, status, why)
    notices.study_advanced(db, connection, study_id)


def interrupt(
    db: Database, connection: sa.Connection, job: sa.RowMapping, kind: str, why: str, *, crash: bool
) -> None:
    """Take the job from its worker, and queue it again unless it has reason to end.

    Its owner is given the turn back.
    """
    log(connection, job["id"], kind, why)
    crashes = job["crashes"] + crash
    cancelling = job["status"] == "cancelling"
    # What is open at a provider costs money, so such a job gets one more run, only to close it.
    owes_provider = _is_known_to_provider(connection, job)
    if crashes >= db.settings.max_attempts + owes_provider:
        end(db, connection, job, "failed", gave_up(crashes, why))
    elif cancelling and not owes_provider:
        end(db, connection, job, "cancelled", "cancelled")
    else:
        status = "cancelling" if cancelling else "queued"
        wake(db, connection, job, status=status, crashes=crashes, turn_at=None)


def gave_up(crashes: int, why: str) -> str:
    return f"gave up after {crashes} crashes with no stage between them: {why}"


def change(connection: sa.Connection, job_id: str, **values: object) -> None:
    """Update a job's row, so that pollers see a new version."""
    connection.execute(_CHANGE, {"job_id": job_id, **values})


def log(connection: sa.Connection, job_id: str, kind: str, message: str) -> None:
    connection.execute(_LOG, {"job_id": job_id, "kind": kind, "message": message})


def _update(
    connection: sa.Connection, statement: sa.Executable, job_id: str, **values: object
) -> sa.RowMapping:
    return connection.execute(statement, {"job_id": job_id, **values}).mappings().one()


def _close(
    db: Database,
    connection: sa.Connection,
    job_id: str,
    status: Status,
    message: str,
    **values: object,
) -> None:
    error = message if status == "failed" else None
    ended = _update(connection, _FINISH, job_id, status=status, error=error, **values)
    log(connection, job_id, status, message)
    notices.job_ended(db, connection, ended, message)


def _offer(db: Database, connection: sa.Connection, job: sa.RowMapping) -> None:
    if job["queue"] != queues.HELD and job["approval"] != "pending":
        queues.enqueue(db, connection, job)


def _is_known_to_provider(connection: sa.Connection, job: sa.RowMapping) -> bool:
    records = sa.select(sa.exists().where(journal.c.job_id == job["id"]))
    in_paid_line = job["queue"] not in (queues.LOCAL, queues.HELD) and job["approval"] != "pending"
    return in_paid_line and bool(connection.scalar(records))
