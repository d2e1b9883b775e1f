"""Budgets, holds and the ledger, with the workers' part played by hand."""

from datetime import UTC, datetime
from functools import partial

import pytest

from pbpce import Price, QiskitProvider
from pbpce.limits import Limits
from pbpce.money import BudgetTerms, Quote, Spend
from pbpce.providers import registry
from pbpce.store import tables
from pbpce.store.errors import ConflictError, ForbiddenError, NotFoundError, PausedError
from pbpce.store.jobs import amendments, commands, deletion
from pbpce.store.money import budgets, ledger, pause
from pbpce.store.people import keys
from pbpce.store.people.keys import ANYONE
from pbpce.store.studies import study_commands
from pbpce.wire.submission import JobChanges
from tests.integration.store import samples
from tests.integration.store.samples import RESULT, checkpoint, claim, new_caller, now, race
from tests.integration.store.test_studies import ON_IBM
from tests.integration.store.test_studies import submit as submit_study

QUOTE = Quote(likely_qpu_seconds=5, likely_cost=8, qpu_seconds=10, cost=16)
submit = partial(samples.submit, backend="ibm:ibm_fez", quote=QUOTE)


def seconds(count):
    return Spend(count, 1.6 * count)


def set_budget(db, dollars, name="lab", **terms):
    return budgets.put(db, ANYONE, name, BudgetTerms(dollars=dollars, **terms))


def standing(db, name="lab"):
    budget = budgets.get(db, ANYONE, name)
    return pytest.approx((budget.spent, budget.held, budget.left))


def test_a_job_holds_its_worst_case_and_then_costs_what_it_spent(db):
    set_budget(db, 100)
    job = submit(db, new_caller(db, "ada", qpu_allowance=11))
    assert (job.held, standing(db)) == (16, (0, 16, 84))

    lease = claim(db, job)
    for total in (2, 5, 5, 3):
        lease.spend(*seconds(total))
    assert standing(db) == (8, 8, 84)

    lease.succeed(RESULT)
    assert (now(db, job).cost, standing(db)) == (8, (8, 0, 92))


def test_jobs_and_studies_that_race_for_the_last_dollars_cannot_pass_the_budget(db, with_settings):
    set_budget(db, 50)
    set_budget(db, 1_000, "another")
    callers = [(with_settings(), new_caller(db, f"member {number}")) for number in range(8)]
    jobs = [partial(submit, *each) for each in callers[:5]]
    study = partial(submit_study, job=ON_IBM, max_qpu_seconds=10)

    outcomes = race(*jobs, *(partial(study, process, 2, key) for process, key in callers[5:]))

    assert sum(isinstance(outcome, ForbiddenError) for outcome in outcomes) == 5
    assert standing(db) == (0, 48, 2)


def test_jobs_that_overrun_together_cannot_pass_the_budget(db):
    set_budget(db, 4 * 16 + 10)
    leases = [claim(db, submit(db)) for _ in range(4)]

    outcomes = race(*(partial(lease.clear, seconds(14)) for lease in leases))

    (granted,) = (each for each in outcomes if not isinstance(each, ForbiddenError))
    assert granted.dollars == pytest.approx(26)
    assert standing(db) == (0, 74, 0)


def test_every_budget_that_covers_a_job_must_have_room_and_one_must_cover_it(db):
    ada, bob = new_caller(db, "ada"), new_caller(db, "bob")
    set_budget(db, 40, "ada's", owners=["ada"])
    set_budget(db, 20, "grant", project="grid")

    with pytest.raises(ForbiddenError, match="no budget covers"):
        submit(db, bob)
    submit(db, ada, project="grid")
    with pytest.raises(ForbiddenError, match=r"\$4.00 are left of the budget 'grant'"):
        submit(db, bob, project="grid")
    submit(db, ada)
    with pytest.raises(ForbiddenError, match="ada's"):
        submit(db, ada)
    assert submit(db, bob, backend="fake:fez").held == 0
    assert [budget.name for budget in budgets.page(db, bob).items] == ["grant"]


def test_an_allowance_of_0_bars_paid_work_under_any_budget(db):
    set_budget(db, 100)
    with pytest.raises(ForbiddenError, match="allowance is 0"):
        submit(db, new_caller(db, "ada", qpu_allowance=0))


def test_an_allowance_also_limits_a_provider_that_bills_no_seconds(db, monkeypatch):
    by_the_shot = QiskitProvider(None, Price(per_shot=0.01))
    monkeypatch.setitem(registry._BUILT_IN, "shop", by_the_shot)
    quote = QUOTE.model_copy(update={"qpu_seconds": 0})
    ada = new_caller(db, "ada", qpu_allowance=15)
    lease = claim(db, submit(db, ada, backend="shop:one", quote=quote))
    lease.spend(0, 10)
    lease.succeed(RESULT)

    with pytest.raises(ForbiddenError, match=r"\$14.00 are left .* worth \$24.00"):
        submit(db, ada, backend="shop:one", quote=quote)


