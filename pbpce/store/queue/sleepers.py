"""Jobs that sleep while a measurement waits at their provider.

A sleeping job is a row and nothing more. A delayed DBOS workflow asks the provider about all that
are due, wakes those whose wait is over, and enqueues its own successor.
"""

import math
from collections.abc import Mapping

import sqlalchemy as sa

from pbpce.providers.interface import Wait
from pbpce.store import counters
from pbpce.store.jobs import transitions
from pbpce.store.queue import queues
from pbpce.store.sql.database import Database
from pbpce.store.sql.dialects import NOW, commit_with
from pbpce.store.tables import jobs

_LONGEST_INTERVAL = 32
_POLLED_AT_ONCE = 500

_ASLEEP = (jobs.c.queue == sa.bindparam("provider")) & jobs.c.wake_at.is_not(None)
_DUE = (
    sa.select(jobs.c.id, jobs.c.waiting_for)
    .where(_ASLEEP, jobs.c.wake_at <= NOW)
    .order_by(jobs.c.wake_at)
    .limit(_POLLED_AT_ONCE)
)
_NEXT_POLL = sa.select(sa.func.min(jobs.c.wake_at) - NOW).where(_ASLEEP)


def put_to_sleep(db: Database, connection: sa.Connection, job: sa.RowMapping, wait: Wait) -> None:
    """Take the job from its worker. Only a session keeps its device meanwhile."""
    now = _now(connection)
    wake_at = _next_poll(now, wait)
    transitions.suspend(
        connection,
        job,
        wait.reason,
        waiting_for=wait.model_dump(mode="json"),
        waiting_since=wait.since.timestamp(),
        wake_at=wake_at,
        device=job["device"] if wait.urgent else "",
    )
    queues.add_poll(db, connection, job["queue"], wake_at - now)


def note_wait(connection: sa.Connection, job: sa.RowMapping, wait: Wait | None) -> None:
    """Show the wait of a job that keeps its process, or end it."""
    shown = {"waiting_reason": wait.reason, "waiting_since": wait.since.timestamp()} if wait else {}
    transitions.change(
        connection, job["id"], **{"waiting_reason": None, "waiting_since": None} | shown
    )
    if wait is None and job["waiting_since"]:
        _commit_waited(connection, _now(connection) - job["waiting_since"])


def due(db: Database, provider: str) -> dict[str, Wait]:
    """The waits that it is time to ask about, by their jobs' ids."""
    with db.read() as connection:
        rows = connection.execute(_DUE, {"provider": provider}).all()
    return {job_id: Wait.model_validate(wait) for job_id, wait in rows}


def report(db: Database, provider: str, waits: Mapping[str, Wait | None]) -> None:
    """Wake the jobs whose wait is None, note how the others' stand, and plan the next poll.

    A report that is repeated, or late, at worst wakes a job early, and that job sleeps again.
    """
    named = {"provider": provider}
    theirs = jobs.select().where(_ASLEEP, jobs.c.id.in_(waits)).with_for_update(skip_locked=True)
    with db.write() as connection:
        now, waited = _now(connection), 0.0
        later: dict[float, list[str]] = {}
        for job in connection.execute(theirs, named).mappings().all():
            if (wait := waits[job["id"]]) is None:
                transitions.wake(db, connection, job)
                waited += now - job["waiting_since"]
                continue
            later.setdefault(_next_poll(now, wait), []).append(job["id"])
            if wait.reason != job["waiting_reason"]:
                news = {"waiting_reason": wait.reason, "waiting_for": wait.model_dump(mode="json")}
                transitions.change(connection, job["id"], **news)
        for wake_at, job_ids in later.items():
            connection.execute(jobs.update().where(jobs.c.id.in_(job_ids)), {"wake_at": wake_at})
        if (delay := connection.scalar(_NEXT_POLL, named)) is not None:
            queues.add_poll(db, connection, provider, delay)
        _commit_waited(connection, waited)


def restock(db: Database, provider: str) -> None:
    """Add a poll if one is overdue, as it is when the job that it was planned for has gone."""
    with db.read() as connection:
        delay = connection.scalar(_NEXT_POLL, {"provider": provider})
    if delay is not None and delay <= 0 and not queues.has_entry(db, queues.polls_of(provider)):
        with db.write() as connection:
            queues.add_poll(db, connection, provider, 0)


def _next_poll(now: float, wait: Wait) -> float:
    """Within a tenth of the time waited so far, or a second.

    Intervals are powers of two on one grid, so that many jobs share each request to the provider.
    """
    tenth = 1 if wait.urgent else max((now - wait.since.timestamp()) / 10, 1)
    interval = min(2.0 ** math.floor(math.log2(tenth)), _LONGEST_INTERVAL)
    return (now // interval + 1) * interval


def _commit_waited(connection: sa.Connection, seconds: float) -> None:
    if seconds > 0:
        commit_with(connection, counters.increases({counters.PROVIDER_SECONDS: seconds}))


def _now(connection: sa.Connection) -> float:
    return connection.execute(sa.select(NOW)).scalar_one()
