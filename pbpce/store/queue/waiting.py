"""Where a job stands in its line, and what it waits for."""

from collections.abc import Sequence
from typing import NamedTuple

import sqlalchemy as sa

from pbpce.jobs import ACTIVE
from pbpce.store.queue import queues, turns, workers
from pbpce.store.queue.queues import Line
from pbpce.store.tables import jobs

COLUMNS = jobs.c[
    *("id", "number", "status", "lease", "queue", "device", "backend", "approval"),
    *("queued_at", "wake_at", "waiting_reason", "waiting_since"),
]
"""What ``explain`` reads of a job's row."""

PAUSED = "an admin has paused all paid work"


class Explanation(NamedTuple):
    position: int | None = None
    reason: str | None = None
    since: float | None = None


def explain(connection: sa.Connection, rows: Sequence[sa.RowMapping]) -> dict[str, Explanation]:
    """Each job's wait, by its id. That of a job which does not wait is empty."""
    explained = {
        row["id"]: Explanation(None, row["waiting_reason"], row["waiting_since"]) for row in rows
    }
    idle = [row for row in rows if row["status"] in ACTIVE and row["lease"] is None]
    fleet = [queues.served(each) for each in workers.live_backends(connection)] if idle else []
    places: dict[int, int] = {}
    paused: set[Line] = set()
    for line in {Line.of(row) for row in idle if row["status"] == "queued"}:
        if line.queue != queues.HELD:
            places |= turns.positions(connection, line)
            paused |= {line} if turns.is_paused(connection, line) else set()
    for row in idle:
        place = places.get(row["number"])
        reason = _obstacle(row, fleet, paused) or _reason(row, place)
        explained[row["id"]] = Explanation(place, reason, row["waiting_since"] or row["queued_at"])
    return explained


def _obstacle(row: sa.RowMapping, fleet: list[set[str]], paused: set[Line]) -> str | None:
    """What somebody must see to. ``fleet`` has the queues that each live worker serves."""
    if row["approval"] == "pending":
        return "waiting for an admin's approval"
    if row["status"] == "queued" and Line.of(row) in paused:
        return PAUSED
    if not fleet:
        return "no worker is running; start one with `pbpce worker`"
    if row["queue"] == queues.HELD or any(row["queue"] in served for served in fleet):
        return None
    if not all(fleet):
        return "a worker is starting"
    return f"no live worker can run on {row['backend']}; start one that has credentials for it"


def _reason(row: sa.RowMapping, place: int | None) -> str:
    if row["wake_at"] is not None:
        return str(row["waiting_reason"])
    if row["queue"] == queues.HELD:
        return "waiting for an earlier job of its study"
    if row["status"] == "cancelling":
        return f"waiting for a worker to end the job's work on {row['backend']}"
    if row["status"] == "running":
        return "waiting for a free worker to collect its measurement"
    if place is None:
        return f"more than {turns.HORIZON} jobs are in the queue"
    if row["device"]:
        return f"waiting for its turn on {row['backend']}"
    return "waiting for a free worker"
