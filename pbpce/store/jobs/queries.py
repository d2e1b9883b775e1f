"""What an owner can read of a job."""

import json
import unicodedata
from bisect import bisect
from collections.abc import Sequence
from itertools import accumulate
from typing import Any, Literal

import sqlalchemy as sa

from pbpce.circuits.qasm import with_sortable_inputs
from pbpce.compatibility.spending import priced_result
from pbpce.errors import InvalidInputError
from pbpce.jobs import (
    ACTIVE,
    Action,
    Approval,
    Event,
    EventPage,
    Job,
    JobPage,
    JobStage,
    StagePage,
    Status,
)
from pbpce.money import Quote
from pbpce.providers import registry
from pbpce.result import CircuitSize, Result
from pbpce.spec import Spec
from pbpce.store import tables
from pbpce.store.errors import ConflictError, NotFoundError
from pbpce.store.jobs import actions, checkpoints
from pbpce.store.people.keys import Caller
from pbpce.store.queue import waiting
from pbpce.store.sql.database import Database
from pbpce.store.tables import jobs

IS_PENDING = (jobs.c.approval == "pending") & (jobs.c.status == "queued")
BY_ID = jobs.select().where(jobs.c.id == sa.bindparam("id"))
_BY_NUMBERS = (
    jobs.select()
    .where(jobs.c.number.in_(sa.bindparam("numbers", expanding=True)))
    .order_by(jobs.c.number.desc())
)
_LARGEST_ID = 2**63 - 1
_SHORTEST_ID = 6
"""A search for fewer characters would find jobs whose ids begin with them by chance."""
_PAGE_BYTES = 8 * 2**20
"""A page ends early once its jobs' costs and pins have come to this much."""


def job(db: Database, caller: Caller, job_id: str) -> Job:
    with db.read() as connection:
        return current(connection, caller, job_id)


def page(
    db: Database,
    caller: Caller,
    *,
    status: Sequence[Status] = (),
    backend: str | None = None,
    name: str | None = None,
    owner: str | None = None,
    project: str | None = None,
    approval: Approval | None = None,
    cursor: str | None = None,
    limit: int = 50,
) -> JobPage:
    """The jobs that pass every filter. ``name`` is part of a name, or the beginning of an id."""
    query = sa.select(jobs.c.number, sa.func.length(jobs.c.spec)).where(caller.sees(jobs))
    query = query.order_by(jobs.c.number.desc()).limit(limit + 1)
    if status:
        query = query.where(jobs.c.status.in_(status))
    if backend and ":" not in backend and registry.describe(backend).has_devices:
        query = query.where(jobs.c.backend.startswith(f"{backend}:", autoescape=True))
    elif backend:
        query = query.where(jobs.c.backend == backend)
    if name:
        query = query.where(_is_named(name))
    if owner:
        query = query.where(jobs.c.owner_name == owner)
    if project:
        query = query.where(jobs.c.project == project)
    if approval:
        query = query.where(IS_PENDING if approval == "pending" else jobs.c.approval == approval)
    if cursor:
        query = query.where(jobs.c.number < _parse_cursor(cursor))
    with db.read() as connection:
        sizes = dict(connection.execute(query).all())
        count = min(bisect(list(accumulate(sizes.values())), _PAGE_BYTES) + 1, limit)
        numbers = list(sizes)[:count]
        rows = connection.execute(_BY_NUMBERS, {"numbers": numbers}).mappings().all()
        next_cursor = str(numbers[-1]) if len(sizes) > count else None
        return JobPage(items=describe(connection, rows), next_cursor=next_cursor)


def stages(
    db: Database,
    caller: Caller,
    job_id: str,
    *,
    after: int = 0,
    limit: int | None = None,
    theta: bool = True,
    values: bool = True,
    model: bool = False,
) -> StagePage:
    """The stages past position ``after``. An array that is not wanted comes back empty.

    With ``model``, each is preceded by the model's stages that led to it, at the same position.
    """
    blanks: dict[str, list[float]] = {} if values else {"values": []}
    with db.read() as connection:
        after = min(after, find(connection, caller, job_id)["stages"])
        states = checkpoints.states(connection, job_id, after=after, limit=limit, theta=theta)
    items = []
    for position, state in zip(states, map(json.loads, states.values()), strict=True):
        before = state.get("screening", []) if model else []
        items += [JobStage(**stage | blanks, position=position) for stage in (*before, state)]
    return StagePage(items=items)


def events(db: Database, caller: Caller, job_id: str, *, after: int = 0) -> EventPage:
    """The events past the one whose id is ``after``."""
    table = tables.events
    query = table.select().where(table.c.job_id == job_id, table.c.id > min(after, _LARGEST_ID))
    with db.read() as connection:
        find(connection, caller, job_id)
        rows = connection.execute(query.order_by(table.c.id)).mappings()
        return EventPage(items=[Event(**row) for row in rows])


