from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from pbpce.errors import InvalidInputError
from pbpce.operations.settings import Settings
from pbpce.store import schema, tables
from pbpce.store.errors import SchemaError, UnavailableError
from pbpce.store.sql.database import Database
from tests.databases import free_port, migrated
from tests.integration.store.samples import submit
from tests.processes import Deployment


def connect(url):
    return closing(Database(Settings(database_url=url)))


def test_migrations_give_the_tables_that_the_code_uses(db):
    def ours(name, kind, _):
        return kind != "table" or name in tables.metadata.tables

    with db.read() as connection:
        options = {"include_name": ours, "compare_server_default": True}
        context = MigrationContext.configure(connection, opts=options)
        assert compare_metadata(context, tables.metadata) == []


def test_processes_that_start_together_migrate_safely(database_url, tmp_path):
    with connect(database_url) as db, Deployment(database_url, tmp_path) as deployment:
        with pytest.raises(SchemaError, match="pbpce migrate"):
            schema.check(db)

        processes = [deployment.start("migrate") for _ in range(3)]

        assert [process.wait() for process in processes] == [0, 0, 0]
        schema.check(db)
        assert submit(db).status == "queued"


def test_a_newer_schema_is_refused(database_url):
    with migrated(database_url) as db:
        with db.write() as connection:
            connection.exec_driver_sql(f"UPDATE {schema.VERSION_TABLE} SET version_num = '9999'")

        for action in (schema.migrate, schema.check):
            with pytest.raises(SchemaError, match=r"9999, is newer.*upgrade pbpce"):
                action(db)


def test_sqlite_gets_its_folder_and_a_write_ahead_log(tmp_path):
    with migrated(f"sqlite:///{tmp_path}/new/jobs.sqlite") as db, db.read() as connection:
        assert connection.exec_driver_sql("PRAGMA journal_mode").scalar() == "wal"


def test_a_file_that_is_no_database_is_named_and_left_alone(tmp_path):
    path = tmp_path / "notes.txt"
    path.write_text("my notes " * 100)

    with (
        connect(f"sqlite:///{path}") as db,
        pytest.raises(UnavailableError, match="not a database"),
    ):
        schema.migrate(db)

    assert path.read_text() == "my notes " * 100


def test_an_absent_server_is_reported_without_the_password():
    with connect(f"postgres://ada:hunter2@127.0.0.1:{free_port()}/jobs") as db:
        with pytest.raises(UnavailableError, match="unavailable") as refusal:
            schema.check(db)
        assert "hunter2" not in f"{refusal.value} {db.settings!r}"


@pytest.mark.parametrize("url", ["jobs.sqlite", "sqlite://", "mysql://ada:hunter2@localhost/jobs"])
def test_an_unusable_url_is_refused_without_being_quoted(url):
    with pytest.raises(InvalidInputError, match="PBPCE_DATABASE_URL must be") as refusal:
        connect(url)

    assert "hunter2" not in str(refusal.value)
