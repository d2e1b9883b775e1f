"""Connections and transactions, alike on SQLite and PostgreSQL."""

import secrets
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import sqlalchemy as sa
from dbos import DBOSClient, DBOSPortableJSONSerializer

from pbpce.errors import InvalidInputError
from pbpce.operations.settings import Settings
from pbpce.store.errors import UnavailableError

APPLICATION = "pbpce"
_LOCK_WAIT_SECONDS = 30


class Database:
    """One process's way to the database. It connects on first use, and threads may share it."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.url = _parse_url(settings.database_url)
        self.is_sqlite = self.url.get_backend_name() == "sqlite"
        self.engine = (_sqlite_engine if self.is_sqlite else _postgresql_engine)(self.url, settings)
        self.dbos = DBOSClient(
            system_database_engine=self.engine,
            application_name=APPLICATION,
            serializer=DBOSPortableJSONSerializer(),
            lazy=True,
            retry_connection_errors=False,
        )

    @contextmanager
    def read(self) -> Iterator[sa.Connection]:
        """A connection on which each statement stands alone, and holds up no writer."""
        with _reporting_outages(), self.engine.connect() as connection:
            if not self.is_sqlite:  # whose driver opens no transaction for a read anyway
                connection.execution_options(isolation_level="AUTOCOMMIT")
            yield connection

    @contextmanager
    def write(self) -> Iterator[sa.Connection]:
        """A transaction, in which a row selected FOR UPDATE stays as it was read."""
        with _reporting_outages(), self.engine.begin() as connection:
            if self.is_sqlite:  # which has no row locks, only this one
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection

    def close(self) -> None:
        self.dbos.destroy()
        self.engine.dispose()


def new_id() -> str:
    return secrets.token_hex(8)


@contextmanager
def _reporting_outages() -> Iterator[None]:
    try:
        yield
    except sa.exc.TimeoutError as error:
        raise UnavailableError("every database connection is busy") from error
    except sa.exc.DBAPIError as error:
        # The plain DatabaseError is SQLite's word for a file that it cannot read.
        outage = type(error) in (sa.exc.OperationalError, sa.exc.DatabaseError)
        if not (outage or error.connection_invalidated):
            raise
        cause = str(error.orig).partition("\n")[0]
        raise UnavailableError(f"the database is unavailable: {cause}") from error


def _parse_url(text: str) -> sa.URL:
    # The text is never quoted back, since it may hold a password.
    refusal = InvalidInputError(
        "PBPCE_DATABASE_URL must be sqlite:///FILE or postgresql://USER:PASSWORD@HOST/DATABASE"
    )
    try:
        url = sa.make_url(text)
    except (sa.exc.ArgumentError, ValueError):
        raise refusal from None
    if url.get_backend_name() in ("postgres", "postgresql"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() == "sqlite" and url.database and url.database != ":memory:":
        return url.set(drivername="sqlite", database=str(Path(url.database).expanduser()))
    raise refusal


def _sqlite_engine(url: sa.URL, settings: Settings) -> sa.Engine:
    engine = sa.create_engine(
        url,
        pool_size=settings.database_connections,
        max_overflow=0,
        hide_parameters=True,
        connect_args={"timeout": _LOCK_WAIT_SECONDS, "isolation_level": "IMMEDIATE"},
    )

    @sa.event.listens_for(engine, "connect")
    def enforce_foreign_keys(connection: sqlite3.Connection, _: object) -> None:
        connection.execute("PRAGMA foreign_keys = ON")

    return engine


def _postgresql_engine(url: sa.URL, settings: Settings) -> sa.Engine:
    # A process stopped inside a transaction must lose its locks when it loses its jobs.
    patience = f"-c idle_in_transaction_session_timeout={round(settings.worker_timeout * 1000)}"
    options = " ".join([patience, *url.normalized_query.get("options", ())])
    return sa.create_engine(
        url,
        pool_size=settings.database_connections,
        max_overflow=0,
        pool_pre_ping=True,
        hide_parameters=True,
        connect_args={"options": options, "connect_timeout": 5, "application_name": APPLICATION},
    )