def result(db: Database, caller: Caller, job_id: str) -> Result:
    row, stored = _output(db, caller, job_id, tables.results.c.result, "result")
    return priced_result(Result.model_validate_json(stored), row)


def circuit(db: Database, caller: Caller, job_id: str, format: Literal["qasm", "qpy"]) -> bytes:
    """The transpiled circuit, as OpenQASM 3 in UTF-8 or as QPY."""
    stored: str | bytes = _output(db, caller, job_id, tables.circuits.c[format], "circuit")[1]
    return with_sortable_inputs(stored).encode() if isinstance(stored, str) else stored


def plan(db: Database, caller: Caller, job_id: str) -> str:
    """The plan that the job was prepared with, as JSON."""
    stored: str = _output(db, caller, job_id, tables.circuits.c.plan, "plan")[1]
    return stored


def find(
    connection: sa.Connection, caller: Caller, job_id: str, *, lock: bool = False
) -> sa.RowMapping:
    query = BY_ID.with_for_update() if lock else BY_ID
    row = connection.execute(query, {"id": job_id}).mappings().first()
    if row is None or not (caller.admin or row["owner"] == caller.id):
        raise NotFoundError(f"there is no job {job_id!r}")
    return row


def current(connection: sa.Connection, caller: Caller, job_id: str) -> Job:
    return describe(connection, [find(connection, caller, job_id)])[0]


def describe(connection: sa.Connection, rows: Sequence[sa.RowMapping]) -> list[Job]:
    """The jobs of these rows, each with its place in the queue and its reason to wait."""
    waits = waiting.explain(connection, rows)
    runs = runs_of(connection, rows)
    allowed = actions.allowed(connection, rows, runs)
    return [_record(row, waits[row["id"]], runs.get(row["id"]), allowed[row["id"]]) for row in rows]


def runs_of(connection: sa.Connection, rows: Sequence[sa.RowMapping]) -> dict[str, str]:
    """For each of these jobs that is a study's control, the id of its run."""
    if not (members := [row["id"] for row in rows if row["study_id"]]):
        return {}
    table = tables.study_rows
    pairs = sa.select(table.c.job_id, table.c.control_of).where(table.c.control_of.is_not(None))
    return dict(connection.execute(pairs.where(table.c.job_id.in_(members))).all())


def folded(text: str) -> str:
    """The same for texts that differ only in case, or in how their accents are encoded."""
    return unicodedata.normalize("NFKC", text).casefold()


def _is_named(text: str) -> sa.ColumnElement[bool]:
    named = jobs.c.search_name.contains(folded(text), autoescape=True)
    if len(beginning := folded(text).strip()) < _SHORTEST_ID:
        return named
    return named | jobs.c.id.startswith(beginning, autoescape=True)


def _record(
    row: sa.RowMapping, wait: waiting.Explanation, control_of: str | None, allowed: list[Action]
) -> Job:
    unfinished = row["status"] in ACTIVE
    derived = {
        "owner": row["owner_name"],
        "spec": Spec.model_validate_json(row["spec"]),
        "transpiled": row["transpiled"] and CircuitSize.model_validate_json(row["transpiled"]),
        "estimate": row["estimate"] and Quote.model_validate_json(row["estimate"]),
        "held": max(row["cost_hold"] - row["cost"], 0) if unfinished else 0,
        "control_of": control_of,
        "actions": allowed,
        "queue_position": wait.position,
        "waiting_reason": wait.reason,
        "waiting_since": wait.since,
    }
    if row["constraints"] is not None:
        derived |= {"program_id": row["graph_id"], "variables": row["nodes"]}
    return Job.model_validate(dict(row.items()) | derived)


def _output(
    db: Database, caller: Caller, job_id: str, column: sa.Column[Any], what: str
) -> tuple[sa.RowMapping, Any]:
    """The job's row, and what it has stored in that column of another table."""
    with db.read() as connection:
        row = find(connection, caller, job_id)
        stored = connection.scalar(sa.select(column).where(column.table.c.job_id == job_id))
    if stored is None:
        cause = f" ({row['error']})" if row["error"] else ""
        raise ConflictError(f"job {job_id} has no {what}: its status is {row['status']}{cause}")
    return row, stored


def _parse_cursor(cursor: str) -> int:
    if not (cursor.isascii() and cursor.isdigit() and len(cursor) < 19):
        raise InvalidInputError(
            f"{cursor!r} is not a cursor; pass the next_cursor of the page before", field="cursor"
        )
    return int(cursor)
