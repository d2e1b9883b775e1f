"""Heartbeats, and taking jobs from workers that have fallen silent."""

import os
import socket
from collections.abc import Sequence

import sqlalchemy as sa

from pbpce.jobs import Worker, WorkerPage
from pbpce.store import counters, transitions
from pbpce.store.database import Database
from pbpce.store.dialects import NOW, upsert
from pbpce.store.tables import jobs, workers

_ALIVE = workers.c.expires_at > NOW
_BACKENDS = sa.select(workers.c.backends).where(_ALIVE)
_HELD = jobs.c.status.in_(["running", "cancelling"]) & jobs.c.lease.is_not(None)


def live(db: Database) -> WorkerPage:
    running = sa.select(sa.func.count()).where(_HELD, jobs.c.worker_id == workers.c.id)
    query = sa.select(workers, running.scalar_subquery().label("running")).where(_ALIVE)
    with db.read() as connection:
        rows = connection.execute(query.order_by(workers.c.started_at)).mappings()
        return WorkerPage(items=[Worker(**row) for row in rows])


def live_backends(connection: sa.Connection) -> list[list[str]]:
    """What each live worker can run on."""
    return list(connection.scalars(_BACKENDS))


def beat(db: Database, worker_id: str, backends: Sequence[str]) -> None:
    """Say that this process is alive. A worker that was given up for dead rejoins this way."""
    news = {"backends": backends, "seen_at": NOW, "expires_at": NOW + db.settings.worker_timeout}
    with db.write() as connection:
        connection.execute(
            upsert(connection, workers)
            .values(id=worker_id, host=socket.gethostname(), pid=os.getpid(), started_at=NOW)
            .values(news)
            .on_conflict_do_update(index_elements=["id"], set_=news)
        )


def leave(db: Database, worker_id: str) -> None:
    """Declare a worker gone, so that nobody waits out its timeout."""
    with db.write() as connection:
        connection.execute(workers.delete().where(workers.c.id == worker_id))


def sweep(db: Database) -> None:
    """Drop the heartbeats of workers that went without leaving."""
    with db.write() as connection:
        connection.execute(workers.delete().where(~_ALIVE))


def take_over(db: Database) -> list[str]:
    """End the lease of every job whose worker is not alive, and return those jobs' ids."""
    orphans = jobs.select().where(
        _HELD, ~sa.exists().where(workers.c.id == jobs.c.worker_id, _ALIVE)
    )
    with db.read() as connection:
        if connection.execute(orphans).first() is None:
            return []
    with db.write() as connection:
        rows = connection.execute(orphans.with_for_update(skip_locked=True)).mappings().all()
        for job in rows:
            why = f"worker {job['worker_id']} died or fell silent"
            transitions.interrupt(db, connection, job, "takeover", why, crash=True)
        counters.add(connection, {counters.TAKEOVERS: len(rows)})
    return [job["id"] for job in rows]
