"""The DBOS queues, and the line in which each job waits.

An entry in a DBOS queue is a turn, and belongs to no job: the worker that gets one takes whichever
job is next in that line. So DBOS keeps the limits on concurrency, while the order, cancels and
pauses are changes to our own rows.
"""

from collections.abc import Collection, Iterable
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple, Self

import sqlalchemy as sa
from dbos import EnqueueOptions

from pbpce.errors import PbpceError
from pbpce.jobs import MAX_PRIORITY
from pbpce.providers.registry import is_paid, provider_of
from pbpce.spec import BackendSpec
from pbpce.store.sql.database import Database, new_id, reporting_outages

LOCAL = "local"
"""The queue of all jobs that cost nothing. Each paid provider has a queue in its own name."""
HELD = "held"
"""No queue of DBOS's: a study's job that waits for its run, or for its share of the study's cap."""
NOTICES = "pbpce.notices"

TURN, POLL, DELIVERY = "run_job", "poll_provider", "deliver_notice"
"""The names of the workflows."""
WORKFLOW_VERSION = "1"
"""Set by hand: DBOS's default, a hash of the code, would strand queued jobs at each upgrade."""

_SHARED, _POLLS = ".shared", ".polls"
_DELIVERIES, _DELIVERIES_TO_A_HOST = 16, 4
_SWEEP_AGE = timedelta(minutes=1)
_SWEEP_BATCH = 500


class Line(NamedTuple):
    """The jobs that compete for the same turns."""

    queue: str
    device: str = ""
    """Set for the jobs that need this device alone."""

    @classmethod
    def of(cls, job: sa.RowMapping) -> Self:
        return cls(job["queue"], job["device"])

    @property
    def dbos_queue(self) -> str:
        return self.queue if self.queue == LOCAL or self.device else self.queue + _SHARED


def queue_of(backend: str) -> str:
    if not is_paid(backend):
        return LOCAL
    provider = backend.partition(":")[0]
    return f"{provider}.paid" if provider in (LOCAL, HELD) else provider


def place(backend: BackendSpec) -> dict[str, Any]:
    """The columns that put a job into its line."""
    device = ""
    with suppress(PbpceError):  # a held job's plug-in is gone, and it waits for its return
        if (provider := provider_of(backend.name)).needs_device_alone(backend):
            device = provider.canonical(backend.device)
    return Line(queue_of(backend.name), device)._asdict()


def precedence(priority: int, *, admin: bool) -> dict[str, Any]:
    """The columns that order a job in its line. Only an admin's priority crosses owners."""
    return {"priority": priority, "rank": rank(priority), "admin_priority": priority * admin}


def rank(priority: int, *, interrupted: bool = False) -> int:
    """A job's order among its owner's, where 1 is first.

    That of an interrupted job is odd, and so it leads its equals.
    """
    return 2 * (MAX_PRIORITY - priority) + (1 if interrupted else 2)


def served(backends: Iterable[str]) -> set[str]:
    """The queues that a worker with these backends takes jobs from."""
    return {queue_of(provider) for provider in {each.partition(":")[0] for each in backends}}


def polls_of(provider: str) -> str:
    return provider + _POLLS


def workflow_id(job_id: str, run: int) -> str:
    return f"{job_id}.{run}" if run else job_id


@reporting_outages()
def register(db: Database, queues: Collection[str]) -> list[str]:
    """Declare the DBOS queues of ours, whose limits then hold for all workers, and name them."""
    slots = db.settings.hardware_slots
    limits: dict[str, dict[str, Any]] = {
        LOCAL: {"worker_concurrency": 1},
        NOTICES: {
            "worker_concurrency": _DELIVERIES,
            "partition_worker_concurrency": _DELIVERIES_TO_A_HOST,
        },
    }
    for provider in set(queues) - {LOCAL}:
        limits[provider] = {
            "worker_concurrency": slots,
            "partition_concurrency": db.settings.device_concurrency,
            "polling_interval_sec": 0.25,
        }
        limits[provider + _SHARED] = {"worker_concurrency": slots, "polling_interval_sec": 0.25}
        limits[polls_of(provider)] = {"global_concurrency": 1}
    for name, options in limits.items():
        options.setdefault("polling_interval_sec", 0.5)
        db.dbos.register_queue(name, **options)
    return list(limits)


def enqueue(db: Database, connection: sa.Connection, job: sa.RowMapping) -> None:
    """Add a turn to the job's line, in the transaction that made the job ready for one."""
    add_turn(db, connection, Line.of(job), workflow_id(job["id"], job["run"]))


def add_turn(db: Database, connection: sa.Connection, line: Line, name: str | None = None) -> None:
    options = _options(TURN, line.dbos_queue, name)
    if line.device:
        options["queue_partition_key"] = line.device
    db.dbos.enqueue_in_transaction(connection, options)


def add_poll(db: Database, connection: sa.Connection, provider: str, delay: float) -> None:
    """Have a worker ask the provider about its sleeping jobs, after that many seconds."""
    options = _options(POLL, polls_of(provider), delay=delay)
    db.dbos.enqueue_in_transaction(connection, options, provider)


def add_delivery(
    db: Database, connection: sa.Connection, notice_id: str, receiver: str, delay: float = 0
) -> None:
    """Each receiver has a partition, so that a slow one holds up no other."""
    options = _options(DELIVERY, NOTICES, delay=delay)
    options["queue_partition_key"] = receiver
    db.dbos.enqueue_in_transaction(connection, options, notice_id)


@reporting_outages()
def line_of_turn(db: Database, workflow_id: str) -> Line:
    (turn,) = db.dbos.list_workflows(
        workflow_ids=[workflow_id], load_input=False, load_output=False
    )
    return Line(str(turn.queue_name).removesuffix(_SHARED), turn.queue_partition_key or "")


@reporting_outages()
def has_entry(db: Database, dbos_queue: str, partition: str = "") -> bool:
    """Whether that DBOS queue holds an entry which a worker could take now."""
    entries = db.dbos.list_workflows(
        queue_name=dbos_queue,
        status="ENQUEUED",
        limit=None if partition else 1,
        load_input=False,
        load_output=False,
    )
    return any((entry.queue_partition_key or "") == partition for entry in entries)


@reporting_outages()
def sweep(db: Database) -> None:
    """Drop a batch of the workflows that have ended, whose records nothing reads."""
    ended = db.dbos.list_workflows(
        status=["SUCCESS", "ERROR", "CANCELLED"],
        end_time=(datetime.now(UTC) - _SWEEP_AGE).isoformat(),
        limit=_SWEEP_BATCH,
        load_input=False,
        load_output=False,
    )
    if ended:
        db.dbos.delete_workflows([each.workflow_id for each in ended])


def _options(
    workflow: str, dbos_queue: str, name: str | None = None, *, delay: float = 0
) -> EnqueueOptions:
    options: EnqueueOptions = {
        "workflow_name": workflow,
        "workflow_id": name or new_id(),
        "app_version": WORKFLOW_VERSION,
        "queue_name": dbos_queue,
    }
    if delay > 0:
        options["delay_seconds"] = delay
    return options
