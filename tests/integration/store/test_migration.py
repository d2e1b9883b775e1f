"""The released databases, carried to each kind of server and upgraded there."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
import sqlalchemy as sa
from alembic import command

from pbpce.operations.settings import Settings
from pbpce.store import schema
from pbpce.store.jobs import queries
from pbpce.store.people.keys import ANYONE
from pbpce.store.sql.database import Database

FIXTURES = Path(__file__).parents[2] / "fixtures"


def released_tables(connection):
    command.upgrade(schema.alembic_config(connection), "0001")
    metadata = sa.MetaData()
    metadata.reflect(connection)
    return {t.name: t for t in metadata.sorted_tables if t.name != schema.VERSION_TABLE}


def copy_released_rows(connection, tables, released):
    with closing(sqlite3.connect(f"file:{released}?immutable=1", uri=True)) as source:
        source.row_factory = sqlite3.Row
        for name, table in tables.items():
            if rows := [dict(row) for row in source.execute(f"SELECT * FROM {name}")]:
                connection.execute(table.insert(), rows)


def contents(connection, tables):
    return {
        name: connection.execute(table.select().order_by(*table.primary_key)).all()
        for name, table in tables.items()
    }


@pytest.mark.parametrize("released", sorted(FIXTURES.glob("*-0.1.0.sqlite")), ids=lambda p: p.stem)
def test_released_rows_stay_whole_and_can_be_read(database_url, released):
    with closing(Database(Settings(database_url=database_url))) as db:
        with db.write() as connection:
            tables = released_tables(connection)
            copy_released_rows(connection, tables, released)
            before = contents(connection, tables)

        schema.migrate(db)

        with db.read() as connection:
            assert contents(connection, tables) == before
        jobs = queries.page(db, ANYONE).items
        stages = [stage for job in jobs for stage in queries.stages(db, ANYONE, job.id).items]
        assert [job.value for job in jobs] == [job.cut for job in reversed(before["jobs"])]
        assert sorted(stage.theta for stage in stages) == sorted(
            json.loads(stage.state)["theta"] for stage in before["stages"]
        )


def test_released_jobs_gain_their_values(database_url):
    with closing(Database(Settings(database_url=database_url))) as db:
        with db.write() as connection:
            tables = released_tables(connection)
            copy_released_rows(connection, tables, FIXTURES / "half-finished-0.1.0.sqlite")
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

        schema.migrate(db)

        with db.read() as connection:
            query = "SELECT value, circuit_value, circuit_feasible FROM jobs ORDER BY number"
            assert connection.exec_driver_sql(query).all() == [
                (halfway["cut"], halfway["cut"], halfway["feasible"]),
                *((3, number, False) for number in numbers),
                (None, None, None),
            ]
