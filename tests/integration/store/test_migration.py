"""The released database, carried to each kind of server and upgraded there."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import sqlalchemy as sa
from alembic import command

from pbpce.operations.settings import Settings
from pbpce.store import schema
from pbpce.store.database import Database

RELEASED = Path(__file__).parents[2] / "fixtures" / "half-finished-0.1.0.sqlite"


def released_tables(connection):
    command.upgrade(schema.alembic_config(connection), "0001")
    metadata = sa.MetaData()
    metadata.reflect(connection)
    return {t.name: t for t in metadata.sorted_tables if t.name != schema.VERSION_TABLE}


def copy_released_rows(connection, tables):
    with closing(sqlite3.connect(f"file:{RELEASED}?immutable=1", uri=True)) as source:
        source.row_factory = sqlite3.Row
        for name, table in tables.items():
            if rows := [dict(row) for row in source.execute(f"SELECT * FROM {name}")]:
                connection.execute(table.insert(), rows)


def contents(connection, tables):
    return {
        name: connection.execute(table.select().order_by(*table.primary_key)).all()
        for name, table in tables.items()
    }


def test_released_rows_stay_whole_and_gain_their_values(database_url):
    with closing(Database(Settings(database_url=database_url))) as db:
        with db.write() as connection:
            tables = released_tables(connection)
            copy_released_rows(connection, tables)
            halfway = dict(connection.execute(tables["jobs"].select()).mappings().one())
            numbers = range(2, 205)  # more than the migration reads at once
            done = {"status": "succeeded", "cut": 3, "feasible": True}
            jobs = [halfway | done | {"number": number, "id": str(number)} for number in numbers]
            waiting = halfway | {"number": 999, "id": "new", "cut": None, "feasible": None}
            connection.execute(tables["jobs"].insert(), [*jobs, waiting])
            results = [
                {"job_id": str(n), "result": json.dumps({"circuit": {"cut": n, "feasible": False}})}
                for n in numbers
            ]
            connection.execute(tables["results"].insert(), results)
            before = contents(connection, tables)

        schema.migrate(db)

        with db.read() as connection:
            assert before["stages"]
            assert contents(connection, tables) == before
            query = "SELECT value, circuit_value, circuit_feasible FROM jobs ORDER BY number"
            assert connection.exec_driver_sql(query).all() == [
                (halfway["cut"], halfway["cut"], halfway["feasible"]),
                *((3, number, False) for number in numbers),
                (None, None, None),
            ]
