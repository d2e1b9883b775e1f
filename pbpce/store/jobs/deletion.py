"""Deleting finished jobs, one at a time or all that are old. The ledger keeps what they spent."""

from collections.abc import Sequence
from functools import partial

import sqlalchemy as sa

from pbpce.jobs import ACTIVE
from pbpce.store import disk, graphs, tables
from pbpce.store.errors import ConflictError
from pbpce.store.jobs import queries
from pbpce.store.jobs.actions import NEEDED, heirs
from pbpce.store.people.keys import Caller
from pbpce.store.sql.database import Database
from pbpce.store.sql.dialects import NOW
from pbpce.store.tables import jobs

_PRUNE_BATCH = 200


def delete(db: Database, caller: Caller, job_id: str) -> None:
    """Delete a finished job, and all that it has left."""
    with db.write() as connection:
        job = queries.find(connection, caller, job_id, lock=True)
        if job["study_id"]:
            raise ConflictError(f"job {job_id} is part of study {job['study_id']}; delete that")
        if job["status"] in ACTIVE:
            raise ConflictError(f"job {job_id} is {job['status']}; cancel it before deleting it")
        check_no_heirs(connection, [job])
        erase(connection, [job])


def check_no_heirs(connection: sa.Connection, rows: Sequence[sa.RowMapping]) -> None:
    """Refuse to delete a job that another still needs to start from."""
    theirs = NEEDED.where(heirs.c.initial_job.in_([job["id"] for job in rows]))
    if heir := connection.execute(theirs.add_columns(heirs.c.id, heirs.c.status)).first():
        mend = "wait for it to succeed" if heir.status in ACTIVE else "resume it"
        raise ConflictError(
            f"job {heir.id} starts from job {heir.initial_job}, and its status is {heir.status}; "
            f"{mend}, or delete it first"
        )


def prune(db: Database, seconds: float, *, dry_run: bool = False) -> int:
    """Delete and count the jobs that finished that long ago. Unused graphs as old go too.

    A study goes whole, once all its jobs can. A job stays while another that stays needs it.
    """
    cutoff, others = NOW - seconds, jobs.alias()

    def is_old(table: sa.FromClause) -> sa.ColumnElement[bool]:
        return table.c.finished_at.is_not(None) & (table.c.finished_at <= cutoff)

    def can_go(table: sa.FromClause) -> sa.ColumnElement[bool]:
        staying = ~is_old(heirs) | heirs.c.study_id.is_not(None)
        return is_old(table) & table.c.id.not_in(NEEDED.where(staying))

    old = can_go(jobs) & ~sa.exists().where(others.c.study_id == jobs.c.study_id, ~can_go(others))
    if dry_run:
        with db.read() as connection:
            return connection.execute(sa.select(sa.func.count()).where(old)).scalar_one()
    disk.release_reserve(db)
    disk.shrink(db)  # first, since it empties the log, which makes room
    count = 0
    # In batches, so that no other writer waits long.
    while batch := disk.as_much_as_fits(db, partial(_prune_batch, db, old), _PRUNE_BATCH):
        count += batch
        if disk.is_tight(db):
            disk.shrink(db)
    with db.write() as connection:
        disk.economize(db, connection)
        graphs.delete_unused(connection, tables.graphs.c.created_at <= cutoff)
    disk.shrink(db)
    disk.keep_reserve(db)
    return count


def _prune_batch(db: Database, old: sa.ColumnElement[bool], size: int) -> int:
    query = jobs.select().where(old).order_by(jobs.c.number)
    with db.write() as connection:
        disk.economize(db, connection)
        head = query.limit(size).with_for_update(skip_locked=True)
        first = connection.execute(head).mappings().all()
        theirs = query.where(jobs.c.study_id.in_({job["study_id"] for job in first} - {None}))
        batch = [job for job in first if not job["study_id"]]
        batch += connection.execute(theirs.with_for_update()).mappings()
        erase(connection, batch)
    return len(batch)


def erase(connection: sa.Connection, rows: Sequence[sa.RowMapping]) -> None:
    """Delete these jobs, which must include all jobs of their studies, and the studies too."""
    connection.execute(jobs.delete().where(jobs.c.id.in_([job["id"] for job in rows])))
    if study_ids := {job["study_id"] for job in rows} - {None}:
        connection.execute(tables.studies.delete().where(tables.studies.c.id.in_(study_ids)))
    theirs = tables.graphs.c.id.in_({job["graph_id"] for job in rows})
    graphs.delete_unused(connection, theirs & tables.graphs.c.inline)
