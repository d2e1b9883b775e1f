"""Where a job stands in its queue, and why no worker has it yet."""

from collections.abc import Sequence
from typing import NamedTuple

import sqlalchemy as sa

from pbpce.jobs import ACTIVE
from pbpce.store.queue import queues, workers
from pbpce.store.tables import jobs

COLUMNS = jobs.c["id", "number", "status", "lease", "queue", "backend"]
"""What ``explain`` reads of a job's row."""


class Wait(NamedTuple):
    position: int | None = None
    reason: str | None = None


def explain(connection: sa.Connection, rows: Sequence[sa.RowMapping]) -> dict[str, Wait]:
    """Each job's wait, by its id. That of a job which does not wait is empty."""
    waiting = [row for row in rows if row["status"] in ACTIVE and row["lease"] is None]
    fleet = [queues.served(each) for each in workers.live_backends(connection)] if waiting else []
    places: dict[int, int] = {}
    for queue in {row["queue"] for row in waiting} - {queues.HELD}:
        places |= queues.positions(connection, queue)
    waits = dict.fromkeys((row["id"] for row in rows), Wait())
    for row in waiting:
        place = places.get(row["number"]) if row["status"] == "queued" else None
        waits[row["id"]] = Wait(place, _reason(row, place, fleet))
    return waits


def _reason(row: sa.RowMapping, place: int | None, fleet: list[set[str]]) -> str:
    """``fleet`` has the queues that each live worker serves."""
    if not fleet:
        return "no worker is running; start one with `pbpce worker`"
    if row["queue"] == queues.HELD:
        return "waiting for an earlier job of its study"
    if not any(row["queue"] in served for served in fleet):
        if not all(fleet):
            return "a worker is starting"
        return f"no live worker can run on {row['backend']}; start one that has IBM credentials"
    if row["status"] == "cancelling":
        return "waiting for a worker to end the job's work at IBM"
    if place is None:
        return f"more than {queues.HORIZON} jobs are in the queue"
    if row["queue"] == queues.HARDWARE:
        return f"waiting for its turn on {row['backend']}"
    return "waiting for a free worker"