@pytest.mark.parametrize(
    ("stop", "mend"),
    [
        (lambda db: keys.allow(db, "ada", 0), lambda db: keys.allow(db, "ada", None)),
        (lambda db: keys.allow(db, "ada", 5), lambda db: keys.allow(db, "ada", 10)),
        (lambda db: keys.revoke(db, "ada"), lambda db: keys.rotate(db, "ada")),
        (lambda db: set_budget(db, 7), lambda db: set_budget(db, 16)),
        (lambda db: budgets.delete(db, ANYONE, "lab"), lambda db: set_budget(db, 100)),
    ],
    ids=["no allowance", "a lower allowance", "revoked", "a lower budget", "no budget"],
)
def test_each_submission_is_cleared_anew_and_a_stopped_job_can_be_resumed(db, stop, mend):
    set_budget(db, 100)
    job = submit(db, new_caller(db, "ada"))
    lease = claim(db, job)
    assert lease.clear(seconds(4)).seconds >= 4
    lease.spend(*seconds(4))
    lease.commit([checkpoint(1)])

    stop(db)
    with pytest.raises(ForbiddenError) as refusal:
        lease.clear(seconds(4))
    lease.fail(str(refusal.value))
    with pytest.raises(ForbiddenError):
        commands.resume(db, ANYONE, job.id)

    mend(db)
    assert commands.resume(db, ANYONE, job.id).stages == 1
    assert claim(db, job, run=1).clear(seconds(4)).seconds >= 8


def test_a_pause_stops_the_next_submission(db):
    lease = claim(db, submit(db))
    pause.switch(db, ANYONE, paused=True)
    with pytest.raises(PausedError):
        lease.clear(seconds(1))

    pause.switch(db, ANYONE, paused=False)
    assert lease.clear(seconds(1)).seconds >= 1


def test_a_budget_counts_only_its_present_period(db):
    lease = claim(db, submit(db))
    lease.spend(*seconds(5))
    lease.succeed(RESULT)
    start = set_budget(db, 100, period="quarter").period_start
    assert (start.day, start.month % 3, start <= datetime.now(UTC)) == (1, 1, True)
    assert standing(db) == (8, 0, 92)

    with db.write() as connection:
        connection.execute(tables.ledger.update().values(spent_at=start.timestamp() - 1))

    assert standing(db) == (0, 0, 100)
    assert set_budget(db, 100).spent == 8


def test_the_ledger_outlives_deleting_pruning_and_a_new_secret(db):
    set_budget(db, 100)
    ada = new_caller(db, "ada")
    jobs = [submit(db, ada, project=project) for project in ("grid", None)]
    for job in jobs:
        lease = claim(db, job)
        lease.spend(*seconds(5))
        lease.succeed(RESULT)
    deletion.delete(db, ada, jobs[0].id)
    assert deletion.prune(db, 0) == 1

    assert keys.authenticate(db, keys.rotate(db, "ada")) == ada
    (item,) = ledger.usage(db, ada, ["owner"]).items
    assert (item.owner, item.jobs, item.qpu_seconds, item.cost) == ("ada", 2, 10, 16)
    assert standing(db) == (16, 0, 84)
    assert ledger.usage(db, new_caller(db, "bob"), ["owner"]).items == []


def test_people_hear_once_that_a_budget_is_nearly_spent(db):
    set_budget(db, 20, owners=["ada"])
    ada, _, _ = (new_caller(db, name, admin=name == "root") for name in ("ada", "bob", "root"))
    for name in ("ada", "bob", "root"):
        keys.notify(db, name, f"json://127.0.0.1/{name}")
    lease = claim(db, submit(db, ada))

    for total in (9, 10, 11):
        lease.spend(*seconds(total))

    with db.read() as connection:
        notices = connection.execute(tables.notices.select()).all()
    assert sorted(notice.target.rpartition("/")[2] for notice in notices) == ["ada", "root"]
    assert {notice.subject for notice in notices} == {"pbpce: the budget 'lab' is 80% spent"}


def test_moving_a_job_to_another_project_escapes_neither_budget_nor_approval(db):
    ada = new_caller(db, "ada")
    set_budget(db, 100, "free", project="free")
    set_budget(db, 10, "small", project="small")
    set_budget(db, 100, "watched", project="watched", approve_over=10)
    job = submit(db, ada, project="free")

    def move(project):
        return amendments.change(db, ada, job.id, JobChanges(project=project, name="moved"))

    for project in ("small", None):
        with pytest.raises(ForbiddenError):
            move(project)
    assert now(db, job).name is None
    assert move("watched").approval == "pending"
    assert (standing(db, "free"), standing(db, "watched")) == ((0, 0, 100), (0, 16, 84))

    amendments.approve(db, ANYONE, job.id)
    claim(db, job).spend(*seconds(5))
    with pytest.raises(ConflictError, match="has begun to spend"):
        move("free")


def test_an_approval_outlasts_a_resume_but_not_a_higher_cap(db):
    set_budget(db, 1_000, approve_over=50)
    study = submit_study(db, 2, job=ON_IBM, max_qpu_seconds=40)
    assert (study.approval, study.held, study.actions) == ("pending", 64, ["approve", "cancel"])
    study_commands.approve(db, ANYONE, study.id)

    def resumed(**cap):
        study_commands.cancel(db, ANYONE, study.id)
        return study_commands.resume(db, ANYONE, study.id, Limits(), **cap)

    assert resumed().approval == "approved"
    dearer = resumed(max_cost=160)
    assert (dearer.approval, dearer.max_qpu_seconds, dearer.held) == ("pending", 100, 160)


def test_resuming_a_study_while_it_is_deleted_does_one_or_the_other(db):
    for _ in range(4):
        study = submit_study(db, 3)
        study_commands.cancel(db, ANYONE, study.id)

        resumed, deleted = race(
            partial(study_commands.resume, db, ANYONE, study.id, Limits()),
            partial(study_commands.delete, db, ANYONE, study.id),
        )

        if deleted is None:
            assert isinstance(resumed, NotFoundError)
        else:
            assert (resumed.status, type(deleted)) == ("queued", ConflictError)
