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
import sqlalchemy as sa

from pbpce.operations.settings import Settings
from pbpce.store import schema
from pbpce.store.sql.database import Database
from tests.processes import wait_for

KINDS = ["sqlite", "postgresql"]
_USER = "nobody" if os.geteuid() == 0 else None  # neither server runs as root


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def postgres_programs():
    """The folder that holds initdb and pg_ctl, or None."""
    on_path = shutil.which("initdb")
    found = [Path(on_path)] if on_path else sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    return found[-1].parent if found else None


class Postgres:
    """A PostgreSQL server on loopback, with its files in ``folder``.

    ``also_on`` is an address on the links to a test's own hosts, which it then serves too.
    """

    def __init__(self, folder, *, fsync, also_on):
        self._data = folder / "data"
        self.port = free_port()
        self._run("initdb", "--auth=trust", "--username=pbpce", "--encoding=UTF8", "--no-sync")
        with (self._data / "postgresql.conf").open("a") as config:
            addresses = ",".join(filter(None, ["127.0.0.1", also_on]))
            config.write(f"port = {self.port}\nlisten_addresses = '{addresses}'\n")
            config.write(f"unix_socket_directories = ''\nfsync = {fsync}\n")
        if also_on:
            with (self._data / "pg_hba.conf").open("a") as rules:
                rules.write(f"host all all {also_on}/29 trust\n")

    def start(self):
        self._run("pg_ctl", "start", "--wait", f"--log={self._data / 'log'}")

    def stop(self):
        """Stop as in a crash, with no farewell to clients."""
        self._run("pg_ctl", "stop", "--wait", "--mode=immediate")

    def new_database(self, encoding="UTF8"):
        name = f"test_{uuid.uuid4().hex}"
        with self._connect() as connection:
            options = f"TEMPLATE template0 ENCODING '{encoding}' LOCALE 'C'"
            connection.execute(f"CREATE DATABASE {name} {options if encoding != 'UTF8' else ''}")
        return self._url(name)

    @contextmanager
    def database_on_a_small_disk(self):
        """The URL of a new database, and the folder of the 16 MB disk that holds its tables."""
        with _server_folder() as disk, self._connect() as connection:
            mount = ["mount", "-t", "tmpfs", "-o", "size=16m,mode=700", "tmpfs", disk]
            if subprocess.run(mount, capture_output=True).returncode:
                pytest.skip("a small disk needs the right to mount")
            try:
                if _USER:
                    shutil.chown(disk, _USER)
                connection.execute(f"CREATE TABLESPACE small LOCATION '{disk}'")
                connection.execute("CREATE DATABASE cramped TABLESPACE small")
                yield self._url("cramped"), disk
            finally:
                connection.execute("DROP DATABASE IF EXISTS cramped (FORCE)")
                connection.execute("DROP TABLESPACE IF EXISTS small")
                subprocess.run(["umount", "--lazy", disk], check=True)

    @contextmanager
    def read_only(self):
        """A block in which the server refuses writes, as in a failover."""
        with self._connect() as connection:

            def turn(state):
                connection.execute(f"ALTER SYSTEM SET default_transaction_read_only = {state}")
                connection.execute("SELECT pg_reload_conf()")
                show = "SHOW default_transaction_read_only"
                wait_for(lambda: connection.execute(show).fetchone() == (state,), "the reload")

            turn("on")
            try:
                yield
            finally:
                turn("off")

    def _url(self, name):
        return f"postgresql://pbpce@127.0.0.1:{self.port}/{name}"

    def _connect(self):
        return psycopg.connect(self._url("postgres"), autocommit=True)

    def _run(self, program, *arguments):
        command = [postgres_programs() / program, f"--pgdata={self._data}", *arguments]
        subprocess.run(command, user=_USER, cwd="/", check=True, stdout=subprocess.DEVNULL)


@contextmanager
def _server_folder():
    # Not under pytest's folder, which only its owner may enter.
    with tempfile.TemporaryDirectory(prefix="pbpce-postgres-") as folder:
        if _USER:
            shutil.chown(folder, _USER)
        yield Path(folder)


@contextmanager
def running_postgres(*, fsync=False, also_on=None):
    with _server_folder() as folder:
        server = Postgres(folder, fsync=fsync, also_on=also_on)
        server.start()
        try:
            yield server
        finally:
            server.stop()


@contextmanager
def pooled(database_url):
    """The URL of that database through PgBouncer, in session mode and otherwise as it comes."""
    program = shutil.which("pgbouncer") or shutil.which("/usr/sbin/pgbouncer")
    require(program, "PgBouncer is not installed")
    url, port = sa.make_url(database_url), free_port()
    with _server_folder() as folder:
        (folder / "users").write_text('"pbpce" ""\n')
        (folder / "ini").write_text(
            f"[databases]\n* = host={url.host} port={url.port}\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
            "pool_mode = session\nauth_type = trust\nauth_file = users\nlogfile = log\n"
        )
        with subprocess.Popen([program, "--quiet", "ini"], cwd=folder, user=_USER) as pooler:
            try:
                log = folder / "log"
                wait_for(lambda: log.exists() and "process up" in log.read_text(), "PgBouncer")
                yield str(url.set(port=port))
            finally:
                pooler.kill()


def require(found, complaint):
    """Skip the test, or fail it where CI has said that the servers are there."""
    if not found:
        (pytest.fail if os.environ.get("PBPCE_REQUIRE_POSTGRES") == "1" else pytest.skip)(complaint)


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
def postgres_installed():
    require(postgres_programs(), "PostgreSQL is not installed: no initdb found")


@pytest.fixture(scope="session")
def postgres(postgres_installed):
    with running_postgres() as server:
        yield server


@pytest.fixture(params=KINDS)
def database_url(request):
    """An empty database, with no schema yet."""
    return new_database(request.param, request)


@pytest.fixture
def small_disk(tmp_path):
    mount = ["mount", "-t", "tmpfs", "-o", "size=4m", "tmpfs", tmp_path]
    if subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("a small disk needs the right to mount")
    yield tmp_path
    subprocess.run(["umount", "--lazy", tmp_path], check=True)
