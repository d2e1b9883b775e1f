"""What an owner can read of a study. Its status and its table follow from its jobs' rows."""

import json
from collections.abc import Iterable, Sequence
from typing import Any

import sqlalchemy as sa

from pbpce.jobs import ACTIVE
from pbpce.money import Spend
from pbpce.store.errors import NotFoundError
from pbpce.store.jobs import actions
from pbpce.store.money import held
from pbpce.store.people.keys import Caller
from pbpce.store.queue import queues, waiting
from pbpce.store.queue.waiting import Explanation
from pbpce.store.sql.database import Database
from pbpce.store.tables import jobs, studies, study_rows
from pbpce.studies.rows import Row
from pbpce.studies.study import Study, StudyHead, StudyPage, status_of

_Row = sa.Row[*tuple[Any, ...]]

_AS_STORED = ("id", "name", "project", "webhook", "objective", "created_at")
_NEEDED = sa.select(jobs.c.study_id).where(
    actions.NEEDED.where(actions.heirs.c.initial_job == jobs.c.id).exists()
)
_TALLIES = sa.select(
    jobs.c.study_id,
    jobs.c.status,
    sa.func.count().label("jobs"),
    sa.func.sum(jobs.c.progress).label("progress"),
    sa.func.sum(jobs.c.qpu_seconds).filter(jobs.c.paid).label("qpu_seconds"),
    sa.func.sum(jobs.c.cost).label("cost"),
    sa.func.max(jobs.c.approval).label("approval"),  # "pending" sorts after "approved"
    sa.func.count(jobs.c.lease).label("computing"),
    sa.func.min(jobs.c.number).label("first"),
    sa.func.min(jobs.c.number).filter(jobs.c.queue != queues.HELD).label("first_released"),
    sa.func.max(jobs.c.finished_at).label("finished_at"),
).group_by(jobs.c.study_id, jobs.c.status)
_ROWS = (
    sa.select(study_rows, *jobs.c["status", "error", "qpu_seconds", "cost"])
    .join(jobs)
    .where(jobs.c.study_id == sa.bindparam("study_id"))
    .order_by(study_rows.c.position)
)


def study(db: Database, caller: Caller, study_id: str) -> Study:
    with db.read() as connection:
        stored = find(connection, caller, study_id)
        # The head is read first, so that a study that says it has finished has all its rows.
        found = head_of(connection, stored)
        rows = connection.execute(_ROWS, {"study_id": study_id}).all()
    if not rows:
        raise _missing(study_id)
    return Study.of(found, [_row(row) for row in rows])


def head(db: Database, caller: Caller, study_id: str) -> StudyHead:
    with db.read() as connection:
        return head_of(connection, find(connection, caller, study_id))


def page(
    db: Database,
    caller: Caller,
    *,
    owner: str | None = None,
    project: str | None = None,
    cursor: int | None = None,
    limit: int = 50,
) -> StudyPage:
    query = studies.select().where(caller.sees(studies)).order_by(studies.c.number.desc())
    if owner:
        query = query.where(studies.c.owner_name == owner)
    if project:
        query = query.where(studies.c.project == project)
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


def head_of(connection: sa.Connection, row: sa.RowMapping) -> StudyHead:
    for found in heads(connection, [row]):
        return found
    raise _missing(row["id"])


def heads(connection: sa.Connection, rows: Sequence[sa.RowMapping]) -> list[StudyHead]:
    """The studies of these rows, but for any that has been deleted since."""
    tallies: dict[str, list[_Row]] = {}
    theirs = jobs.c.study_id.in_([row["id"] for row in rows])
    for tally in connection.execute(_TALLIES.where(theirs).order_by(jobs.c.status)):
        tallies.setdefault(tally.study_id, []).append(tally)
    holds = held.by_study(connection, theirs) if any(row["qpu_cap"] for row in rows) else {}
    waits = _waits(connection, tallies.values())
    needed = set(connection.scalars(_NEEDED.where(theirs)))
    return [
        _head(
            row,
            tallies[study_id],
            holds.get(study_id, Spend()),
            waits.get(study_id, Explanation()),
            needed=study_id in needed,
        )
        for row in rows
        if (study_id := row["id"]) in tallies
    ]


def _waits(
    connection: sa.Connection, every_study: Iterable[Sequence[_Row]]
) -> dict[str, Explanation]:
    """A study of which no job is being computed waits for the same as its foremost job."""
    foremost = []
    for tallies in every_study:
        active = [tally for tally in tallies if tally.status in ACTIVE]
        if active and not any(tally.computing for tally in active):
            released = [tally.first_released for tally in active if tally.first_released]
            foremost.append(min(released or [tally.first for tally in active]))
    if not foremost:
        return {}
    rows = connection.execute(jobs.select().where(jobs.c.number.in_(foremost))).mappings().all()
    waits = waiting.explain(connection, rows)
    return {row["study_id"]: waits[row["id"]] for row in rows}


def _head(
    row: sa.RowMapping, tallies: Sequence[_Row], hold: Spend, wait: Explanation, *, needed: bool
) -> StudyHead:
    counts = {tally.status: tally.jobs for tally in tallies}
    status = status_of(counts)
    deciding = [tally for tally in tallies if tally.status in ACTIVE] or tallies
    approval = max((tally.approval for tally in deciding if tally.approval), default=None)
    verdicts = {
        "approve": approval == "pending" and status in ACTIVE,
        "cancel": status in ("queued", "running"),
        "resume": status in actions.STOPPED,
        "delete": status not in ACTIVE and not needed,
    }
    return StudyHead(
        **{name: row[name] for name in _AS_STORED},
        owner=row["owner_name"],
        approval=approval,
        actions=[action for action, possible in verdicts.items() if possible],
        status=status,
        vary=json.loads(row["vary"]),
        control=row["control"],
        max_qpu_seconds=row["qpu_cap"],
        max_cost=row["cost_cap"],
        qpu_seconds=sum(tally.qpu_seconds or 0 for tally in tallies),
        cost=sum(tally.cost for tally in tallies),
        held=hold.dollars,
        waiting_reason=wait.reason,
        waiting_since=wait.since,
        jobs=counts,
        progress=sum(tally.progress for tally in tallies) / sum(counts.values()),
        finished_at=None if status in ACTIVE else max(tally.finished_at for tally in tallies),
    )


def _row(row: _Row) -> Row:
    has_spent = row.qpu_seconds or row.cost
    spent = {"qpu_seconds": row.qpu_seconds, "cost": row.cost} if has_spent else {}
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
