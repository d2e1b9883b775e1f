"""The room that a SQLite file takes on its disk. PostgreSQL looks after its own.

Even deleting rows writes to SQLite's log. So a file beside the database keeps a little room in
reserve, and pruning gives that up when the disk is full.
"""

import shutil
import sqlite3
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

import sqlalchemy as sa

from pbpce.store.errors import UnavailableError
from pbpce.store.sql.database import Database

_RESERVE = 5 * 2**20
"""Enough to move a whole log into the file. SQLite does that when the log reaches 4 MB."""
_TIGHT = 64 * 2**20
_INCREMENTAL = 2
_PAGES_AT_A_TIME = 4_096


def keep_reserve(db: Database) -> None:
    """Make or refill the reserve, with at most a quarter of the room that is left."""
    if not db.is_sqlite:
        return
    with suppress(OSError), _file(db, "-reserve").open("ab") as reserve:
        kept = reserve.tell()
        reserve.write(bytes(max(min(_RESERVE, (kept + _free(db)) // 4) - kept, 0)))


def is_tight(db: Database) -> bool:
    """Whether a large transaction might not fit on the disk."""
    return db.is_sqlite and _file(db).exists() and _free(db) < _TIGHT


def release_reserve(db: Database) -> None:
    if is_tight(db):
        _file(db, "-reserve").unlink(missing_ok=True)


def economize(db: Database, connection: sa.Connection) -> None:
    """Keep a connection that deletes from using up the last room."""
    if db.is_sqlite:
        # Some builds overwrite all that is deleted, which takes as much room again in the log.
        connection.exec_driver_sql("PRAGMA secure_delete = FAST")
    if is_tight(db):
        connection.exec_driver_sql("PRAGMA wal_autocheckpoint = 0")


def as_much_as_fits(db: Database, transaction: Callable[[int], int], size: int) -> int:
    """Run a transaction of that size, or on a full disk the largest one that there is room for."""
    while True:
        try:
            return transaction(size)
        except UnavailableError:
            if size == 1 or not is_tight(db):
                raise
            size = max(size // 4, 1)


def allow_shrinking(db: Database) -> None:
    """Have the file keep track of its free pages. That rewrites it once, if there is room to."""
    with db.read() as connection:
        used = _bytes(connection, "page_count") - _bytes(connection, "freelist_count")
        if not _can_shrink(connection) and _free(db) > 3 * used:
            connection.exec_driver_sql(f"PRAGMA auto_vacuum = {_INCREMENTAL}")
            connection.exec_driver_sql("VACUUM")
            _empty_the_log(db, connection)


def shrink(db: Database) -> None:
    """Give the file's free pages back to the disk, some at a time so that no writer waits long."""
    if db.is_sqlite:
        allow_shrinking(db)
        while as_much_as_fits(db, partial(_give_back, db), _PAGES_AT_A_TIME):
            pass


def _give_back(db: Database, pages: int) -> int:
    """Returns the bytes that were free in the file before."""
    with db.read() as connection:
        economize(db, connection)
        free = _bytes(connection, "freelist_count") if _can_shrink(connection) else 0
        try:
            # As a script, since the driver would otherwise stop after the first page.
            connection.connection.executescript(f"PRAGMA incremental_vacuum({pages})")
        except sqlite3.OperationalError as error:
            raise UnavailableError(f"the database is unavailable: {error}") from error
        _empty_the_log(db, connection)
        return free


def _empty_the_log(db: Database, connection: sa.Connection) -> None:
    """Unless the file would first have to grow by more than there is room for."""
    if _bytes(connection, "page_count") - _file(db).stat().st_size <= _free(db):
        connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)")


def _can_shrink(connection: sa.Connection) -> bool:
    return bool(connection.exec_driver_sql("PRAGMA auto_vacuum").scalar_one() == _INCREMENTAL)


def _bytes(connection: sa.Connection, pages: str) -> int:
    """The size of the pages that the pragma of that name counts."""
    count, size = (connection.exec_driver_sql(f"PRAGMA {n}").scalar() for n in (pages, "page_size"))
    return int(count or 0) * int(size or 0)


def _file(db: Database, suffix: str = "") -> Path:
    return Path(f"{Path(str(db.url.database)).resolve()}{suffix}")


def _free(db: Database) -> int:
    return shutil.disk_usage(_file(db).parent).free
