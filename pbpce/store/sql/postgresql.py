"""Connections to PostgreSQL on which neither side waits for the other without end."""

import math
import re
from collections.abc import Generator, Iterator
from contextlib import contextmanager, suppress
from typing import Any, cast

import psycopg
import sqlalchemy as sa

from pbpce.operations.settings import Settings

_NAME = "pbpce"
_TICK = 0.1
_PING_PATIENCE = 1
_LONGEST_MILLISECONDS = 2**31 - 1
_REFUSED_LOGIN = re.compile(
    r"authentication failed|no password supplied|pg_hba\.conf|(role|database) \S+ does not exist"
)
_PROBE_ROW_BYTES = 1_024
"""Short enough that the server stores it uncompressed."""
_TABLESPACE = sa.text(
    "SELECT set_config('temp_tablespaces', coalesce(quote_ident(spcname), ''), true) FROM pg_class "
    "LEFT JOIN pg_tablespace ON pg_tablespace.oid = reltablespace "
    "WHERE pg_class.oid = 'jobs'::regclass"
)

EVICT = sa.text(
    "SELECT pg_terminate_backend(pid) FROM pg_stat_activity "
    "WHERE datname = current_database() AND usename = current_user AND application_name = :name "
    "AND state = 'active' AND wait_event_type = 'Client' AND backend_xid IS NOT NULL "
    "AND state_change < now() - :seconds * interval '1 second'"
).bindparams(name=_NAME)
"""Ends our sessions that have held locks for ``seconds`` with a statement half sent, or its rows
half read. The server's own timeout runs only between statements."""


class _Session(psycopg.Connection[Any]):
    """A connection that gives up once the server has been silent for ``patience`` seconds."""

    patience = math.inf

    def wait(self, gen: Generator[Any, Any, Any], *_: Any, **options: Any) -> Any:
        return super().wait(self._watched(gen), **options | {"interval": _TICK})

    def _watched(self, exchange: Generator[Any, Any, Any]) -> Generator[Any, Any, Any]:
        # Counted in ticks rather than by the clock, so that a pause of this process is no silence.
        ready, silence = None, 0.0
        while silence < self.patience:
            try:
                wanted = exchange.send(ready)
            except StopIteration as end:
                return end.value
            ready = yield wanted
            silence = 0 if ready else silence + _TICK
        self.pgconn.finish()
        raise psycopg.OperationalError(f"the server has not answered for {self.patience:g} s")


def with_defaults(url: sa.URL) -> sa.URL:
    """The URL for our driver. Without a client encoding, a SQL_ASCII database gives bytes."""
    query = {"connect_timeout": "5", **url.query, "client_encoding": "utf8"}
    return url.set(drivername="postgresql+psycopg", query=query)


def create_engine(url: sa.URL, settings: Settings, **options: Any) -> sa.Engine:
    engine = sa.create_engine(url, pool_pre_ping=True, **options)
    # As statements, since a pooler refuses start-up parameters that it does not know.
    setup = (
        # A process that is stopped inside a transaction loses its locks when it loses its jobs.
        f"SET idle_in_transaction_session_timeout = {_milliseconds(settings.worker_timeout)};"
        # Or statements that we have given up would pile up there.
        f"SET statement_timeout = {_milliseconds(write_patience(settings))};"
        # Or the sessions of a host that was cut off would keep their places for hours.
        "SET tcp_keepalives_idle = 60"
    )

    @sa.event.listens_for(engine, "do_connect")
    def connect(_dialect: object, _record: object, args: list[str], params: dict[str, Any]) -> Any:
        params["application_name"] = _NAME
        session = _Session.connect(*args, **params)
        session.patience = settings.database_timeout
        session.execute(setup)
        session.commit()
        return session

    def ping(session: _Session, do_ping: Any = engine.dialect.do_ping) -> Any:
        with _waiting(session, _PING_PATIENCE):
            return do_ping(session)

    engine.dialect.do_ping = ping  # type: ignore[assignment,method-assign]
    engine.dialect.use_insertmanyvalues_wo_returning = True  # many rows in one statement
    sa.event.listen(engine, "do_executemany", _execute_each)
    sa.event.listen(engine, "handle_error", _hang_up_if_read_only)
    return engine


def write_patience(settings: Settings) -> float:
    """A write may first have to wait for the locks of a stopped process."""
    return settings.worker_timeout + settings.database_timeout


@contextmanager
def waiting(connection: sa.Connection, seconds: float) -> Iterator[None]:
    """In this block, the server may be silent for that long."""
    with _waiting(cast(_Session, connection.connection.dbapi_connection), seconds):
        yield


def lift_timeouts(connection: sa.Connection) -> None:
    """Have the server let this transaction take as long as it needs."""
    for name in ("idle_in_transaction_session_timeout", "statement_timeout"):
        connection.exec_driver_sql(f"SET LOCAL {name} = 0")


def refused_login(error: Exception) -> bool:
    """Whether a running server turned us away. The driver gives no code for that, only text."""
    return bool(_REFUSED_LOGIN.search(str(error)))


def check_room(connection: sa.Connection, size: int) -> None:
    """Fail unless the disk of our tables takes ``size`` more bytes.

    A write to an existing row succeeds on a full disk, so this grows a temporary table beside
    ours, which the commit empties again. A role that may make no such table goes unchecked.
    """
    with suppress(sa.exc.ProgrammingError), connection.begin_nested():
        connection.execute(_TABLESPACE)
        connection.exec_driver_sql(
            "CREATE TEMP TABLE IF NOT EXISTS pbpce_room (filler text) ON COMMIT DELETE ROWS"
        )
        connection.execute(
            sa.text("INSERT INTO pbpce_room SELECT repeat('x', :each) FROM generate_series(1, :n)"),
            {"each": _PROBE_ROW_BYTES, "n": size // _PROBE_ROW_BYTES},
        )


@contextmanager
def _waiting(session: _Session, seconds: float) -> Iterator[None]:
    usual, session.patience = session.patience, seconds
    try:
        yield
    finally:
        session.patience = usual


def _execute_each(cursor: psycopg.Cursor[Any], statement: Any, rows: Any, _: object) -> bool:
    """The driver's own way is a pipeline, in which the server's timeout does not run."""
    for row in rows:
        cursor.execute(statement, row)
    return True


def _hang_up_if_read_only(context: sa.engine.ExceptionContext) -> None:
    """After a failover, only a new connection finds the server that takes writes."""
    if isinstance(context.original_exception, psycopg.errors.ReadOnlySqlTransaction):
        context.is_disconnect = True


def _milliseconds(seconds: float) -> int:
    return min(math.ceil(1000 * seconds), _LONGEST_MILLISECONDS)
