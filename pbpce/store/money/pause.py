"""The admins' switch that keeps anything new from being sent to a paid provider."""

import sqlalchemy as sa

from pbpce.money import Pause
from pbpce.store.people.keys import Caller
from pbpce.store.sql.database import Database
from pbpce.store.sql.dialects import NOW, upsert
from pbpce.store.tables import pauses

_PAID_WORK = "paid"
_CURRENT = pauses.select().where(pauses.c.name == _PAID_WORK)


def is_paused(connection: sa.Connection) -> bool:
    return connection.execute(_CURRENT).first() is not None


def current(db: Database) -> Pause:
    with db.read() as connection:
        return _read(connection)


def switch(db: Database, caller: Caller, *, paused: bool) -> Pause:
    """Pause or resume. Asking twice does no harm."""
    caller.require_admin("pause or resume paid work")
    with db.write() as connection:
        if paused:
            entry = {"name": _PAID_WORK, "paused_by": caller.name, "since": NOW}
            connection.execute(upsert(connection, pauses).values(entry).on_conflict_do_nothing())
        else:
            connection.execute(pauses.delete().where(pauses.c.name == _PAID_WORK))
        return _read(connection)


def _read(connection: sa.Connection) -> Pause:
    if (row := connection.execute(_CURRENT).first()) is None:
        return Pause(paused=False)
    return Pause(paused=True, paused_by=row.paused_by, since=row.since)
