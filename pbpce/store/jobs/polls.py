"""The jobs that many pollers ask for, in one query."""

from collections.abc import Collection, Sequence
from typing import NamedTuple, Self

import sqlalchemy as sa

from pbpce.jobs import Job
from pbpce.store.jobs import queries
from pbpce.store.people import keys
from pbpce.store.people.keys import Caller
from pbpce.store.queue import waiting
from pbpce.store.sql.database import Database
from pbpce.store.tables import jobs

Poll = tuple[Caller, str]
"""Who asks, and for which job's id."""

_ASKED = jobs.c.id.in_(sa.bindparam("ids", expanding=True))
_JOBS = jobs.select().where(_ASKED)
_MARKS = sa.select(*waiting.COLUMNS, jobs.c.version).where(_ASKED)


class Mark(NamedTuple):
    """Differs whenever anything that a job shows does, and is much cheaper to read."""

    version: int
    queue_position: int | None
    waiting_reason: str | None

    @classmethod
    def of(cls, job: Job) -> Self:
        return cls(job.version, job.queue_position, job.waiting_reason)


def answer(db: Database, polls: Collection[Poll]) -> dict[Poll, Job]:
    """The job of each poll, but for those that are missing or someone else's."""
    with db.read() as connection:
        rows = _rows(connection, _JOBS, polls)
        found = {job.id: job for job in queries.describe(connection, rows)}
    owners = {row["id"]: row["owner"] for row in rows}
    return {
        (caller, id): found[id]
        for caller, id in polls
        if id in found and (caller.admin or owners[id] == caller.id)
    }


def marks(db: Database, polls: Collection[Poll]) -> dict[Poll, Mark]:
    """The mark of each poll that was answered before, unless its job or its key has gone since."""
    with db.read() as connection:
        rows = _rows(connection, _MARKS, polls)
        waits = waiting.explain(connection, rows)
        welcome = keys.in_force(connection, {caller for caller, _ in polls})
    found = {row["id"]: Mark(row["version"], *waits[row["id"]][:2]) for row in rows}
    return {(caller, id): found[id] for caller, id in polls if id in found and caller in welcome}


def _rows(
    connection: sa.Connection, query: sa.Executable, polls: Collection[Poll]
) -> Sequence[sa.RowMapping]:
    return connection.execute(query, {"ids": list({id for _, id in polls})}).mappings().all()
