"""What an owner can read of a study. Its status and its table follow from its jobs' rows."""

import json
from collections.abc import Sequence
from typing import Any

import sqlalchemy as sa

from pbpce.jobs import ACTIVE
from pbpce.store.errors import NotFoundError
from pbpce.store.people.keys import Caller
from pbpce.store.sql.database import Database
from pbpce.store.tables import jobs, studies, study_rows
from pbpce.studies.rows import Row, spending
from pbpce.studies.study import Study, StudyHead, StudyPage, status_of

_TALLIES = sa.select(
    jobs.c.study_id,
    jobs.c.status,
    sa.func.count().label("jobs"),
    sa.func.sum(jobs.c.progress).label("progress"),
    sa.func.sum(jobs.c.qpu_seconds).filter(jobs.c.backend.startswith("ibm:")).label("qpu_seconds"),
    sa.func.max(jobs.c.finished_at).label("finished_at"),
).group_by(jobs.c.study_id, jobs.c.status)
_ROWS = (
    sa.select(study_rows, *jobs.c["status", "error", "qpu_seconds"])
    .join(jobs)
    .where(jobs.c.study_id == sa.bindparam("study_id"))
    .order_by(study_rows.c.position)
)


def study(db: Database, caller: Caller, study_id: str) -> Study:
    with db.read() as connection:
        stored = find(connection, caller, study_id)
        # The head is read first, so that a study that says it has finished has all its rows.
        found = heads(connection, [stored])
        rows = connection.execute(_ROWS, {"study_id": study_id}).all()
    if not rows:
        raise _missing(study_id)
    return Study.of(found[0], [_row(row, stored["price_per_minute"]) for row in rows])


def head(db: Database, caller: Caller, study_id: str) -> StudyHead:
    with db.read() as connection:
        for found in heads(connection, [find(connection, caller, study_id)]):
            return found
    raise _missing(study_id)


def page(db: Database, caller: Caller, *, cursor: int | None = None, limit: int = 50) -> StudyPage:
    query = studies.select().where(caller.sees(studies)).order_by(studies.c.number.desc())
    if cursor is not None:
        query = query.where(studies.c.number < cursor)
    with db.read() as connection:
        rows = connection.execute(query.limit(limit + 1)).mappings().all()
        next_cursor = str(rows[limit - 1]["number"]) if len(rows) > limit else None
        return StudyPage(items=heads(connection, rows[:limit]), next_cursor=next_cursor)


def find(
    connection: sa.Connection, caller: Caller, study_id: str, *, lock: bool = False
) -> sa.RowMapping:
    query = studies.select().where(studies.c.id == study_id, caller.sees(studies))
    row = connection.execute(query.with_for_update() if lock else query).mappings().first()
    if row is None:
        raise _missing(study_id)
    return row


def heads(connection: sa.Connection, rows: Sequence[sa.RowMapping]) -> list[StudyHead]:
    """The studies of these rows, but for any that has been deleted since."""
    tallies: dict[str, list[sa.Row[*tuple[Any, ...]]]] = {}
    theirs = _TALLIES.where(jobs.c.study_id.in_([row["id"] for row in rows]))
    for tally in connection.execute(theirs.order_by(jobs.c.status)):
        tallies.setdefault(tally.study_id, []).append(tally)
    return [_head(row, tallies[row["id"]]) for row in rows if row["id"] in tallies]


def _head(row: sa.RowMapping, tallies: Sequence[sa.Row[*tuple[Any, ...]]]) -> StudyHead:
    counts = {tally.status: tally.jobs for tally in tallies}
    status = status_of(counts)
    return StudyHead(
        **{name: row[name] for name in ("id", "name", "control", "created_at")},
        status=status,
        vary=json.loads(row["vary"]),
        max_qpu_seconds=row["qpu_cap"],
        qpu_seconds=sum(tally.qpu_seconds or 0 for tally in tallies),
        jobs=counts,
        progress=sum(tally.progress for tally in tallies) / sum(counts.values()),
        finished_at=None if status in ACTIVE else max(tally.finished_at for tally in tallies),
    )


def _row(row: sa.Row[*tuple[Any, ...]], price_per_minute: float) -> Row:
    spent = spending(row.qpu_seconds, price_per_minute) if row.qpu_seconds else {}
    return Row(
        **spent | json.loads(row.figures or "{}"),
        job_id=row.job_id,
        settings=json.loads(row.settings),
        control=row.control_of is not None,
        status=row.status,
        error=row.error,
    )


def _missing(study_id: str) -> NotFoundError:
    return NotFoundError(f"there is no study {study_id!r}")
