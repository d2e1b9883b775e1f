"""Connections to a SQLite file."""

import shutil
import sqlite3
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from pbpce.store.errors import UnavailableError

_LOCK_WAIT_SECONDS = 30
_DISK_FAULTS = ("SQLITE_FULL", "SQLITE_IOERR", "SQLITE_READONLY", "SQLITE_CANTOPEN")


def create_engine(url: sa.URL, **options: Any) -> sa.Engine:
    arguments = {"timeout": _LOCK_WAIT_SECONDS, "isolation_level": "IMMEDIATE"}
    engine = sa.create_engine(url, connect_args=arguments, **options)
    sa.event.listen(engine, "connect", _enforce_foreign_keys)
    sa.event.listen(engine, "handle_error", _mark_disk_fault)
    return engine


def check_room(url: sa.URL, size: int = 256 * 2**10) -> None:
    """On a full disk a small write may still fit into the log, where a job no longer does."""
    folder = Path(str(url.database)).resolve().parent
    if shutil.disk_usage(folder).free < size:
        raise UnavailableError(f"the disk of {folder} is full")


def _enforce_foreign_keys(connection: sqlite3.Connection, _: object) -> None:
    connection.execute("PRAGMA foreign_keys = ON")


def _mark_disk_fault(context: sa.engine.ExceptionContext) -> None:
    """DBOS repeats a step of its own only if it takes the error for a lost connection.

    Otherwise it drops the workflow, whose job would then wait, or hold its device, for good.
    """
    name = getattr(context.original_exception, "sqlite_errorname", "")
    if name.startswith(_DISK_FAULTS) and isinstance(
        context.sqlalchemy_exception, sa.exc.DBAPIError
    ):
        context.sqlalchemy_exception.connection_invalidated = True
