"""Fresh databases for tests: a SQLite file, and a database on a throwaway PostgreSQL server.

Import the fixtures that a test module needs, or name this module in ``pytest_plugins``.
"""

import os
import shutil
import socket
import subprocess
import tempfile
import uuid
from contextlib import contextmanager
from pathlib import Path

import psycopg
import pytest

from pbpce.operations.settings import Settings
from pbpce.store import schema
from pbpce.store.database import Database

KINDS = ["sqlite", "postgresql"]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def postgres_programs():
    """The folder that holds initdb and pg_ctl, or None."""
    on_path = shutil.which("initdb")
    found = [Path(on_path)] if on_path else sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    return found[-1].parent if found else None


class Postgres:
    """A PostgreSQL server on loopback, with its files in ``folder``."""

    def __init__(self, folder, *, fsync):
        self._data = folder / "data"
        self._port = free_port()
        # PostgreSQL refuses to run as root.
        self._user = "nobody" if os.geteuid() == 0 else None
        if self._user:
            shutil.chown(folder, self._user)
        self._run("initdb", "--auth=trust", "--username=pbpce", "--encoding=UTF8", "--no-sync")
        with (self._data / "postgresql.conf").open("a") as config:
            config.write(f"port = {self._port}\nlisten_addresses = '127.0.0.1'\n")
            config.write(f"unix_socket_directories = ''\nfsync = {fsync}\n")

    def start(self):
        self._run("pg_ctl", "start", "--wait", f"--log={self._data / 'log'}")

    def stop(self):
        """Stop as in a crash, with no farewell to clients."""
        self._run("pg_ctl", "stop", "--wait", "--mode=immediate")

    def new_database(self):
        name = f"test_{uuid.uuid4().hex}"
        server = f"postgresql://pbpce@127.0.0.1:{self._port}"
        with psycopg.connect(f"{server}/postgres", autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return f"{server}/{name}"

    def _run(self, program, *arguments):
        command = [postgres_programs() / program, f"--pgdata={self._data}", *arguments]
        subprocess.run(command, user=self._user, cwd="/", check=True, stdout=subprocess.DEVNULL)


@contextmanager
def running_postgres(*, fsync=False):
    # Not under pytest's folder, which only its owner may enter.
    with tempfile.TemporaryDirectory(prefix="pbpce-postgres-") as folder:
        server = Postgres(Path(folder), fsync=fsync)
        server.start()
        try:
            yield server
        finally:
            server.stop()


@contextmanager
def migrated(url, **settings):
    """The store's handle on that database, with the schema in place."""
    db = Database(Settings(database_url=url, **settings))
    try:
        schema.migrate(db)
        yield db
    finally:
        db.close()


def new_database(kind, request):
    """The URL of an empty database of that kind, for a fixture of any scope."""
    if kind == "postgresql":
        return request.getfixturevalue("postgres").new_database()
    return f"sqlite:///{request.getfixturevalue('tmp_path_factory').mktemp('db') / 'pbpce.sqlite'}"


@pytest.fixture(scope="session")
def postgres():
    if postgres_programs() is None:
        required = os.environ.get("PBPCE_REQUIRE_POSTGRES") == "1"
        (pytest.fail if required else pytest.skip)("PostgreSQL is not installed: no initdb found")
    with running_postgres() as server:
        yield server


@pytest.fixture(params=KINDS)
def database_url(request):
    """An empty database, with no schema yet."""
    return new_database(request.param, request)
