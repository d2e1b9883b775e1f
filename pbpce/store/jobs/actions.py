"""What can be done to a job as it stands, so that no page offers what would be refused."""

from collections.abc import Mapping, Sequence

import sqlalchemy as sa

from pbpce.jobs import ACTIVE, Action
from pbpce.store.tables import jobs

STOPPED = ("failed", "cancelled")
"""The statuses from which a job can be resumed."""

heirs = jobs.alias("heirs")
NEEDED = sa.select(heirs.c.initial_job).where(
    heirs.c.status != "succeeded", heirs.c.initial_job.is_not(None)
)
"""The jobs that another starts from, which is unfinished or could be resumed."""

_IDS: sa.BindParameter[list[str]] = sa.bindparam("ids", expanding=True)
_NEEDED_AMONG = NEEDED.where(heirs.c.initial_job.in_(_IDS))
_STATUSES = sa.select(jobs.c.id, jobs.c.status).where(jobs.c.id.in_(_IDS))


def allowed(
    connection: sa.Connection, rows: Sequence[sa.RowMapping], runs: Mapping[str, str]
) -> dict[str, list[Action]]:
    """Each job's actions, by its id. ``runs`` gives the run of each job that is a control."""
    ended = [job for job in rows if job["status"] not in ACTIVE]
    needed, statuses = set(), {}
    if alone := [job["id"] for job in ended if not job["study_id"]]:
        needed = set(connection.scalars(_NEEDED_AMONG, {"ids": alone}))
    if related := {
        each for job in ended for each in (job["initial_job"], runs.get(job["id"])) if each
    }:
        statuses = dict(connection.execute(_STATUSES, {"ids": list(related)}).all())

    def of(job: sa.RowMapping) -> list[Action]:
        queued, over = job["status"] == "queued", job["status"] not in ACTIVE
        can_start = job["initial_job"] is None or job["initial_job"] in statuses
        run_stopped = statuses.get(runs.get(job["id"])) in STOPPED
        verdicts: dict[Action, bool] = {
            "approve": queued and job["approval"] == "pending",
            "prioritize": queued,
            "cancel": queued or job["status"] == "running",
            "resume": job["status"] in STOPPED and not run_stopped,
            "repeat": over and can_start,
            "delete": over and not job["study_id"] and job["id"] not in needed,
        }
        return [action for action, possible in verdicts.items() if possible]

    return {job["id"]: of(job) for job in rows}
