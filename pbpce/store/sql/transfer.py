"""Copies all that a SQLite file holds to PostgreSQL."""

import sqlalchemy as sa

from pbpce.jobs import ACTIVE
from pbpce.store import schema, tables
from pbpce.store.errors import ConflictError
from pbpce.store.jobs import transitions
from pbpce.store.queue import deliveries, queues, workers
from pbpce.store.queue.turns import APPROVED
from pbpce.store.sql.database import Database
from pbpce.store.tables import jobs

_COPIED = [table for table in tables.metadata.sorted_tables if table is not tables.workers]
_BATCH_ROWS = 500
_BATCH_BYTES = 8 * 2**20
_UNFINISHED = (
    jobs.select()
    .where(jobs.c.status.in_(ACTIVE), jobs.c.queue != queues.HELD, jobs.c.wake_at.is_(None))
    .where(APPROVED)
    .order_by(jobs.c.rank, jobs.c.queued_at, jobs.c.number)
)


def transfer(source: Database, target: Database) -> dict[str, int]:
    """Copy everything or nothing, and count each table's rows. The source stays as it is."""
    schema.migrate(target)
    # Writers of the source wait meanwhile, so that the copy is of one moment.
    with source.write() as old, target.write(lengthy=True) as new:
        if workers.live_backends(old):
            raise ConflictError(
                "a worker is still running on the SQLite file, and its jobs would run twice; "
                "stop the service first, or wait out PBPCE_WORKER_TIMEOUT if it was killed"
            )
        new.execute(tables.counters.delete())  # a mere probe leaves one
        for table in _COPIED:
            if new.scalar(sa.select(sa.exists().select_from(table))):
                raise ConflictError(f"the target already has {table.name}; name an empty database")
        counts = {table.name: _copy(table, old, new) for table in _COPIED}
        _queue_again(target, new)
    return counts


def _copy(table: sa.Table, old: sa.Connection, new: sa.Connection) -> int:
    count, batch, size = 0, [], 0
    for row in old.execute(table.select()).mappings():
        batch.append(dict(row))
        count += 1
        size += sum(len(value) for value in row.values() if isinstance(value, str | bytes))
        if len(batch) == _BATCH_ROWS or size > _BATCH_BYTES:
            new.execute(table.insert(), batch)
            batch, size = [], 0
    if batch:
        new.execute(table.insert(), batch)
    if (serial := table.autoincrement_column) is not None:
        sequence = sa.func.pg_get_serial_sequence(table.name, serial.name)
        new.execute(sa.select(sa.func.setval(sequence, sa.func.max(serial))))
    new.exec_driver_sql(f"ANALYZE {table.name}")
    return count


def _queue_again(db: Database, connection: sa.Connection) -> None:
    """DBOS's tables hold nothing that ours do not, so its queues are filled anew.

    The first worker plans the polls for sleeping jobs.
    """
    deliveries.queue_all(db, connection)
    for job in connection.execute(_UNFINISHED).mappings().all():
        if job["lease"] is None:
            queues.enqueue(db, connection, job)
        else:
            why = "moved to another database"
            transitions.interrupt(db, connection, job, "handover", why, crash=False)
