import math
from functools import partial

import pytest

from pbpce.errors import InvalidInputError
from pbpce.store import graphs, tables
from pbpce.store.errors import ConflictError, ForbiddenError, NotFoundError, ThrottledError
from pbpce.store.jobs import commands, deletion, queries
from pbpce.store.jobs.commands import Idempotency
from pbpce.store.people import keys
from pbpce.store.people.keys import ANYONE
from tests.integration.store.samples import claim, new_caller, race, submit

FEZ = "ibm:ibm_fez"


def test_the_first_key_closes_the_service_for_good(db):
    assert keys.authenticate(db, None) is ANYONE

    secret = keys.create(db, "ada")
    assert keys.authenticate(db, secret).admin is False
    assert keys.authenticate(db, secret + "x") is None

    keys.revoke(db, "ada")
    assert keys.authenticate(db, secret) is None
    assert keys.authenticate(db, None) is None


def test_a_key_is_stored_only_as_a_hash(db):
    secret = keys.create(db, "ada")

    with db.read() as connection:
        (row,) = connection.execute(tables.api_keys.select())
    assert secret.removeprefix("pbpce_") not in str(tuple(row))


def test_a_name_is_free_again_once_its_key_is_revoked(db):
    keys.create(db, "ada")
    with pytest.raises(ConflictError, match="exists"):
        keys.create(db, "ada")
    keys.revoke(db, "ada")
    with pytest.raises(NotFoundError, match="no key in force"):
        keys.revoke(db, "ada")
    keys.create(db, "ada")

    assert sorted(key.revoked_at is None for key in keys.every(db)) == [False, True]


@pytest.mark.parametrize(("name", "allowance"), [(" ", 0), ("a\nb", 0), ("a", math.nan)])
def test_a_bad_name_or_allowance_is_refused(db, name, allowance):
    with pytest.raises(InvalidInputError):
        keys.create(db, name, qpu_allowance=allowance)


def test_only_its_owner_and_admins_see_a_job_or_a_graph(db):
    ada, bob = new_caller(db, "ada"), new_caller(db, "bob")
    job = submit(db, ada)
    on_jobs = [queries.job, queries.stages, queries.events, queries.result]
    on_jobs += [partial(queries.circuit, format="qpy")]
    on_jobs += [commands.cancel, commands.resume, deletion.delete]
    on_graphs = [graphs.get, graphs.data, graphs.delete, lambda *a: submit(*a[:2], graph=a[2])]

    for actions, its_id in [(on_jobs, job.id), (on_graphs, job.graph_id)]:
        for action in actions:
            with pytest.raises(NotFoundError):
                action(db, bob, its_id)
    assert queries.page(db, bob).items == []
    assert queries.page(db, new_caller(db, "root", admin=True)).items == [job]


def test_racing_processes_cannot_pass_the_cap_on_active_jobs(db, with_settings):
    ada = new_caller(db, "ada")
    processes = [with_settings(max_active_jobs=2) for _ in range(6)]

    outcomes = race(*[partial(submit, process, ada) for process in processes])

    assert sum(isinstance(outcome, ThrottledError) for outcome in outcomes) == 4
    assert submit(processes[0], new_caller(db, "bob")).status == "queued"


def test_at_the_cap_a_repeat_is_answered_and_a_resume_is_not(db, with_settings):
    capped, ada = with_settings(max_active_jobs=1), new_caller(db, "ada")
    cancelled = commands.cancel(db, ada, submit(capped, ada).id)
    job = submit(capped, ada, idempotency=Idempotency("k", "same"))

    assert submit(capped, ada, idempotency=Idempotency("k", "same")).id == job.id
    with pytest.raises(ThrottledError, match="PBPCE_MAX_ACTIVE_JOBS"):
        commands.resume(capped, ada, cancelled.id)


def test_the_submission_rate_holds_although_jobs_are_deleted(db, with_settings):
    slow, ada = with_settings(submissions_per_minute=2), new_caller(db, "ada")
    for _ in range(2):
        deletion.delete(db, ada, commands.cancel(db, ada, submit(slow, ada).id).id)

    with pytest.raises(ThrottledError, match="PBPCE_SUBMISSIONS_PER_MINUTE") as refusal:
        submit(slow, ada)

    assert 1 <= refusal.value.retry_after <= 30


def test_hardware_needs_an_allowance(db):
    ada = new_caller(db, "ada")
    with pytest.raises(ForbiddenError, match="may not spend QPU time"):
        submit(db, ada, backend=FEZ)

    keys.allow(db, "ada", 300)

    assert submit(db, ada, backend=FEZ).spec.backend.max_qpu_seconds == 300


def test_racing_jobs_cannot_reserve_more_than_the_allowance(db):
    ada = new_caller(db, "ada", qpu_allowance=100)

    outcomes = race(*[partial(submit, db, ada, backend=FEZ, cap=40)] * 5)

    assert sum(isinstance(outcome, ForbiddenError) for outcome in outcomes) == 3


def test_a_finished_job_costs_what_it_spent_rather_than_its_cap(db):
    ada = new_caller(db, "ada", qpu_allowance=100)
    job = submit(db, ada, backend=FEZ, cap=100)
    lease = claim(db, job)
    for total in (10, 30, 30, 20):
        lease.spend(total)
    lease.fail("the device is retired")

    with pytest.raises(ForbiddenError, match="70 are left"):
        submit(db, ada, backend=FEZ, cap=71)
    submit(db, ada, backend=FEZ, cap=70)
    with pytest.raises(ForbiddenError, match="0 are left"):
        commands.resume(db, ada, job.id)
