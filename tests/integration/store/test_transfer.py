"""From SQLite to PostgreSQL."""

import pytest

from pbpce.money import BudgetTerms
from pbpce.store import tables
from pbpce.store.errors import ConflictError
from pbpce.store.jobs import commands, queries
from pbpce.store.money import budgets, pause
from pbpce.store.people import keys
from pbpce.store.queue import queues, workers
from pbpce.store.queue.leases import Lease
from pbpce.store.sql.transfer import transfer
from tests.databases import migrated, new_database
from tests.integration.store import test_studies as studies
from tests.integration.store.samples import PREPARED, RESULT, checkpoint, claim, now, submit
from tests.receivers import SECRET


def contents(db):
    with db.read() as connection:
        return {
            table.name: connection.execute(table.select().order_by(*table.primary_key)).all()
            for table in tables.metadata.sorted_tables
            if table is not tables.workers
        }


def test_everything_comes_across_and_unfinished_jobs_go_on(request, postgres):
    hooks = {"webhook_hosts": "127.0.0.1", "webhook_secret": SECRET}
    with (
        migrated(new_database("sqlite", request), **hooks) as old,
        migrated(postgres.new_database()) as new,
    ):
        secret = keys.create(old, "ada", qpu_allowance=100)
        budgets.put(old, keys.ANYONE, "lab", BudgetTerms(dollars=500))
        ada = keys.authenticate(old, secret)
        done, queued = submit(old, ada, name="α"), submit(old, ada, priority=3)
        running, cancelling = (submit(old, ada, backend="ibm:ibm_fez", cap=9) for _ in range(2))
        claim(old, done).succeed(RESULT)
        for lease in (claim(old, running), claim(old, cancelling)):
            lease.prepare(PREPARED)
            lease.commit([checkpoint(1), checkpoint(2)])
            lease.remember("tag", {"id": "job-0"})
            lease.spend(2.5)
        commands.cancel(old, ada, cancelling.id)
        run, _control = studies.submit(old, 1, control=True).rows
        sibling = claim(old, queries.job(old, keys.ANYONE, studies.submit(old, 1).rows[0].job_id))
        sibling.agree("batch", "batch-0")
        sibling.succeed(RESULT)
        commands.cancel(old, ada, submit(old, ada, webhook="http://127.0.0.1/hook").id)
        pause.switch(old, keys.ANYONE, paused=True)
        with pytest.raises(ConflictError, match="still running"):
            transfer(old, new)
        workers.leave(old, "w1")
        before = contents(old)
        assert all(before.values()), "give every table a row here"

        assert transfer(old, new) == {name: len(rows) for name, rows in before.items()}

        assert contents(old) == before
        after, untouched = contents(new), set(before) - {"jobs", "events"}
        assert {name: after[name] for name in untouched} == {n: before[n] for n in untouched}
        assert after["events"][: len(before["events"])] == before["events"]
        assert set(before["jobs"]) - set(after["jobs"]) == {j for j in before["jobs"] if j.lease}
        assert len(new.dbos.list_workflows(name=queues.DELIVERY)) == 1
        assert {each.workflow_id for each in new.dbos.list_workflows(name=queues.TURN)} == {
            queued.id,
            run.job_id,
            f"{running.id}.1",
            f"{cancelling.id}.1",
        }
        assert [now(new, job).status for job in (running, cancelling)] == ["queued", "cancelling"]
        successor = Lease(new, running.id)
        assert successor.claim(1, "w2")
        assert successor.load().journal == {"tag": {"id": "job-0"}}
        assert keys.authenticate(new, secret) == ada
        assert submit(new, ada).id == queries.page(new, ada).items[0].id
        assert studies.submit(new, 1).rows
        with pytest.raises(ConflictError, match="already has"):
            transfer(old, new)
