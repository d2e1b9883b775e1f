"""PostgreSQL with clients that stop, connections that go silent, a pooler and odd encodings."""

import shutil
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from functools import partial

import pytest
import sqlalchemy as sa
from dbos import DBOS

from pbpce.operations.settings import Settings
from pbpce.store import schema, tables
from pbpce.store.errors import SchemaError, UnavailableError
from pbpce.store.jobs import commands, queries
from pbpce.store.people.keys import ANYONE
from pbpce.store.queue import queues, takeovers, workers
from pbpce.store.sql import patience
from pbpce.store.sql.database import Database
from pbpce.worker.main import launch
from tests.databases import free_port, migrated, pooled
from tests.integration.service.harness import serving
from tests.integration.store.samples import checkpoint, claim, event_kinds, now, submit
from tests.processes import wait_for
from tests.proxy import Proxy

on_postgresql = pytest.mark.parametrize("shared_database", ["postgresql"], indirect=True)
TIMEOUT = 0.5


@pytest.fixture
def proxy(db):
    with Proxy(db.settings.database_url) as proxy:
        yield proxy


@on_postgresql
def test_a_worker_that_stops_at_any_byte_of_a_commit_holds_nothing_for_long(db, proxy):
    stages = [checkpoint(1), checkpoint(2), checkpoint(3)]
    settings = {"worker_timeout": TIMEOUT, "database_timeout": 1, "database_connections": 30}
    with migrated(proxy.url, **settings) as far, ThreadPoolExecutor(30) as pool:
        trial, *leases = (replace(claim(db, submit(db)), db=far) for _ in range(21))
        before = proxy.sent
        trial.commit(stages)
        length = proxy.sent - before
        with migrated(db.settings.database_url, worker_timeout=TIMEOUT) as judge:
            for number, lease in enumerate(leases):
                far.engine.dispose()  # so that each commit is the same bytes on a new connection
                lease.standing()
                proxy.silence_after(length * (number + 1) // (len(leases) + 2))
                pool.submit(lease.commit, stages)
                assert proxy.struck.wait(10)
                with db.write() as connection:
                    connection.execute(tables.counters.select().with_for_update(nowait=True)).all()
            workers.leave(db, "w1")

            def all_are_taken():
                takeovers.take_over(judge)
                return not queries.page(db, ANYONE, status=["running"]).items

            wait_for(all_are_taken, "every takeover", deadline=20)

    assert not any(queries.stages(db, ANYONE, lease.job_id).items for lease in leases)


@on_postgresql
def test_a_cancel_gets_past_half_a_statement_with_no_worker_left_to_help(db, proxy):
    job, long = submit(db), replace(checkpoint(1), state="x" * 100_000)
    with (
        serving(db.settings.database_url, worker_timeout=TIMEOUT) as service,
        migrated(proxy.url, worker_timeout=TIMEOUT, database_timeout=1) as far,
        ThreadPoolExecutor() as pool,
    ):
        lease = replace(claim(db, job), db=far)
        proxy.silence_after(50_000)
        pool.submit(lease.commit, [long])
        assert proxy.struck.wait(10)

        assert service.http.post(f"/v1/jobs/{job.id}/cancel").json()["status"] == "cancelling"


@on_postgresql
def test_many_rows_leave_the_servers_timeout_running(db, with_settings):
    job = submit(db)
    stopped = with_settings(worker_timeout=TIMEOUT)
    change = tables.jobs.update().values(name=sa.bindparam("new"))

    with pytest.raises(UnavailableError), stopped.write() as connection:  # noqa: PT012
        connection.execute(change, [{"new": "a"}, {"new": "b"}])
        assert commands.cancel(db, ANYONE, job.id).status == "cancelled"

    assert now(db, job).name is None


@on_postgresql
def test_a_silent_connection_is_replaced_or_given_up(db, proxy):
    job = submit(db)
    with migrated(proxy.url, database_timeout=TIMEOUT) as far:
        far.engine.dispose()
        now(far, job)
        proxy.silence()
        assert now(far, job).id == job.id

        proxy.silence_after(100)  # past the ping
        with pytest.raises(UnavailableError, match=r"has not answered for 0\.5 s"):
            now(far, job)
        assert now(far, job).id == job.id


@on_postgresql
def test_a_heartbeat_that_goes_silent_does_not_block_the_next(db, proxy):
    with migrated(proxy.url, worker_timeout=1.5) as far:
        workers.beat(far, "w1", [])
        before = proxy.sent
        workers.beat(far, "w1", ["aer"])
        proxy.silence_after(proxy.sent - before - 30)
        with pytest.raises(UnavailableError, match=r"0\.5 s"):
            workers.beat(far, "w1", ["aer"])

        workers.beat(far, "w1", ["fake:fez"])

        assert [worker.backends for worker in workers.live(db).items] == [["fake:fez"]]


def test_a_launch_outlives_a_connection_that_drops_at_any_statement(postgres, monkeypatch):
    monkeypatch.setattr(patience, "sleep", lambda _: None)
    launcher, taken, statements = threading.current_thread(), threading.Event(), []

    def drop_one_statement_later_each_time(_connection, cursor, *_):
        if threading.current_thread() is launcher:
            statements[-1] += 1
            if statements[-1] == len(statements):
                cursor.connection.pgconn.finish()

    def try_to_launch():
        statements.append(0)
        launch(db, "w1", [queues.LOCAL])

    @DBOS.workflow(name=queues.TURN)
    def turn():
        taken.set()

    with migrated(postgres.new_database()) as db, ExitStack() as stack:
        submit(db)
        stack.callback(DBOS.destroy, destroy_registry=True)
        sa.event.listen(db.engine, "before_cursor_execute", drop_one_statement_later_each_time)

        patience.patiently(try_to_launch)

        assert len(statements) > 5
        assert taken.wait(60)


def test_a_server_that_is_starting_is_waited_for_but_a_refused_login_is_not(postgres, monkeypatch):
    url = sa.make_url(postgres.new_database())
    down = url.set(port=free_port())
    with ExitStack() as stack:
        start = partial(Proxy, str(url), port=down.port)
        monkeypatch.setattr(patience, "sleep", lambda _: stack.enter_context(start()))
        db = stack.enter_context(closing(Database(Settings(database_url=str(down)))))

        patience.once_it_is_up(db, schema.migrate)

        assert submit(db).status == "queued"
    stranger = Database(Settings(database_url=str(url.set(username="stranger"))))
    with closing(stranger), pytest.raises(UnavailableError, match="does not exist"):
        patience.once_it_is_up(stranger, schema.migrate)


def test_postgresql_is_not_ready_while_its_tables_are_on_a_full_disk(postgres):
    with (
        postgres.database_on_a_small_disk() as (url, disk),
        migrated(url) as db,
    ):
        schema.check_ready(db)
        with suppress(OSError):
            (disk / "ballast").write_bytes(bytes(shutil.disk_usage(disk).total))

        with pytest.raises(UnavailableError, match="No space left"):
            schema.check_ready(db)

        (disk / "ballast").unlink()
        schema.check_ready(db)


def test_a_pooler_in_session_mode_serves_and_keeps_the_timeout(postgres):
    with pooled(postgres.new_database()) as url, migrated(url, worker_timeout=7) as db:
        job = submit(db)
        claim(db, job).commit([checkpoint(1), checkpoint(2)])

        assert (now(db, job).stages, event_kinds(db, job)) == (2, ["queued", "started"])
        with db.read() as connection:
            assert connection.scalar(sa.text("SHOW idle_in_transaction_session_timeout")) == "7s"


def test_a_sql_ascii_database_keeps_any_text(postgres):
    with migrated(postgres.new_database(encoding="SQL_ASCII")) as db:
        job = submit(db, name="α → 日本")
        claim(db, job).commit([checkpoint(1)])

        assert [each.name for each in queries.page(db, ANYONE, name="日").items] == ["α → 日本"]
        assert queries.stages(db, ANYONE, job.id, theta=False).items[0].theta == []


def test_an_encoding_that_would_refuse_labels_is_named_at_the_start(postgres):
    url = postgres.new_database(encoding="LATIN1")
    with pytest.raises(SchemaError, match=r"LATIN1.*--encoding=UTF8"), migrated(url):
        pass
