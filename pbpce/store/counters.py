"""Totals that outlive jobs and processes, so that every API process reports the same."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence

import sqlalchemy as sa

from pbpce.store.dialects import upsert
from pbpce.store.tables import counters

TAKEOVERS = "takeovers"
QPU_SECONDS = "qpu_seconds"
STAGE_SECONDS = "stage_seconds"
STAGE_BUCKETS = (0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300, 1_000, math.inf)


def bucket(bound: float) -> str:
    """The counter of the stages that took at most ``bound`` seconds, and over the bound before."""
    return f"stages:{bound}"


def of_stages(seconds: Sequence[float]) -> dict[str, float]:
    bounds = (next(bound for bound in STAGE_BUCKETS if each <= bound) for each in seconds)
    return {STAGE_SECONDS: sum(seconds), **Counter(map(bucket, bounds))}


def add(connection: sa.Connection, amounts: Mapping[str, float]) -> None:
    """Call this last in a transaction: all workers share these rows, and wait for their locks."""
    insert = upsert(connection, counters)
    connection.execute(
        insert.on_conflict_do_update(
            index_elements=["name"], set_={"value": counters.c.value + insert.excluded.value}
        ),
        [{"name": name, "value": amounts[name]} for name in sorted(amounts)],
    )


def read(connection: sa.Connection) -> dict[str, float]:
    return dict(connection.execute(counters.select()).all())
