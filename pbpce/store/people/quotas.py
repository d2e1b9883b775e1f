"""What keeps one key from crowding out the others: rates, room and priority.

All of it is counted in the database, so it holds across API processes.
"""

import math
from typing import Literal

import sqlalchemy as sa

from pbpce.operations.settings import Settings
from pbpce.store.errors import ForbiddenError, ThrottledError
from pbpce.store.people.keys import Caller
from pbpce.store.sql.database import Database
from pbpce.store.sql.dialects import NOW
from pbpce.store.tables import api_keys, graphs

Rated = Literal["submissions", "uploads", "estimates"]
"""The requests that have a rate, which the setting ``<name>_per_minute`` gives."""

_MINUTE = 60
_KEY = sa.select(api_keys, NOW.label("now")).where(api_keys.c.id == sa.bindparam("id"))


def read_key(connection: sa.Connection, key_id: str) -> sa.RowMapping | None:
    """The key's row and the time."""
    return connection.execute(_KEY, {"id": key_id}).mappings().first()


def locked_key(connection: sa.Connection, key_id: str) -> sa.RowMapping | None:
    """The same, with a lock that keeps racing requests from passing a cap together."""
    return connection.execute(_KEY.with_for_update(), {"id": key_id}).mappings().first()


def count(db: Database, caller: Caller, what: Rated) -> None:
    """Count a request before any work is done on it, or refuse it."""
    if _rate(db.settings, what) is not None:
        with db.write() as connection:
            if key := locked_key(connection, caller.id):
                take_turn(connection, db.settings, key, what)


def take_turn(
    connection: sa.Connection, settings: Settings, key: sa.RowMapping, what: Rated
) -> None:
    """A token bucket that holds a minute's requests, kept as the time at which it is full."""
    if (per_minute := _rate(settings, what)) is None:
        return
    column = "rested_at" if what == "submissions" else f"{what}_rested_at"
    debt = max(key[column] - key["now"], 0) + _MINUTE / per_minute
    if (wait := round(debt - _MINUTE, 3)) > 0:
        raise ThrottledError(
            f"this key is over PBPCE_{what.upper()}_PER_MINUTE, which is {per_minute}; slow down",
            retry_after=math.ceil(wait),
        )
    rested = {column: key["now"] + debt}
    connection.execute(api_keys.update().where(api_keys.c.id == key["id"]).values(rested))


def check_room(connection: sa.Connection, settings: Settings, caller: Caller, size: int) -> None:
    """Refuse ``size`` more bytes of graphs or programs, if the key may not keep that much."""
    if (most := settings.max_stored_bytes) is None or not locked_key(connection, caller.id):
        return
    stored = sa.select(sa.func.sum(sa.func.length(graphs.c.data)))
    used = connection.scalar(stored.where(graphs.c.owner == caller.id)) or 0
    if used + size > most:
        raise ForbiddenError(
            f"this key keeps {used:,} bytes of graphs and programs, and {size:,} more would be "
            f"over PBPCE_MAX_STORED_BYTES, which is {most:,}; delete some, or their jobs"
        )


def check_priority(settings: Settings, caller: Caller, priority: int) -> None:
    if priority > settings.max_priority and not caller.admin:
        raise ForbiddenError(
            f"priority {priority} is over PBPCE_MAX_PRIORITY, which is {settings.max_priority}; "
            "ask for less, or use an admin's key"
        )


def _rate(settings: Settings, what: Rated) -> int | None:
    per_minute: int | None = getattr(settings, f"{what}_per_minute")
    return per_minute
