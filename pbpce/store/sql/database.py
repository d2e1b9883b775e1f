"""Connections and transactions, alike on SQLite and PostgreSQL."""

import math
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import sqlalchemy as sa
from dbos import DBOSClient, DBOSPortableJSONSerializer

from pbpce.errors import InvalidInputError
from pbpce.operations.settings import Settings
from pbpce.store.errors import UnavailableError
from pbpce.store.sql import postgresql, sqlite

APPLICATION = "pbpce"
_LEAST_ROOM = 256 * 2**10


class Database:
    """One process's way to the database. It connects on first use, and threads may share it."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.url = _parse_url(settings.database_url)
        self.is_sqlite = self.url.get_backend_name() == "sqlite"
        pool = {"pool_size": settings.database_connections, "max_overflow": 0}
        if self.is_sqlite:
            self.engine = sqlite.create_engine(self.url, hide_parameters=True, **pool)
        else:
            self.engine = postgresql.create_engine(self.url, settings, hide_parameters=True, **pool)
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
        with reporting_outages(), self.engine.connect() as connection:
            if not self.is_sqlite:  # whose driver opens no transaction for a read anyway
                connection.execution_options(isolation_level="AUTOCOMMIT")
            yield connection

    @contextmanager
    def write(self, *, lengthy: bool = False) -> Iterator[sa.Connection]:
        """A transaction, in which a row selected FOR UPDATE stays as it was read.

        A ``lengthy`` one, such as a migration, has no deadline.
        """
        with reporting_outages(), self.engine.connect() as connection:
            if self.is_sqlite:
                with connection.begin():
                    connection.exec_driver_sql("BEGIN IMMEDIATE")  # its only lock
                    yield connection
                return
            patience = math.inf if lengthy else postgresql.write_patience(self.settings)
            with postgresql.waiting(connection, patience), connection.begin():
                if lengthy:
                    postgresql.lift_timeouts(connection)
                yield connection

    def write_alone(self, statement: sa.Executable, *, patience: float = math.inf) -> None:
        """Commit one statement, which so holds no lock on PostgreSQL while it waits for us."""
        if self.is_sqlite:
            with self.write() as connection:
                connection.execute(statement)
        else:
            patience = min(patience, self.settings.database_timeout)
            with self.read() as connection, postgresql.waiting(connection, patience):
                connection.execute(statement)

    def check_room(self) -> None:
        """Raise ``UnavailableError`` if the disk has no room for another job."""
        if self.is_sqlite:
            sqlite.check_room(self.url, _LEAST_ROOM)
        else:
            with self.write() as connection:
                postgresql.check_room(connection, _LEAST_ROOM)

    def evict_stalled(self) -> None:
        """Take the locks from any process that has stopped in the middle of a statement."""
        if not self.is_sqlite:
            with self.read() as connection:
                connection.execute(postgresql.EVICT, {"seconds": self.settings.worker_timeout})

    def close(self) -> None:
        self.dbos.destroy()
        self.engine.dispose()


def new_id() -> str:
    return secrets.token_hex(8)


@contextmanager
def reporting_outages() -> Iterator[None]:
    """Raise ``UnavailableError`` for whatever may pass by itself."""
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
        return postgresql.with_defaults(url)
    if url.get_backend_name() == "sqlite" and url.database and url.database != ":memory:":
        return url.set(drivername="sqlite", database=str(Path(url.database).expanduser()))
    raise refusal
