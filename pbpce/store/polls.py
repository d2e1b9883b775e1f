"""The jobs that many pollers ask for, in one query."""

from collections.abc import Collection

import sqlalchemy as sa

from pbpce.jobs import Job
from pbpce.store import queries
from pbpce.store.database import Database
from pbpce.store.keys import Caller
from pbpce.store.tables import jobs

Poll = tuple[Caller, str]
"""Who asks, and for which job's id."""

_BY_IDS = jobs.select().where(jobs.c.id.in_(sa.bindparam("ids", expanding=True)))


def answer(db: Database, polls: Collection[Poll]) -> dict[Poll, Job]:
    """The job of each poll, but for those that are missing or someone else's."""
    with db.read() as connection:
        rows = connection.execute(_BY_IDS, {"ids": list({id for _, id in polls})}).mappings().all()
        found = {job.id: job for job in queries.describe(connection, rows)}
    owners = {row["id"]: row["owner"] for row in rows}
    return {
        (caller, id): found[id]
        for caller, id in polls
        if id in found and (caller.admin or owners[id] == caller.id)
    }
