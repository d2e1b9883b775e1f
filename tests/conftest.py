"""What every test shares: no network beyond loopback, seeded properties, public data."""

import json
from pathlib import Path

import pytest
from hypothesis import settings

from tests.loopback import refuse_other_hosts

pytest_plugins = ["tests.databases"]

refuse_other_hosts()

settings.register_profile("quick", max_examples=30, derandomize=True, deadline=None, database=None)
settings.load_profile("quick")


def pytest_addoption(parser):
    parser.addoption(
        "--data",
        type=Path,
        default=Path(__file__).parents[2] / "shared",
        help="the folder that holds the public graphs/ and formats/ collections",
    )


@pytest.fixture(scope="session")
def public_data(request):
    """``public_data("graphs")`` gives that collection's manifest entries by file, with ``path``."""

    def manifest(collection):
        folder = request.config.getoption("--data") / collection
        if not (folder / "manifest.json").exists():
            pytest.skip(
                f"the public {collection} collection is absent; name its parent with --data"
            )
        entries = json.loads((folder / "manifest.json").read_text())
        return {entry["file"]: entry | {"path": folder / entry["file"]} for entry in entries}

    return manifest
