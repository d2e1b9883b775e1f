"""The little SQL in which SQLite and PostgreSQL differ."""

from collections.abc import Sequence
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.compiler import SQLCompiler
from sqlalchemy.sql.functions import FunctionElement


class _Now(FunctionElement[float]):
    type = sa.Double()
    inherit_cache = True


@compiles(_Now, "sqlite")
def _sqlite_now(*_: object, **__: object) -> str:
    return "round((julianday('now') - 2440587.5) * 86400, 3)"


@compiles(_Now)
def _postgresql_now(*_: object, **__: object) -> str:
    return "date_part('epoch', statement_timestamp())"


NOW = _Now()
"""Seconds since 1970 on the database's clock, the only one that all machines share."""


class Position(FunctionElement[int]):
    """``Position(text, part)``: where the part first stands in the text, counted from 1."""

    type = sa.Integer()
    inherit_cache = True


@compiles(Position)
def _position(element: Position, compiler: SQLCompiler, **options: Any) -> str:
    name = "instr" if compiler.dialect.name == "sqlite" else "strpos"
    return f"{name}({compiler.process(element.clauses, **options)})"


def upsert(bind: sa.Connection | sa.Engine, table: sa.Table) -> sqlite.Insert | postgresql.Insert:
    """An INSERT that takes an ON CONFLICT clause."""
    return sqlite.insert(table) if bind.dialect.name == "sqlite" else postgresql.insert(table)


def commit_with(connection: sa.Connection, statements: Sequence[sa.ClauseElement]) -> None:
    """End the transaction with writes to rows that other jobs need too.

    PostgreSQL gets them in one message with the COMMIT. So it never holds those rows while it
    waits for this process, which may have been stopped or cut off.
    """
    literally = {"literal_binds": True}
    script = [str(each.compile(connection, compile_kwargs=literally)) for each in statements]
    for text in script if connection.dialect.name == "sqlite" else [";".join([*script, "COMMIT"])]:
        connection.exec_driver_sql(text)
    connection.commit()
