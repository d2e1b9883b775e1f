"""Totals that outlive jobs and processes, so that every API process reports the same."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence

import sqlalchemy as sa

from pbpce.store.tables import counters

PROBES = "probes"
TAKEOVERS = "takeovers"
QPU_SECONDS = "qpu_seconds"
PROVIDER_SECONDS = "provider_seconds"
STAGE_SECONDS = "stage_seconds"
STAGE_BUCKETS = (0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300, 1_000, math.inf)

# As text, which both databases read alike: SQLAlchemy would compile its own upsert at each commit.
_ADD = sa.text(
    "INSERT INTO counters (name, value) VALUES (:name, :more) "
    "ON CONFLICT (name) DO UPDATE SET value = counters.value + excluded.value"
).bindparams(sa.bindparam("more", type_=sa.Double))


def bucket(bound: float) -> str:
    """The counter of the stages that took at most ``bound`` seconds, and over the bound before."""
    return f"stages:{bound}"


def of_stages(seconds: Sequence[float]) -> dict[str, float]:
    bounds = (next(bound for bound in STAGE_BUCKETS if each <= bound) for each in seconds)
    return {STAGE_SECONDS: sum(seconds), **Counter(map(bucket, bounds))}


def increases(amounts: Mapping[str, float]) -> list[sa.TextClause]:
    """Statements for ``commit_with``, since all workers share these rows."""
    return [_ADD.bindparams(name=name, more=float(amounts[name])) for name in sorted(amounts)]


def read(connection: sa.Connection) -> dict[str, float]:
    return dict(connection.execute(counters.select()).all())
