"""Brings a database up to this release's schema, and checks that it is there."""

import fcntl
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib.resources import files
from pathlib import Path
from time import sleep

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.script import ScriptDirectory
from dbos import DBOS

from pbpce.store import counters, disk
from pbpce.store.errors import SchemaError, UnavailableError
from pbpce.store.sql.database import Database, reporting_outages

VERSION_TABLE = "pbpce_version"
_ADVISORY_LOCK = zlib.crc32(b"pbpce migration")


def migrate(db: Database) -> None:
    """Create or upgrade our tables and DBOS's. Any number of processes may do so at once."""
    with _sqlite_turn(db) if db.is_sqlite else _postgresql_turn(db):
        with db.write(lengthy=True) as connection:
            if _known_revision(connection) is None and not db.is_sqlite:
                _check_encoding(connection)
            command.upgrade(alembic_config(connection), "head")
        with reporting_outages():
            DBOS.migrate(db.url.render_as_string(hide_password=False))
    disk.keep_reserve(db)


def check(db: Database) -> None:
    """Raise ``UnavailableError`` or ``SchemaError`` unless the database is ready for use."""
    with db.read() as connection:
        if _known_revision(connection) != _revisions()[0]:
            raise SchemaError("the database's schema is missing or old; run `pbpce migrate`")


def check_ready(db: Database) -> None:
    """``check``, and see that the database takes a write."""
    check(db)
    db.check_room()
    db.write_alone(*counters.increases({counters.PROBES: 1}))


def alembic_config(connection: sa.Connection | None = None) -> Config:
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(files("pbpce.migrations")).replace("%", "%%"))
    return config


@cache
def _revisions() -> list[str]:
    """Every revision of this release, newest first."""
    return [
        each.revision for each in ScriptDirectory.from_config(alembic_config()).walk_revisions()
    ]


def _known_revision(connection: sa.Connection) -> str | None:
    if not sa.inspect(connection).has_table(VERSION_TABLE):
        return None
    revision: str | None = connection.scalar(sa.text(f"SELECT version_num FROM {VERSION_TABLE}"))
    if revision is not None and revision not in _revisions():
        raise SchemaError(
            f"the database's schema, {revision}, is newer than this release's, {_revisions()[0]}; "
            "upgrade pbpce, or restore a backup from before the upgrade"
        )
    return revision


def _check_encoding(connection: sa.Connection) -> None:
    encoding = connection.exec_driver_sql("SHOW server_encoding").scalar()
    if encoding not in ("UTF8", "SQL_ASCII"):  # the second keeps whatever bytes it is given
        raise SchemaError(
            f"the database's encoding, {encoding}, cannot hold every name and label; "
            "make one with `createdb --encoding=UTF8 --template=template0`"
        )


@contextmanager
def _sqlite_turn(db: Database) -> Iterator[None]:
    # A lock of our own, because SQLite does not wait for its lock when it turns on WAL.
    path = Path(f"{db.url.database}-lock")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        lock = path.open("w")
    except OSError as error:
        raise UnavailableError(f"cannot write in {path.parent}: {error.strerror}") from error
    with lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        with db.read() as connection:
            connection.exec_driver_sql("PRAGMA journal_mode = WAL")
        disk.allow_shrinking(db)
        yield


@contextmanager
def _postgresql_turn(db: Database) -> Iterator[None]:
    # Polled: DBOS builds indexes concurrently, which would wait for a statement that waits here.
    with db.read() as connection:
        while not connection.scalar(sa.select(sa.func.pg_try_advisory_lock(_ADVISORY_LOCK))):
            sleep(0.1)
        try:
            yield
        finally:
            connection.execute(sa.select(sa.func.pg_advisory_unlock(_ADVISORY_LOCK)))
