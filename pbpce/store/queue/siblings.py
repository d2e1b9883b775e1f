"""What the paid jobs of one study know of each other, so that they can share a batch."""

import sqlalchemy as sa

from pbpce.jobs import ACTIVE
from pbpce.store.sql.dialects import upsert
from pbpce.store.tables import jobs, study_journal


def agree(
    connection: sa.Connection, job: sa.RowMapping, key: str, proposal: str | None
) -> str | None:
    """The value that any of the study's jobs first proposed for ``key``."""
    place = {"study_id": job["study_id"], "key": key}
    if proposal is not None:
        propose = upsert(connection, study_journal).values(**place, record=proposal)
        connection.execute(propose.on_conflict_do_nothing())
    agreed: str | None = connection.scalar(sa.select(study_journal.c.record).filter_by(**place))
    return agreed


def sign_off(connection: sa.Connection, job: sa.RowMapping) -> None:
    """Note that this run of the job submits nothing more."""
    agree(connection, job, _signature(job["id"], job["run"]), "")


def finished(connection: sa.Connection, study_id: str) -> bool:
    """Whether each of the study's paid jobs has ended, or signed off."""
    going = sa.select(jobs.c.id, jobs.c.run).where(
        jobs.c.study_id == study_id, jobs.c.paid, jobs.c.status.in_(ACTIVE)
    )
    keys = sa.select(study_journal.c.key).filter_by(study_id=study_id)
    waiting = {_signature(*job) for job in connection.execute(going)}
    return waiting <= set(connection.scalars(keys))


def _signature(job_id: str, run: int) -> str:
    return f"signed-off/{job_id}/{run}"
