"""Heartbeats, which tell the workers that are alive."""

import os
import socket
from collections.abc import Sequence
from importlib.metadata import version

import sqlalchemy as sa

from pbpce.jobs import Worker, WorkerPage
from pbpce.store.sql.database import Database
from pbpce.store.sql.dialects import NOW, upsert
from pbpce.store.tables import jobs, workers

_VERSION = version("pbpce")
"""Read once, so that it stays that of the running code when a new release is installed."""

ALIVE = workers.c.expires_at > NOW
_BACKENDS = sa.select(workers.c.backends).where(ALIVE)
LEASED = jobs.c.status.in_(["running", "cancelling"]) & jobs.c.lease.is_not(None)
_RUNNING = sa.select(sa.func.count()).where(LEASED, jobs.c.worker_id == workers.c.id)
_LIVE = (
    sa.select(workers, _RUNNING.scalar_subquery().label("running"))
    .where(ALIVE)
    .order_by(workers.c.started_at)
)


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
    place |= {"version": _VERSION}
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
    db.write_alone(workers.delete().where(~ALIVE))
