"""Taking jobs from workers that have died or fallen silent."""

import sqlalchemy as sa

from pbpce.store import counters
from pbpce.store.jobs import transitions
from pbpce.store.queue.workers import ALIVE, LEASED
from pbpce.store.sql.database import Database
from pbpce.store.sql.dialects import commit_with
from pbpce.store.tables import jobs, workers

_ORPHANS = jobs.select().where(LEASED, ~sa.exists().where(workers.c.id == jobs.c.worker_id, ALIVE))


def take_over(db: Database) -> list[str]:
    """End the lease of every job whose worker is not alive, and return those jobs' ids."""
    db.evict_stalled()
    with db.read() as connection:
        if connection.execute(_ORPHANS).first() is None:
            return []
    with db.write() as connection:
        rows = connection.execute(_ORPHANS.with_for_update(skip_locked=True)).mappings().all()
        for job in rows:
            why = f"worker {job['worker_id']} died or fell silent"
            transitions.interrupt(db, connection, job, "takeover", why, crash=True)
        commit_with(connection, counters.increases({counters.TAKEOVERS: len(rows)}))
    return [job["id"] for job in rows]
