"""Counts for the dashboard and for Prometheus."""

from dataclasses import dataclass
from importlib.metadata import version
from itertools import accumulate
from typing import get_args

import sqlalchemy as sa

from pbpce.jobs import ACTIVE, MAX_PRIORITY, Overview, Status, Worker
from pbpce.money import SpendingBudget
from pbpce.providers.registry import providers
from pbpce.store import counters
from pbpce.store.jobs.queries import IS_PENDING
from pbpce.store.money import budgets, ledger, pause
from pbpce.store.people import quotas
from pbpce.store.people.keys import ANYONE, Caller
from pbpce.store.queue import queues, workers
from pbpce.store.sql.database import Database
from pbpce.store.sql.dialects import NOW
from pbpce.store.tables import jobs

VERSION = version("pbpce")
"""Read once, so that it stays that of the running code when a new release is installed."""

_QUEUED = (
    sa.select(jobs.c.queue, sa.func.count(), NOW - sa.func.min(jobs.c.queued_at))
    .where(jobs.c.status == "queued")
    .group_by(jobs.c.queue)
)
_AT_PROVIDER = sa.select(sa.func.count(), NOW - sa.func.min(jobs.c.waiting_since)).where(
    jobs.c.status.in_(ACTIVE), jobs.c.waiting_since.is_not(None)
)
_PENDING = sa.select(sa.func.count()).where(IS_PENDING)


@dataclass(frozen=True)
class Metrics:
    """The whole service. Takeovers, seconds and dollars never fall, not even when jobs go."""

    jobs: dict[Status, int]
    pending: int
    paused: bool
    queue_depth: dict[str, int]
    oldest_wait: dict[str, float]
    """For each queue, the seconds for which its oldest queued job has waited."""
    at_provider: int
    oldest_provider_wait: float
    provider_seconds: float
    workers: list[Worker]
    takeovers: int
    qpu_seconds: float
    cost: float
    budgets: list[SpendingBudget]
    stage_seconds: float
    stage_buckets: dict[float, int]
    """How many stages took at most each number of seconds; the last bound is infinity."""


def overview(db: Database, caller: Caller) -> Overview:
    settings = db.settings
    with db.read() as connection:
        key = quotas.read_key(connection, caller.id)
        everyone = counters.read(connection).get(counters.QPU_SECONDS, 0)
        return Overview(
            version=VERSION,
            owner=caller.name,
            admin=caller.admin,
            paused=pause.is_paused(connection),
            jobs=_by_status(connection, caller),
            pending=connection.execute(_PENDING.where(caller.sees(jobs))).scalar_one(),
            workers=len(workers.live_backends(connection)),
            qpu_seconds=key["qpu_seconds"] if key and not caller.admin else everyone,
            cost=ledger.dollars_spent(connection, caller),
            qpu_allowance=key["qpu_allowance"] if key else None,
            max_priority=MAX_PRIORITY if caller.admin else settings.max_priority,
            webhooks=bool(settings.webhook_hosts and settings.webhook_secret),
        )


def metrics(db: Database) -> Metrics:
    live, standing = workers.live(db).items, budgets.page(db, ANYONE).items
    empty = dict.fromkeys(queues.served(each.name for each in providers()), 0)
    with db.read() as connection:
        totals = counters.read(connection)
        queued = connection.execute(_QUEUED).all()
        at_provider, longest = connection.execute(_AT_PROVIDER).one()
        stages = (int(totals.get(counters.bucket(bound), 0)) for bound in counters.STAGE_BUCKETS)
        return Metrics(
            jobs=_by_status(connection, ANYONE),
            pending=connection.execute(_PENDING).scalar_one(),
            paused=pause.is_paused(connection),
            queue_depth=empty | {queue: count for queue, count, _ in queued},
            oldest_wait=empty | {queue: max(seconds, 0) for queue, _, seconds in queued},
            at_provider=at_provider,
            oldest_provider_wait=max(longest or 0, 0),
            provider_seconds=totals.get(counters.PROVIDER_SECONDS, 0),
            workers=live,
            takeovers=int(totals.get(counters.TAKEOVERS, 0)),
            qpu_seconds=totals.get(counters.QPU_SECONDS, 0),
            cost=ledger.dollars_spent(connection, ANYONE),
            budgets=standing,
            stage_seconds=totals.get(counters.STAGE_SECONDS, 0),
            stage_buckets=dict(zip(counters.STAGE_BUCKETS, accumulate(stages), strict=True)),
        )


def _by_status(connection: sa.Connection, caller: Caller) -> dict[Status, int]:
    query = sa.select(jobs.c.status, sa.func.count()).where(caller.sees(jobs))
    counts = dict(connection.execute(query.group_by(jobs.c.status)).all())
    return {status: counts.get(status, 0) for status in get_args(Status)}
