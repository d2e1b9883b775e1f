"""Whose turn it is.

Owners take turns in each line, and the one who was served longest ago goes first. An owner's own
priorities only order that owner's jobs. A priority that an admin has set goes before all this.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import sqlalchemy as sa

from pbpce.jobs import ACTIVE
from pbpce.store.money import pause
from pbpce.store.queue import queues
from pbpce.store.queue.queues import Line
from pbpce.store.sql.database import Database
from pbpce.store.tables import jobs

HORIZON = 500
"""How far back in a line positions are counted, so that a long line does not slow polls."""
_RESTOCK = 100

_Row = sa.Row[*tuple[Any, ...]]

APPROVED = jobs.c.approval.is_distinct_from("pending")
FREE = jobs.c.lease.is_(None) & jobs.c.wake_at.is_(None) & APPROVED
"""No worker has the job, and it waits for neither its provider nor an admin."""


def _in_line(table: sa.FromClause) -> sa.ColumnElement[bool]:
    return (table.c.queue == sa.bindparam("queue")) & (table.c.device == sa.bindparam("device"))


_QUEUED = (jobs.c.status == "queued") & _in_line(jobs)
_BEGUN = jobs.c.status.in_(["running", "cancelling"]) & _in_line(jobs)
_OWNS = jobs.c.owner == sa.bindparam("owner")
_served = jobs.alias("served")
_LAST_TURN = sa.func.coalesce(
    sa.select(sa.func.max(_served.c.turn_at))
    .where(_served.c.owner == jobs.c.owner, _in_line(_served))
    .scalar_subquery(),
    0,
).label("last_turn")

# An owner's jobs of one admin_priority are a group. The index is read from one group to the next,
# so that finding them takes no longer behind many jobs.
_GROUP = jobs.c["admin_priority", "owner"]
_FIRST_GROUP = sa.select(*_GROUP, _LAST_TURN).where(_QUEUED).order_by(*_GROUP).limit(1)
_SAME_PRIORITY = jobs.c.admin_priority == sa.bindparam("admin_priority")
_LATER_GROUPS = (
    _FIRST_GROUP.where(_SAME_PRIORITY, jobs.c.owner > sa.bindparam("owner")),
    _FIRST_GROUP.where(jobs.c.admin_priority > sa.bindparam("admin_priority")),
)
_ORDER = jobs.c["rank", "queued_at", "number"]
_MEMBERS = (
    sa.select(*jobs.c["queued_at", "number"])
    .where(_QUEUED, _SAME_PRIORITY, _OWNS, APPROVED)
    .order_by(*_ORDER)
    .limit(HORIZON)
)
_CANDIDATES = sa.select(*jobs.c["id", "run", "status"], *_GROUP, *_ORDER, _LAST_TURN).where(FREE)
_HEAD = _CANDIDATES.where(_QUEUED, _SAME_PRIORITY, _OWNS).order_by(*_ORDER).limit(1)
_RETURNING = _CANDIDATES.where(_BEGUN).order_by(*_ORDER)
_ANY = sa.select(jobs.c.number).where(_QUEUED, APPROVED).order_by(*_GROUP).limit(1)
_UNDER_WAY = sa.select(sa.func.count()).where(_BEGUN)
_INTERRUPTED = _CANDIDATES.where(_QUEUED, jobs.c.rank % 2 == 1, jobs.c.waiting_reason.is_(None))
"""The jobs that lost their worker, and may have left a session open or a result uncollected."""


class Candidate(NamedTuple):
    job_id: str
    run: int


def next_job(db: Database, line: Line) -> Candidate | None:
    """The job that should have the line's next turn, if any is ready for one."""
    named = line._asdict()
    with db.read() as connection:
        ready = list(connection.execute(_RETURNING, named))
        paused = is_paused(connection, line)
        if line.device or paused:  # a session that is billing waits for nobody's turn
            ready += connection.execute(_INTERRUPTED, named)
        if not (paused or (line.device and ready) or _is_reserved(db, connection, line)):
            for group in _groups(connection, line):
                ready += connection.execute(_HEAD, named | group._asdict())
    heads: dict[tuple[int, str], _Row] = {}
    for job in sorted(ready, key=lambda job: (job.status != "cancelling", job.rank)):
        heads.setdefault((job.admin_priority, job.owner), job)
    first = min(heads.values(), key=_claim_to_turn, default=None)
    return Candidate(first.id, first.run) if first else None


def positions(connection: sa.Connection, line: Line) -> dict[int, int]:
    """The place of each queued job within the horizon, by the job's number."""
    order = []
    for group in _groups(connection, line):
        members = connection.execute(_MEMBERS, line._asdict() | group._asdict()).all()
        standing = (group.last_turn, *members[0]) if members else ()
        order += [
            (-group.admin_priority, round, standing, number)
            for round, (_, number) in enumerate(members)
        ]
    return {each[-1]: place for place, each in enumerate(sorted(order)[:HORIZON], start=1)}


def has_local_jobs(db: Database) -> bool:
    with db.read() as connection:
        return connection.scalar(_ANY, Line(queues.LOCAL)._asdict()) is not None


def is_paused(connection: sa.Connection, line: Line) -> bool:
    return line.queue != queues.LOCAL and pause.is_paused(connection)


def restock(db: Database, queue: str) -> None:
    """Add turns to each line of the queue that has a job ready and no turn left.

    A turn that finds no job is spent, as all are during a pause.
    """
    for line in _lines(db, queue):
        if next_job(db, line) and not queues.has_entry(db, line.dbos_queue, line.device):
            waiting = _CANDIDATES.where(_QUEUED | _BEGUN).with_only_columns(jobs.c.number)
            with db.write() as connection:
                for _ in connection.execute(waiting.limit(_RESTOCK), line._asdict()).all():
                    queues.add_turn(db, connection, line)


def _lines(db: Database, queue: str) -> list[Line]:
    active = jobs.c.status.in_(ACTIVE)
    devices = sa.select(jobs.c.device).where(active, jobs.c.queue == queue, jobs.c.device > "")
    with db.read() as connection:
        return [Line(queue, device) for device in ["", *connection.scalars(devices.distinct())]]


def _groups(connection: sa.Connection, line: Line) -> Iterator[_Row]:
    group = connection.execute(_FIRST_GROUP, line._asdict()).first()
    while group:
        yield group
        after = line._asdict() | group._asdict()
        later = (row for query in _LATER_GROUPS for row in connection.execute(query, after).all())
        group = next(later, None)


def _is_reserved(db: Database, connection: sa.Connection, line: Line) -> bool:
    """A session that sleeps has no workflow for DBOS to count, but still has its device."""
    if not line.device:
        return False
    sessions = connection.execute(_UNDER_WAY, line._asdict()).scalar_one()
    return sessions >= db.settings.device_concurrency


def _claim_to_turn(job: _Row) -> tuple[float, ...]:
    """The least goes first. A cancel stops spending, so it waits for nobody."""
    urgency = (job.status != "cancelling", -job.admin_priority)
    return (*urgency, job.last_turn, job.queued_at, job.number)
