"""What an owner can do to a job: submit, cancel and resume it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from pbpce.errors import InvalidInputError
from pbpce.jobs import Job
from pbpce.limits import Limits
from pbpce.money import Prospect, Quote
from pbpce.operations.settings import Settings
from pbpce.spec import Spec
from pbpce.store import graphs, tables
from pbpce.store.errors import ConflictError, ForbiddenError, ThrottledError
from pbpce.store.graphs import NewGraph
from pbpce.store.jobs import queries, transitions
from pbpce.store.jobs.actions import STOPPED
from pbpce.store.money import held, pricing
from pbpce.store.money.pricing import Exposure
from pbpce.store.people import admission, quotas
from pbpce.store.people.admission import Application
from pbpce.store.people.keys import Caller
from pbpce.store.queue import queues, receivers
from pbpce.store.sql.database import Database, new_id
from pbpce.store.sql.dialects import NOW
from pbpce.store.studies import holds
from pbpce.store.tables import jobs
from pbpce.studies.design import capped

INSERT_JOB = jobs.insert().values(created_at=NOW, queued_at=NOW, updated_at=NOW)
MAYBE_REPEATED = (sa.exc.IntegrityError, ThrottledError, ForbiddenError)
"""How a repeated request fails: the first has taken its key, or the caller's last place."""


@dataclass(frozen=True)
class Idempotency:
    """An ``Idempotency-Key``, and a digest of the request that came with it."""

    key: str
    fingerprint: str


@dataclass(frozen=True)
class Submission:
    """A validated job with its seed drawn. ``graph`` is a graph or program, or its id."""

    graph: str | NewGraph
    spec: Spec
    name: str | None = None
    priority: int = 0
    idempotency: Idempotency | None = None
    initial_job: str | None = None
    project: str | None = None
    webhook: str | None = None
    quote: Quote | None = None


def submit(db: Database, caller: Caller, submission: Submission, limits: Limits) -> Job:
    """Write the job and its queue entry together. A repeated request gets the first one's job."""
    try:
        with db.write() as connection:
            row = _insert(db, connection, caller, submission, limits)
            transitions.submit(db, connection, row)
            return queries.current(connection, caller, row["id"])
    except MAYBE_REPEATED:
        if job_id := made_before(db, caller, jobs, submission.idempotency):
            return queries.job(db, caller, job_id)
        raise


def foresee(db: Database, caller: Caller, submission: Submission, limits: Limits) -> Prospect:
    """What ``submit`` would make of the job now."""
    exposure = Exposure.of_job(submission.spec.backend, submission.quote, limits)
    return prospect(db, caller, submission, application(caller, submission, exposure))


def prospect(db: Database, caller: Caller, submission: Submission, asked: Application) -> Prospect:
    """A refusal that neither time nor an admin's money would mend is raised, as bad input."""
    try:
        check_terms(db.settings, caller, submission)
        with db.read() as connection:
            approval = admission.foresee(connection, db.settings, asked)
    except (ForbiddenError, ThrottledError) as error:
        return Prospect(refusal=str(error))
    return Prospect(needs_approval=approval == "pending")


def check_terms(settings: Settings, caller: Caller, submission: Submission) -> None:
    """Refuse a webhook or a priority that the operator does not allow."""
    if submission.webhook is not None:
        receivers.check_webhook(submission.webhook, settings)
    quotas.check_priority(settings, caller, submission.priority)


def application(
    caller: Caller, submission: Submission, exposure: Exposure | None, count: int = 1
) -> Application:
    hold = exposure.hold if exposure else None
    return Application(caller.id, caller.name, submission.project, hold, count)


def made_before(
    db: Database, caller: Caller, table: sa.Table, idempotency: Idempotency | None
) -> str | None:
    """The id of the job or study in ``table`` that this request has made before, if it has."""
    if idempotency is None:
        return None
    query = table.select().where(
        table.c.owner == caller.id, table.c.idempotency_key == idempotency.key
    )
    with db.read() as connection:
        row = connection.execute(query).first()
    if row and row.fingerprint != idempotency.fingerprint:
        kind = "job" if table is jobs else "study"
        raise InvalidInputError(
            f"the Idempotency-Key {idempotency.key!r} came with a different request before, "
            f"which made {kind} {row.id}; use a new key for a new {kind}",
            field="Idempotency-Key",
        )
    return row.id if row else None


def cancel(db: Database, caller: Caller, job_id: str) -> Job:
    """Ask the job to stop. Asking twice does no harm."""
    with db.write() as connection:
        holds.lock_study_if_held(connection, job_id)
        job = queries.find(connection, caller, job_id, lock=True)
        if job["status"] in ("succeeded", "failed"):
            raise ConflictError(f"job {job_id} has already {job['status']}")
        if job["status"] in ("queued", "running"):
            transitions.cancel(db, connection, [job])
        return queries.current(connection, caller, job_id)


