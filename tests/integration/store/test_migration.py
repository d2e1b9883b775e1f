"""The released databases, carried to each kind of server and upgraded there."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
import sqlalchemy as sa
from alembic import command

from pbpce.money import BudgetTerms
from pbpce.operations.settings import Settings
from pbpce.store import schema
from pbpce.store.jobs import commands, queries
from pbpce.store.money import budgets, ledger
from pbpce.store.people import keys
from pbpce.store.people.keys import ANYONE
from pbpce.store.sql.database import Database
from pbpce.store.studies import study_queries
from tests.processes import Deployment, wait_for
from tests.standin import StandIn

FIXTURES = Path(__file__).parents[2] / "fixtures"
LAB = FIXTURES / "lab-0.2.0.sqlite"


def released_tables(connection, revision="0001"):
    command.upgrade(schema.alembic_config(connection), revision)
    metadata = sa.MetaData()
    metadata.reflect(connection)
    return {t.name: t for t in metadata.sorted_tables if t.name != schema.VERSION_TABLE}


def copy_released_rows(connection, tables, released):
    with closing(sqlite3.connect(f"file:{released}?immutable=1", uri=True)) as source:
        source.row_factory = sqlite3.Row
        for name, table in tables.items():
            if rows := [dict(row) for row in source.execute(f"SELECT * FROM {name}")]:
                connection.execute(table.insert(), [decoded(table, row) for row in rows])
            if connection.dialect.name == "postgresql" and table.autoincrement_column is not None:
                serial = table.autoincrement_column
                sequence = sa.func.pg_get_serial_sequence(name, serial.name)
                connection.execute(sa.select(sa.func.setval(sequence, sa.func.max(serial))))


def decoded(table, row):
    json_columns = [column.name for column in table.c if isinstance(column.type, sa.JSON)]
    return row | {name: json.loads(row[name]) for name in json_columns}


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


@pytest.fixture
def lab(database_url):
    """What release 0.2 wrote for a small lab, migrated. On SQLite, it is that very file."""
    with closing(Database(Settings(database_url=database_url))) as db:
        if db.is_sqlite:
            shutil.copy(LAB, db.url.database)
        with db.write() as connection:
            tables = released_tables(connection, "0002")
            if not db.is_sqlite:
                copy_released_rows(connection, tables, LAB)
            before = contents(connection, tables)
        schema.migrate(db)
        with db.read() as connection:
            assert contents(connection, tables) == before
        yield db


def by_name(db):
    return {job.name: job for job in queries.page(db, ANYONE).items}


def spent(db):
    return {item.owner: item.cost for item in ledger.usage(db, ANYONE, ["owner"]).items}


def test_a_released_lab_gains_owners_and_a_ledger(lab):
    old, (root, ada, bob, eve) = by_name(lab), keys.every(lab)

    owners = [old[name].owner for name in ("before any key", "Größe", "finished and paid")]
    assert owners == [None, "bob", "ada"]
    assert {study.owner for study in study_queries.page(lab, ANYONE).items} == {"ada", "bob"}
    assert [key.qpu_allowance for key in (root, ada, bob, eve)] == [100, 900, 0, 0]
    assert ada.qpu_seconds > old["finished and paid"].qpu_seconds  # by a job that was deleted
    assert spent(lab) == {"ada": pytest.approx(1.6 * ada.qpu_seconds)}
    assert budgets.put(lab, ANYONE, "lab", BudgetTerms(dollars=500)).held == pytest.approx(3 * 96)
    assert len(queries.page(lab, ANYONE, name="GRÖSSE").items) == 1


# tests/acceptance/test_upgrade.py finishes those of the SQLite file.
@pytest.mark.parametrize("database_url", ["postgresql"], indirect=True)
def test_a_released_labs_jobs_finish_on_postgresql(lab, tmp_path):
    old, before = by_name(lab), spent(lab)["ada"]
    stages = {name: queries.stages(lab, ANYONE, job.id).items for name, job in old.items()}

    commands.resume(lab, ANYONE, old["cancelled"].id)
    with StandIn() as ibm, Deployment(lab.settings.database_url, tmp_path) as service:
        service.workers(**ibm.environment)
        wait_for(lambda: all(job.finished for job in by_name(lab).values()), "every job", pause=0.5)

    assert {(job.status, job.error) for job in by_name(lab).values()} == {("succeeded", None)}
    for name, job in old.items():
        result = queries.result(lab, ANYONE, job.id)
        assert result.feasible
        assert result.usage.cost == pytest.approx(1.6 * result.usage.qpu_seconds)
        assert queries.stages(lab, ANYONE, job.id).items[: job.stages] == stages[name]
    assert spent(lab) == {"ada": pytest.approx(before + 1.6 * ibm.cloud.bill)}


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
