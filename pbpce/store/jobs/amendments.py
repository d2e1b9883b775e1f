"""Changes to a job that exists: an admin's approval, and a new name, project or priority."""

import sqlalchemy as sa

from pbpce.jobs import ACTIVE, Approval, Job
from pbpce.store.errors import ConflictError, ForbiddenError
from pbpce.store.jobs import actions, commands, queries, transitions
from pbpce.store.money import held
from pbpce.store.people import admission, quotas
from pbpce.store.people.admission import Application
from pbpce.store.people.keys import Caller
from pbpce.store.sql.database import Database
from pbpce.store.studies import holds
from pbpce.wire.submission import JobChanges


def approve(db: Database, caller: Caller, job_id: str) -> Job:
    """Let a pending job go. Asking twice does no harm."""
    with db.write() as connection:
        holds.lock_study_if_held(connection, job_id)
        job = queries.find(connection, caller, job_id, lock=True)
        caller.require_admin("approve a job")
        if job["approval"] is None:
            raise ConflictError(f"job {job_id} needs no approval")
        if job["approval"] == "pending":
            if job["status"] != "queued":
                raise ConflictError(f"job {job_id} is {job['status']}; resume it, then approve it")
            transitions.approve(db, connection, [job], caller.name or "")
        return queries.current(connection, caller, job_id)


def change(db: Database, caller: Caller, job_id: str, changes: JobChanges) -> Job:
    """Make all the changes that were given, or none."""
    given = changes.model_fields_set
    with db.write() as connection:
        job = queries.find(connection, caller, job_id, lock=True)
        if "name" in given:
            transitions.change(connection, job_id, **commands.name_columns(changes.name))
        if "priority" in given:
            _reprioritize(db, connection, caller, job, changes.priority)
        if "project" in given and changes.project != job["project"]:
            _move(db, connection, job, changes.project)
        return queries.current(connection, caller, job_id)


def _reprioritize(
    db: Database, connection: sa.Connection, caller: Caller, job: sa.RowMapping, priority: int
) -> None:
    if priority == job["priority"] and not (caller.admin and job["status"] == "queued"):
        return
    if job["status"] != "queued":
        raise ConflictError(
            f"job {job['id']} is {job['status']}; only a queued job's priority can be changed"
        )
    if job["admin_priority"] and not caller.admin:
        raise ForbiddenError("an admin has set this job's priority, so only an admin can change it")
    quotas.check_priority(db.settings, caller, priority)
    transitions.reprioritize(connection, job, priority, by_admin=caller.admin)


def _move(db: Database, connection: sa.Connection, job: sa.RowMapping, project: str | None) -> None:
    """What the job has spent stays in the ledger under the project that it had at the time."""
    if job["study_id"]:
        raise ConflictError(f"job {job['id']} has the project of its study, {job['study_id']}")
    approval = job["approval"]
    if job["paid"] and job["status"] in ACTIVE:
        approval = _readmit(connection, job, project) or approval
    elif job["status"] in actions.STOPPED:
        approval = None  # It was given for the old project, so resuming the job asks anew.
    transitions.change(connection, job["id"], project=project, approval=approval)
    whither = f"moved to the project {project!r}" if project else "taken out of its project"
    transitions.log(connection, job["id"], "project", whither)
    if approval == "pending" and job["approval"] != "pending":
        moved = connection.execute(queries.BY_ID, {"id": job["id"]}).mappings().one()
        transitions.ask_approval(db, connection, [moved])


def _readmit(connection: sa.Connection, job: sa.RowMapping, project: str | None) -> Approval | None:
    if job["status"] != "queued" or job["started_at"] is not None:
        raise ConflictError(
            f"job {job['id']} has begun to spend from its project's budgets; cancel it, change its "
            "project, and resume it"
        )
    moved = Application(job["owner"], job["owner_name"], project, held.hold_of(job))
    return admission.admit_move(connection, moved, job["project"])
