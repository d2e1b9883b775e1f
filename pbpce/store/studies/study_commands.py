"""What an owner can do to a study: submit, cancel, resume and delete it.

Rows are locked in one order: jobs that were released, their study, and then its held jobs.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any, NamedTuple

import sqlalchemy as sa

from pbpce.jobs import ACTIVE, StoredProgram
from pbpce.limits import Limits
from pbpce.money import Prospect, Quote, Spend
from pbpce.spec import BackendSpec, Spec
from pbpce.store import graphs
from pbpce.store.errors import ConflictError
from pbpce.store.jobs import actions, commands, deletion, transitions
from pbpce.store.jobs.commands import Submission
from pbpce.store.jobs.queries import IS_PENDING
from pbpce.store.money import pricing
from pbpce.store.money.pricing import Exposure
from pbpce.store.people import admission
from pbpce.store.people.keys import ANYONE, Caller
from pbpce.store.queue import queues
from pbpce.store.sql.database import Database, new_id
from pbpce.store.sql.dialects import NOW
from pbpce.store.studies import holds, study_queries
from pbpce.store.tables import jobs, studies, study_rows
from pbpce.studies.design import Combination, Design, control_of, describe
from pbpce.studies.study import Study

_NAME_LENGTH = 200


@dataclass(frozen=True)
class NewStudy:
    """A checked study. ``job`` gives the graph, name, priority and idempotency of all its runs."""

    job: Submission
    design: Design
    runs: Sequence[Combination]
    quotes: Sequence[Quote | None] = ()
    """Each job's, with a control's after its run's."""


def submit(db: Database, caller: Caller, study: NewStudy, limits: Limits) -> Study:
    """Write the study and all its jobs together. A repeated request gets the first one's study."""
    try:
        with db.write() as connection:
            study_id = _insert(db, connection, caller, study, limits)
    except commands.MAYBE_REPEATED:
        if not (earlier := commands.made_before(db, caller, studies, study.job.idempotency)):
            raise
        study_id = earlier
    return study_queries.study(db, caller, study_id)


def foresee(db: Database, caller: Caller, study: NewStudy, limits: Limits) -> Prospect:
    """What ``submit`` would make of the study now."""
    members, exposure = _priced(study, limits)
    asked = commands.application(caller, study.job, exposure, len(members))
    return commands.prospect(db, caller, study.job, asked)


def approve(db: Database, caller: Caller, study_id: str) -> Study:
    """Let all its pending jobs go. Asking twice does no harm."""
    with db.write() as connection:
        study = study_queries.find(connection, caller, study_id, lock=True)
        caller.require_admin("approve a study")
        if pending := _lock_jobs(connection, study_id, IS_PENDING):
            transitions.approve(db, connection, pending, caller.name or "")
        elif (head := study_queries.head_of(connection, study)).approval != "approved":
            fault = f"is {head.status}; resume it first" if head.approval else "needs no approval"
            raise ConflictError(f"study {study_id} {fault}")
    return study_queries.study(db, caller, study_id)


def cancel(db: Database, caller: Caller, study_id: str) -> Study:
    """Ask every unfinished job to stop. Asking twice does no harm."""
    status = study_queries.head(db, caller, study_id).status
    if status in ("succeeded", "failed"):
        raise ConflictError(f"study {study_id} has already {status}")
    # Held jobs go first and apart, or the end of each other job would release one of them.
    with db.write() as connection:
        study_queries.find(connection, caller, study_id, lock=True)
        transitions.cancel(db, connection, _lock_jobs(connection, study_id, holds.IS_HELD))
    with db.write() as connection:
        going = jobs.c.status.in_(["queued", "running"])
        transitions.cancel(db, connection, _lock_jobs(connection, study_id, going))
    return study_queries.study(db, caller, study_id)


def resume(
    db: Database,
    caller: Caller,
    study_id: str,
    limits: Limits,
    max_qpu_seconds: float | None = None,
    max_cost: float | None = None,
) -> Study:
    """Queue its failed and cancelled jobs again, under a new cap if one is given."""
    with db.write() as connection:
        study_queries.find(connection, caller, study_id)
        stopped = _lock_jobs(connection, study_id, jobs.c.status.in_(actions.STOPPED))
        # Read again, since it may have been deleted while the locks were awaited.
        study = study_queries.find(connection, caller, study_id)
        status = study_queries.head_of(connection, study).status
        if status not in actions.STOPPED or not stopped:
            raise ConflictError(
                f"study {study_id} is {status}; only a failed or cancelled study can be resumed"
            )
        dearer = False
        if max_qpu_seconds or max_cost:
            dearer = _change_cap(connection, study, limits, max_qpu_seconds, max_cost)
        commands.reopen(db, connection, stopped, dearer=dearer)
    return study_queries.study(db, caller, study_id)


def delete(db: Database, caller: Caller, study_id: str) -> None:
    """Delete a finished study, with all its jobs."""
    with db.write() as connection:
        study = study_queries.find(connection, caller, study_id)
        finished = _lock_jobs(connection, study_id, jobs.c.status.not_in(ACTIVE))
        for head in study_queries.heads(connection, [study]):
            if sum(head.jobs.values()) > len(finished):
                raise ConflictError(f"study {study_id} is {head.status}; cancel it first")
        deletion.check_no_heirs(connection, finished)
        deletion.erase(connection, finished)


