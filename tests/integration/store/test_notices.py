"""Webhooks and messages, from the change that causes one to its receiver on loopback."""

import pytest

from pbpce.errors import InvalidInputError
from pbpce.money import BudgetTerms
from pbpce.operations.settings import Settings
from pbpce.store import tables
from pbpce.store.jobs import commands, deletion, queries, transitions
from pbpce.store.money import budgets
from pbpce.store.people import keys
from pbpce.store.people.keys import ANYONE
from pbpce.store.queue import deliveries, queues
from pbpce.store.queue.receivers import check_webhook
from pbpce.worker.delivery import deliver
from tests.integration.store import test_studies as studies
from tests.integration.store.samples import FEZ, RESULT, claim, new_caller, submit
from tests.receivers import SECRET, SILENCE, Receiver


@pytest.fixture
def receiver():
    with Receiver() as receiver:
        yield receiver


@pytest.fixture
def sender(with_settings, receiver):
    return with_settings(webhook_hosts=[receiver.host], webhook_secret=SECRET)


def send_all(db):
    """Make one attempt at each notice, and count them."""
    with db.read() as connection:
        due = connection.execute(tables.notices.select().order_by("created_at")).all()
    for notice in due:
        deliver(db, notice.id)
    return len(due)


def attempts(db, job):
    events = queries.events(db, ANYONE, job.id).items
    return [event.message.partition(", ")[2] for event in events if event.kind == "webhook"]


def test_each_end_of_a_job_is_posted_with_a_signature_even_if_the_job_is_deleted(sender, receiver):
    done, failed, cancelled = (submit(sender, webhook=receiver.url, name="α") for _ in range(3))
    claim(sender, done).succeed(RESULT)
    claim(sender, failed).fail("no device")
    commands.cancel(sender, ANYONE, cancelled.id)
    shown = queries.job(sender, ANYONE, done.id).model_dump(mode="json")
    deletion.delete(sender, ANYONE, cancelled.id)

    assert (send_all(sender), send_all(sender)) == (3, 0)

    posted = {each["type"]: each["data"] for each in receiver.webhooks()}
    assert posted["job.succeeded"] == shown
    assert posted["job.failed"]["error"] == "no device"
    assert posted["job.cancelled"]["id"] == cancelled.id


def test_a_webhook_is_repeated_with_backoff_and_follows_no_redirect(
    sender, receiver, with_settings
):
    job = submit(sender, webhook=receiver.url)
    commands.cancel(sender, ANYONE, job.id)
    receiver.statuses.extend([500, 307, SILENCE])
    hasty = with_settings(webhook_hosts=[receiver.host], webhook_secret=SECRET, webhook_timeout=0.3)

    send_all(sender), send_all(sender), send_all(hasty)
    receiver.statuses.clear()
    send_all(sender)

    assert attempts(sender, job) == [
        "attempt 1: HTTP 500; trying again in 5 s",
        "attempt 2: HTTP 307, and redirects are not followed; trying again in 10 s",
        "attempt 3: no answer in 0.3 s; trying again in 20 s",
        "attempt 4: HTTP 200; delivered",
    ]
    assert len({(each.path, each.headers["webhook-id"]) for each in receiver.requests}) == 1
    assert len(sender.dbos.list_workflows(name=queues.DELIVERY, status="DELAYED")) == 3


def test_a_host_that_has_left_the_list_is_not_called_and_is_given_up_in_the_end(
    db, sender, receiver, monkeypatch
):
    monkeypatch.setattr(deliveries, "MAX_ATTEMPTS", 2)
    job = submit(sender, webhook=receiver.url)
    commands.cancel(sender, ANYONE, job.id)

    assert [send_all(db) for _ in range(3)] == [1, 1, 0]

    assert not receiver.requests
    assert attempts(db, job)[-1].endswith("PBPCE_WEBHOOK_HOSTS; given up")


@pytest.mark.parametrize(
    ("url", "allowed"),
    [
        ("http://127.0.0.1:8001/hook?token=1", True),
        ("https://LOCALHOST:9/", True),
        ("http://[::1]/", True),
        ("http://127.0.0.1:8002/", False),
        ("http://127.0.0.2:8001/", False),
        ("http://localhost@127.0.0.2/", False),
        ("http://localhost:99999/", False),
        ("ftp://localhost/", False),
        ("localhost", False),
    ],
)
def test_a_webhook_may_name_only_a_listed_host(url, allowed):
    settings = Settings(webhook_hosts="127.0.0.1:8001, localhost, [::1]", webhook_secret=SECRET)

    if allowed:
        assert check_webhook(url, settings) is None
    else:
        with pytest.raises(InvalidInputError, match="webhook"):
            check_webhook(url, settings)


def test_people_hear_of_an_approval_a_budget_that_runs_low_and_a_jobs_end(sender, receiver):
    pytest.importorskip("apprise")
    ada, _ = new_caller(sender, "ada"), new_caller(sender, "root", admin=True)
    for name in ("ada", "root"):
        keys.notify(sender, name, receiver.inbox(name))
    budgets.put(sender, ANYONE, "lab", BudgetTerms(dollars=200, approve_over=100))
    job = submit(sender, ada, backend=FEZ, cap=110, name="racks\nBcc: x", webhook=receiver.url)
    with sender.write() as connection:
        transitions.approve(sender, connection, [queries.find(connection, ada, job.id)], "root")
    lease = claim(sender, job)
    lease.spend(105, 168)
    lease.succeed(RESULT)

    send_all(sender)

    title = f'pbpce: job "racks Bcc: x" ({job.id})'
    heard = {n: {m["title"]: m["message"] for m in receiver.messages(n)} for n in ("ada", "root")}
    (warning,) = heard["ada"].keys() & heard["root"].keys()
    assert "lab" in warning
    assert heard["ada"].keys() == {f"{title} is approved", warning, f"{title} succeeded"}
    assert "$168.00" in heard["ada"][f"{title} succeeded"]
    assert "ada asks to spend up to $176.00" in heard["root"][f"{title} needs approval"]
    kinds = {each["type"] for each in receiver.webhooks()}
    assert kinds == {"job.approval_needed", "job.succeeded"}


def test_a_study_posts_each_job_and_its_own_end_once(sender, receiver):
    study = studies.submit(sender, 2, webhook=receiver.url)
    for job in studies.released(sender):
        studies.take(sender, job).succeed(RESULT)

    send_all(sender)

    posted = sorted((each["type"], each["data"]["id"]) for each in receiver.webhooks())
    jobs = sorted(("job.succeeded", row.job_id) for row in study.rows)
    assert posted == [*jobs, ("study.succeeded", study.id)]