def resume(db: Database, caller: Caller, job_id: str) -> Job:
    """Queue a failed or cancelled job again, to go on from its last checkpoint."""
    with db.write() as connection:
        job = queries.find(connection, caller, job_id, lock=True)
        if job["status"] not in STOPPED:
            raise ConflictError(
                f"job {job_id} is {job['status']}; only a failed or cancelled job can be resumed"
            )
        stopped = jobs.select().where(jobs.c.status.in_(STOPPED))
        run_id = queries.runs_of(connection, [job]).get(job_id)
        if run := connection.execute(stopped.where(jobs.c.id == run_id)).first():
            raise ConflictError(
                f"job {job_id} is the control of job {run.id}, whose status is {run.status}; "
                "resume that run, and its control follows"
            )
        its_control = stopped.join(tables.study_rows).where(
            jobs.c.study_id == job["study_id"], tables.study_rows.c.control_of == job_id
        )
        reopen(db, connection, [job, *connection.execute(its_control.with_for_update()).mappings()])
        return queries.current(connection, caller, job_id)


def reopen(
    db: Database, connection: sa.Connection, rows: Sequence[sa.RowMapping], *, dearer: bool = False
) -> None:
    """Admit and queue again one stopped job, or several of one study.

    An approval still stands, unless the study has been made ``dearer`` since.
    """
    job, ids = rows[0], [row["id"] for row in rows]
    whole = jobs.c.study_id == job["study_id"] if job["study_id"] else jobs.c.id == job["id"]
    before = held.total(connection, whole)
    more = held.total(connection, whole, resuming=ids).beyond(before)
    spent = connection.execute(sa.select(sa.func.sum(jobs.c.cost)).where(whole)).scalar_one()
    asked = Application(
        job["owner"],
        job["owner_name"],
        job["project"],
        hold=more if any(row["paid"] for row in rows) else None,
        jobs=len(rows),
        committed=spent + before.dollars,
    )
    approval = admission.admit(connection, db.settings, asked)
    if all(row["approval"] == "approved" for row in rows) and not (dearer and approval):
        approval = "approved"
    theirs = jobs.c.id.in_(ids)
    connection.execute(jobs.update().where(theirs).values(approval=approval))
    renewed = connection.execute(jobs.select().where(theirs).order_by(jobs.c.number))
    transitions.resume(db, connection, renewed.mappings().all())


def owner_columns(
    caller: Caller, submission: Submission, idempotency: Idempotency | None
) -> dict[str, Any]:
    """Those that a job and a study both have."""
    return {
        "owner": caller.id,
        "owner_name": caller.name,
        "project": submission.project,
        "webhook": submission.webhook,
        "idempotency_key": idempotency and idempotency.key,
        "fingerprint": idempotency and idempotency.fingerprint,
    }


def shared_columns(
    db: Database, connection: sa.Connection, caller: Caller, submission: Submission
) -> dict[str, Any]:
    """What a new job has in common with the others of its study. An inline graph is stored."""
    graph = submission.graph
    if isinstance(graph, NewGraph):
        quotas.check_room(connection, db.settings, caller, len(graph.data))
        graph_id, summary = graphs.insert(connection, caller, graph, inline=True), graph.summary
    else:
        graph_id, summary = graph, graphs.find(connection, caller, graph, lock=True)
    return {
        "graph_id": graph_id,
        **graphs.sizes(summary),
        "initial_job": submission.initial_job,
        **queues.precedence(submission.priority, admin=caller.admin),
        "status": "queued",
    }


def keep_initial_job(connection: sa.Connection, caller: Caller, submission: Submission) -> None:
    """Lock the job that this one starts from, so that nobody deletes it before this one exists."""
    if submission.initial_job is not None:
        queries.find(connection, caller, submission.initial_job, lock=True)


def name_columns(name: str | None) -> dict[str, Any]:
    return {"name": name, "search_name": name and queries.folded(name)}


def spec_columns(spec: Spec) -> dict[str, Any]:
    return {"spec": spec.model_dump_json(), "backend": spec.backend.name}


def _insert(
    db: Database, connection: sa.Connection, caller: Caller, submission: Submission, limits: Limits
) -> sa.RowMapping:
    spec = submission.spec
    exposure = Exposure.of_job(spec.backend, submission.quote, limits)
    if exposure and not spec.backend.max_cost:
        # Written into the spec, so that a worker with another default keeps to it.
        spec = capped(spec, exposure.cap.seconds)
    check_terms(db.settings, caller, submission)
    keep_initial_job(connection, caller, submission)
    approval = admission.admit(connection, db.settings, application(caller, submission, exposure))
    values: dict[str, Any] = {"id": new_id(), "qpu_cap": exposure.cap.seconds if exposure else 0}
    values |= {"approval": approval} | queues.place(spec.backend)
    values |= owner_columns(caller, submission, submission.idempotency)
    values |= name_columns(submission.name) | spec_columns(spec)
    values |= pricing.columns(exposure, submission.quote)
    values |= shared_columns(db, connection, caller, submission)
    return connection.execute(INSERT_JOB.returning(jobs), values).mappings().one()
