import pytest

from tests import vendor as made_up
from tests.provider_jobs import standin

ibm = pytest.fixture(standin)


@pytest.fixture(scope="session")
def plugins(tmp_path_factory):
    broken = {"broken": "no_such_module:provider", "odd": "math:pi", "local": "math:pi"}
    return made_up.install(tmp_path_factory.mktemp("plugins"), **broken)


@pytest.fixture(autouse=True)
def vendor(plugins, monkeypatch):
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
    monkeypatch.syspath_prepend(plugins)
    monkeypatch.syspath_prepend(made_up.BRAKET)
    monkeypatch.setattr(made_up, "vendor", made_up.Vendor())
    return made_up.vendor
