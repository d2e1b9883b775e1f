import pytest

from tests.databases import KINDS, new_database
from tests.integration.service.harness import serving


@pytest.fixture(scope="session", params=KINDS)
def service(request):
    """A service with no keys and no worker, on each database. Tests share its jobs."""
    with serving(new_database(request.param, request)) as running:
        yield running


@pytest.fixture
def sqlite_url(request):
    return new_database("sqlite", request)
