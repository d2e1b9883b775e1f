"""The DBOS queues: which one a job joins, and where it stands in it."""

from collections.abc import Collection, Iterable

import sqlalchemy as sa
from dbos import EnqueueOptions

from pbpce.jobs import MAX_PRIORITY
from pbpce.store.sql.database import Database, reporting_outages
from pbpce.store.tables import jobs

LOCAL = "local"
HARDWARE = "ibm"
HELD = "held"
"""No queue of DBOS's: a study's job that waits for its run, or for its share of the QPU cap."""
WORKFLOW = "run_job"
WORKFLOW_VERSION = "1"
"""Set by hand: DBOS's default, a hash of the code, would strand queued jobs at each upgrade."""

HORIZON = 500
"""How far back in a queue positions are counted, so that a long queue does not slow polls."""

_HEAD = (
    sa.select(jobs.c.number)
    .where(jobs.c.status == "queued", jobs.c.queue == sa.bindparam("queue"))
    .order_by(jobs.c.rank, jobs.c.queued_at, jobs.c.number)
    .limit(HORIZON)
)
_FIRST = _HEAD.limit(1)


def queue_of(backend: str) -> str:
    return HARDWARE if backend.startswith("ibm:") else LOCAL


def served(backends: Iterable[str]) -> set[str]:
    """The queues that a worker with these backends takes jobs from."""
    return {queue_of(backend) for backend in backends}


def rank(priority: int, *, interrupted: bool = False) -> int:
    """DBOS's priority, where 1 is first. An interrupted job goes ahead of its equals."""
    return 2 * (MAX_PRIORITY - priority) + (1 if interrupted else 2)


def workflow_id(job_id: str, run: int) -> str:
    return f"{job_id}.{run}" if run else job_id


@reporting_outages()
def register(db: Database, names: Collection[str]) -> None:
    """Declare those queues and their limits, which then hold for all workers."""
    if LOCAL in names:
        db.dbos.register_queue(LOCAL, worker_concurrency=1, polling_interval_sec=0.5)
    if HARDWARE in names:
        db.dbos.register_queue(
            HARDWARE,
            worker_concurrency=db.settings.hardware_slots,
            partition_concurrency=db.settings.device_concurrency,
            polling_interval_sec=0.25,
        )


def enqueue(db: Database, connection: sa.Connection, job: sa.RowMapping) -> None:
    """Queue the job's current run, in the transaction that wrote its row."""
    options: EnqueueOptions = {
        "workflow_name": WORKFLOW,
        "workflow_id": workflow_id(job["id"], job["run"]),
        "app_version": WORKFLOW_VERSION,
        "queue_name": job["queue"],
        "priority": job["rank"],
    }
    if job["queue"] == HARDWARE:
        options["queue_partition_key"] = job["backend"].removeprefix("ibm:").removeprefix("ibm_")
    db.dbos.enqueue_in_transaction(connection, options, job["id"], job["run"], job["queue"])


@reporting_outages()
def forget(db: Database, rows: Iterable[sa.RowMapping]) -> None:
    """Drop the workflows of every run of these jobs, which have been deleted."""
    db.dbos.delete_workflows(
        [workflow_id(job["id"], run) for job in rows for run in range(job["run"] + 1)]
    )


def has_local_jobs(db: Database) -> bool:
    with db.read() as connection:
        return connection.scalar(_FIRST, {"queue": LOCAL}) is not None


def positions(connection: sa.Connection, queue: str) -> dict[int, int]:
    """The place of each job within the horizon, by the job's number."""
    numbers = connection.scalars(_HEAD, {"queue": queue}).all()
    return {number: place for place, number in enumerate(numbers, start=1)}
