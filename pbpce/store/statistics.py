"""Counts for the dashboard and for Prometheus."""

from dataclasses import dataclass
from itertools import accumulate
from typing import get_args

import sqlalchemy as sa

from pbpce.jobs import Overview, Status
from pbpce.providers.registry import providers
from pbpce.store import counters
from pbpce.store.people.keys import ANYONE, Caller
from pbpce.store.queue import queues, workers
from pbpce.store.sql.database import Database
from pbpce.store.tables import api_keys, jobs


@dataclass(frozen=True)
class Metrics:
    """The whole service. Takeovers and seconds never fall, not even when jobs are deleted."""

    jobs: dict[Status, int]
    queue_depth: dict[str, int]
    workers: int
    takeovers: int
    qpu_seconds: float
    stage_seconds: float
    stage_buckets: dict[float, int]
    """How many stages took at most each number of seconds; the last bound is infinity."""


def overview(db: Database, caller: Caller) -> Overview:
    with db.read() as connection:
        key = connection.execute(api_keys.select().where(api_keys.c.id == caller.id)).first()
        everyone = counters.read(connection).get(counters.QPU_SECONDS, 0)
        return Overview(
            jobs=_by_status(connection, caller),
            workers=len(workers.live_backends(connection)),
            qpu_seconds=key.qpu_seconds if key and not caller.admin else everyone,
            qpu_allowance=key.qpu_allowance if key else None,
        )


def metrics(db: Database) -> Metrics:
    queued = sa.select(jobs.c.queue, sa.func.count()).where(jobs.c.status == "queued")
    with db.read() as connection:
        totals = counters.read(connection)
        depths = dict(connection.execute(queued.group_by(jobs.c.queue)).all())
        stages = (int(totals.get(counters.bucket(bound), 0)) for bound in counters.STAGE_BUCKETS)
        return Metrics(
            jobs=_by_status(connection, ANYONE),
            queue_depth=dict.fromkeys(queues.served(each.name for each in providers()), 0) | depths,
            workers=len(workers.live_backends(connection)),
            takeovers=int(totals.get(counters.TAKEOVERS, 0)),
            qpu_seconds=totals.get(counters.QPU_SECONDS, 0),
            stage_seconds=totals.get(counters.STAGE_SECONDS, 0),
            stage_buckets=dict(zip(counters.STAGE_BUCKETS, accumulate(stages), strict=True)),
        )


def _by_status(connection: sa.Connection, caller: Caller) -> dict[Status, int]:
    query = sa.select(jobs.c.status, sa.func.count()).where(caller.sees(jobs))
    counts = dict(connection.execute(query.group_by(jobs.c.status)).all())
    return {status: counts.get(status, 0) for status in get_args(Status)}
