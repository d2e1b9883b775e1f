"""Heartbeats, and taking jobs from workers that have fallen silent."""

import os
import socket
from collections.abc import Sequence

import sqlalchemy as sa

from pbpce.jobs import Worker, WorkerPage
from pbpce.store import counters
from pbpce.store.jobs import transitions
from pbpce.store.sql.database import Database
from pbpce.store.sql.dialects import NOW, commit_with, upsert
from pbpce.store.tables import jobs, workers

_ALIVE = workers.c.expires_at > NOW
_BACKENDS = sa.select(workers.c.backends).where(_ALIVE)
_HELD = jobs.c.status.in_(["running", "cancelling"]) & jobs.c.lease.is_not(None)
_RUNNING = sa.select(sa.func.count()).where(_HELD, jobs.c.worker_id == workers.c.id)
_LIVE = (
    sa.select(workers, _RUNNING.scalar_subquery().label("running"))
    .where(_ALIVE)
    .order_by(workers.c.started_at)
)
_ORPHANS = jobs.select().where(_HELD, ~sa.exists().where(workers.c.id == jobs.c.worker_id, _ALIVE))


def live(db: Database) -> WorkerPage:
    with db.read() as connection:
        rows = connection.execute(_LIVE).mappings()
        return WorkerPage(items=[Worker(**row) for row in rows])


def live_backends(connection: sa.Connection) -> list[list[str]]:
    """What each live worker can run on."""
    return list(connection.scalars(_BACKENDS))


def beat(db: Database, worker_id: str, backends: Sequence[str]) -> None:
    """Say that this process is alive. A worker that was given up for dead rejoins this way."""
    timeout = db.settings.worker_timeout
    news = {"backends": backends, "seen_at": NOW, "expires_at": NOW + timeout}
    place = {"id": worker_id, "host": socket.gethostname(), "pid": os.getpid(), "started_at": NOW}
    join = upsert(db.engine, workers).values(place | news)
    # A silent connection is given up in time to beat on another.
    db.write_alone(
        join.on_conflict_do_update(index_elements=["id"], set_=news), patience=timeout / 3
    )


def leave(db: Database, worker_id: str) -> None:
    """Declare a worker gone, so that nobody waits out its timeout."""
    db.write_alone(workers.delete().where(workers.c.id == worker_id))


def sweep(db: Database) -> None:
    """Drop the heartbeats of workers that went without leaving."""
    db.write_alone(workers.delete().where(~_ALIVE))


def take_over(db: Database) -> list[str]:
    """End the lease of every job whose worker is not alive, and return those jobs' ids."""
    db.evict_stalled()
    with db.read() as connection:
        if connection.execute(_ORPHANS).first() is None:
            return []
    with db.write() as connection:
        rows = connection.execute(_ORPHANS.with_for_update(skip_locked=True)).mappings().all()
        for job in rows:
            why = f"worker {job['worker_id']} died or fell silent"
            transitions.interrupt(db, connection, job, "takeover", why, crash=True)
        commit_with(connection, counters.increases({counters.TAKEOVERS: len(rows)}))
    return [job["id"] for job in rows]
