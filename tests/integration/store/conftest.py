import pytest

from pbpce.operations.settings import Settings
from pbpce.store import tables
from pbpce.store.sql.database import Database
from tests.databases import KINDS, migrated, new_database


@pytest.fixture(scope="session", params=KINDS)
def shared_database(request):
    with migrated(new_database(request.param, request)) as db:
        yield db


@pytest.fixture
def db(shared_database):
    """A migrated database with no rows, on each kind of server."""
    with shared_database.write() as connection:
        for table in reversed(tables.metadata.sorted_tables):
            connection.execute(table.delete())
    shared_database.dbos.delete_workflows(
        [workflow.workflow_id for workflow in shared_database.dbos.list_workflows()]
    )
    return shared_database


@pytest.fixture
def with_settings(db):
    """Opens the same database as another process would, with other settings."""
    opened = []

    def connect(**settings):
        opened.append(Database(Settings(database_url=db.settings.database_url, **settings)))
        return opened[-1]

    yield connect
    for each in opened:
        each.close()