def _insert(
    db: Database, connection: sa.Connection, caller: Caller, study: NewStudy, limits: Limits
) -> str:
    study_id, job, design = new_id(), study.job, study.design
    members, exposure = _priced(study, limits)
    commands.check_terms(db.settings, caller, job)
    commands.keep_initial_job(connection, caller, job)
    asked = commands.application(caller, job, exposure, len(members))
    approval = admission.admit(connection, db.settings, asked)
    shared = commands.shared_columns(db, connection, caller, job)
    connection.execute(
        studies.insert().values(created_at=NOW),
        commands.owner_columns(caller, job, job.idempotency)
        | {
            "id": study_id,
            "name": job.name,
            "vary": json.dumps(design.vary),
            "control": design.control,
            "objective": _objective(connection, shared["graph_id"], study.runs),
            "qpu_cap": exposure and exposure.cap.seconds,
            "cost_cap": exposure and exposure.cap.dollars,
            "price_per_minute": limits.price_per_minute,
        },
    )
    shared |= commands.owner_columns(caller, job, None)
    shared |= {"study_id": study_id, "queue": queues.HELD, "qpu_cap": 0, "approval": approval}
    connection.execute(
        commands.INSERT_JOB,
        [
            {"id": member.job_id}
            | commands.name_columns(_name(job.name, member))
            | commands.spec_columns(member.spec)
            | pricing.columns(member.exposure, member.quote)
            | shared
            for member in members
        ],
    )
    connection.execute(
        study_rows.insert(),
        [
            {
                "job_id": member.job_id,
                "position": position,
                "settings": json.dumps(member.settings),
                "control_of": member.control_of,
                "own_cap": member.spec.backend.max_qpu_seconds,
                "own_cost_cap": member.spec.backend.max_cost,
            }
            for position, member in enumerate(members)
        ],
    )
    if approval:
        transitions.ask_approval(db, connection, _lock_jobs(connection, study_id, IS_PENDING))
    transitions.advance(db, connection, study_id)
    return study_id


class _Member(NamedTuple):
    job_id: str
    settings: dict[str, Any]
    spec: Spec
    control_of: str | None = None
    quote: Quote | None = None
    exposure: Exposure | None = None


def _priced(study: NewStudy, limits: Limits) -> tuple[list[_Member], Exposure | None]:
    """Its jobs with what each may spend, and what they may spend together."""
    cap, members = study.design.caps(study.runs, limits), []
    for member, quote in zip_longest(_members(study), study.quotes):
        exposure = Exposure.of_job(member.spec.backend, quote, limits, in_study=True)
        members.append(member._replace(quote=quote, exposure=exposure))
    paid = (member.exposure for member in members if member.exposure)
    return members, Exposure.of_study(paid, Spend(*cap)) if cap else None


def _members(study: NewStudy) -> list[_Member]:
    members = []
    for settings, spec in study.runs:
        members.append(run := _Member(new_id(), settings, spec))
        if study.design.control:
            members.append(_Member(new_id(), settings, control_of(spec, None), run.job_id))
    return members


def _change_cap(
    connection: sa.Connection,
    study: sa.RowMapping,
    limits: Limits,
    seconds: float | None,
    dollars: float | None,
) -> bool:
    """Whether it may now cost more. Where only time is billed, one cap follows the other."""
    paid = sa.select(jobs.c.backend).where(jobs.c.study_id == study["id"], jobs.c.paid)
    backends = connection.scalars(paid.distinct()).all()
    if not backends:
        return False
    if any(pricing.dollars_per_second(name, limits) is None for name in backends):
        seconds, dollars = seconds or study["qpu_cap"], dollars or study["cost_cap"]
    runs = [Combination({}, Spec(backend=BackendSpec(name=name))) for name in backends]
    cap = Design(max_qpu_seconds=seconds, max_cost=dollars).caps(runs, limits)
    assert cap is not None
    its_row = studies.update().where(studies.c.id == study["id"])
    connection.execute(its_row, {"qpu_cap": cap.qpu_seconds, "cost_cap": cap.cost})
    return bool(cap.cost > study["cost_cap"])


def _objective(connection: sa.Connection, graph_id: str, runs: Sequence[Combination]) -> str | None:
    """What all the runs optimize, if they agree."""
    subject = graphs.find(connection, ANYONE, graph_id)
    if isinstance(subject, StoredProgram):
        return subject.sense
    first, *others = {run.spec.problem.objective for run in runs}
    return None if others else first


def _name(study_name: str | None, member: _Member) -> str:
    own = describe(member.settings)[: _NAME_LENGTH // 2] + " (control)" * bool(member.control_of)
    return f"{(study_name or 'study')[: _NAME_LENGTH - len(own) - 2]}: {own.strip()}"


def _lock_jobs(
    connection: sa.Connection, study_id: str, which: sa.ColumnElement[bool]
) -> Sequence[sa.RowMapping]:
    query = jobs.select().where(jobs.c.study_id == study_id, which).order_by(jobs.c.number)
    return connection.execute(query.with_for_update()).mappings().all()
