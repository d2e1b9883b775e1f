"""A lab's people and money, through REST, the client and the command line."""

import csv
import json
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import pytest
from prometheus_client.parser import text_string_to_metric_families

from pbpce.cli.main import main
from pbpce.client import Client, ServiceError
from pbpce.errors import InvalidInputError
from pbpce.store import tables
from pbpce.store.people import keys
from pbpce.store.statistics import VERSION
from tests.databases import KINDS, new_database
from tests.integration.service.harness import EDGES, JOB, RESULT, refusal, serving

PAID = {"backend": "ibm:ibm_fez"}
SETTINGS = {"webhook_hosts": "127.0.0.1:9", "webhook_secret": "c2VjcmV0", "max_active_jobs": 6}


@pytest.fixture(scope="module", params=KINDS)
def people(request):
    with ExitStack() as stack:
        service = stack.enter_context(serving(new_database(request.param, request), **SETTINGS))
        names = ("root", "ada", "bob")
        secrets = {name: keys.create(service.db, name, admin=name == "root") for name in names}
        clients = {
            name: stack.enter_context(Client(service.url, secret, retries=0))
            for name, secret in secrets.items()
        }
        service.http.headers["Authorization"] = f"Bearer {secrets['root']}"
        yield SimpleNamespace(service=service, http=service.http, secrets=secrets, **clients)


@pytest.fixture
def lab(people):
    """``root`` is an admin and ``http`` has that key. There is one budget, and no job."""
    with people.service.db.write() as connection:
        for name in ("jobs", "studies", "ledger", "budgets", "pauses"):
            connection.execute(tables.metadata.tables[name].delete())
    people.root.budgets.set("lab", 500, period="quarter", approve_over=100)
    return people


def spend(lab, client, dollars, **options):
    job = client.submit(EDGES, 2, max_cost=50, **PAID, **options)
    lease = lab.service.start(job.id)
    lease.spend(dollars / 1.6, dollars)
    lease.succeed(RESULT)
    return job


def denied(action, *arguments, status=403, **options):
    with pytest.raises(ServiceError) as error:
        action(*arguments, **options)
    assert error.value.status == status
    return str(error.value)


def test_a_job_with_no_cap_holds_the_worst_case_of_its_estimate(lab):
    lab.root.budgets.set("lab", 500)
    estimate = lab.ada.estimate(EDGES, 2, **PAID)
    job = lab.ada.submit(EDGES, 2, project="grid", **PAID)

    assert (job.owner, job.project, job.approval) == ("ada", "grid", None)
    assert job.held == job.estimate.cost == pytest.approx(estimate.cost)
    assert job.spec.backend.mode == estimate.mode == "batch"
    assert lab.root.budgets.get("lab").left == pytest.approx(500 - estimate.cost)


def test_an_estimate_says_what_would_become_of_the_job(lab):
    dear, too_dear = (lab.ada.estimate(EDGES, 2, max_cost=cap, **PAID) for cap in (101, 501))
    study = lab.ada.studies.estimate(EDGES, {"seed": [1, 2]}, budget=2, max_cost=600, **PAID)

    assert (dear.needs_approval, dear.refusal) == (True, None)
    assert "$500.00 are left of the budget 'lab'" in too_dear.refusal
    assert study.refusal is None  # It holds its worst case, which is far below its cap.
    with pytest.raises(InvalidInputError, match="PBPCE_MAX_ACTIVE_JOBS"):
        lab.ada.studies.estimate(EDGES, {"seed": range(7)}, budget=2)


def test_a_dear_job_waits_for_an_admin(lab):
    job = lab.ada.submit(EDGES, 2, max_cost=101, **PAID)
    cheap = lab.ada.submit(EDGES, 2, max_cost=100, **PAID)

    assert (job.status, job.approval, job.queue_position) == ("queued", "pending", None)
    assert "approval" in job.waiting_reason
    assert [each.id for each in lab.root.jobs(approval="pending")] == [job.id]
    assert (lab.root.overview().pending, lab.bob.overview().pending) == (1, 0)
    denied(lab.ada.approve, job)
    denied(lab.root.approve, cheap, status=409)
    assert lab.root.approve(job).approval == lab.root.approve(job).approval == "approved"
    assert lab.ada.job(job).queue_position is not None


def test_a_study_is_judged_as_a_whole_and_has_an_owner_and_a_project(lab):
    job = JOB | {"backend": {"name": "ibm:ibm_fez", "max_cost": 60}}
    body = {"job": job, "vary": {"seed": [1, 2]}, "max_cost": 120, "project": "grid"}
    study = lab.http.post("/v1/studies", json=body).json()

    assert (study["owner"], study["approval"], study["held"]) == ("root", "pending", 120)
    assert [each.id for each in lab.root.studies.list(project="grid")] == [study["id"]]
    assert list(lab.root.studies.list(owner="ada")) == []
    assert lab.root.approve(study["rows"][0]["job_id"]).queue_position == 1
    assert lab.root.studies.get(study["id"]).approval == "pending"
    assert lab.root.studies.approve(study["id"]).approval == "approved"
    assert {job.approval for job in lab.root.jobs(project="grid", owner="root")} == {"approved"}


def test_only_admins_set_budgets_and_pause(lab):
    denied(lab.ada.budgets.set, "mine", 10)
    for action in (lab.ada.budgets.get, lab.ada.budgets.delete):
        denied(action, "lab")
    denied(lab.ada.pause_hardware)
    assert [budget.left for budget in lab.ada.budgets.list()] == [500]

    assert lab.root.pause_hardware().paused_by == "root"
    assert "paused" in lab.ada.submit(EDGES, 2, max_cost=9, **PAID).waiting_reason
    assert lab.ada.overview().paused
    assert not lab.root.resume_hardware().paused

    lab.root.budgets.set("Grant #7 ü?", 1, owners=["bob"])
    lab.root.budgets.delete("Grant #7 ü?")
    denied(lab.root.budgets.get, "Grant #7 ü?", status=404)


@pytest.mark.parametrize(
    ("name", "terms", "field"),
    [
        ("b", {}, "dollars"),
        ("b", {"dollars": -1}, "dollars"),
        ("b", {"dollars": 1, "period": "week"}, "period"),
        ("b", {"dollars": 1, "owners": []}, "owners"),
        ("b", {"dollars": 1, "project": "grid "}, "project"),
        ("b", {"dollars": 1, "approve_above": 1}, "approve_above"),
        ("a/b", {"dollars": 1}, "name"),
    ],
)
def test_a_bad_budget_is_refused_by_its_field(people, name, terms, field):
    assert refusal(people.http.put(f"/v1/budgets/{name}", json=terms))["field"] == field


def test_usage_is_grouped_bounded_in_time_and_private(lab):
    spend(lab, lab.ada, 8, project="=grid")
    spend(lab, lab.ada, 16)
    spend(lab, lab.bob, 32, project="=grid")
    today, day = datetime.now(UTC).date(), timedelta(days=1)

    assert lab.http.get("/v1/usage?by=owner").json()["items"] == [
        {"owner": "bob", "jobs": 1, "qpu_seconds": 20, "cost": 32},
        {"owner": "ada", "jobs": 2, "qpu_seconds": 15, "cost": 24},
    ]
    assert [(each.project, each.cost) for each in lab.ada.usage("project").items] == [
        (None, 16),
        ("=grid", 8),
    ]
    months = lab.root.usage("backend", every="month", start=today - day, end=today).items
    assert {(each.period.day, each.backend) for each in months} == {(1, "aer")}
    assert (
        lab.root.usage(start=today + day).items == lab.root.usage(end=today - 2 * day).items == []
    )
    table = lab.http.get("/v1/usage?by=project&format=csv").text
    assert list(csv.reader(table.splitlines())) == [
        ["project", "jobs", "qpu_seconds", "cost"],
        ["'=grid", "2", "25.0", "40.0"],
        ["", "1", "10.0", "16.0"],
    ]
    assert refusal(lab.http.get("/v1/usage?to=soon"))["field"] == "to"


def test_a_waiting_job_can_be_changed_and_an_admin_has_the_last_word(lab):
    first, job = lab.bob.submit(EDGES, 2), lab.ada.submit(EDGES, 2, name="old", project="grid")

    changed = lab.ada.update(job, name="New", priority=900)
    assert (changed.name, changed.project, changed.queue_position) == ("New", "grid", 2)
    assert lab.ada.update(job, project=None).project is None
    assert [each.id for each in lab.ada.jobs(name="new")] == [job.id]
    assert lab.root.update(job, priority=1).queue_position == 1
    denied(lab.ada.update, job, priority=2)
    denied(lab.bob.update, job, name="theirs", status=404)
    lab.service.start(first.id)
    denied(lab.root.update, first, priority=1, status=409)
    assert refusal(lab.http.patch(f"/v1/jobs/{job.id}", json={"owner": "bob"}))["field"] == "owner"


def test_a_webhook_must_name_a_listed_host(lab):
    listed, other = "http://127.0.0.1:9/hook", "http://127.0.0.1:10/hook"
    assert lab.ada.submit(EDGES, 2, webhook=listed).webhook == listed

    study = {"job": JOB, "vary": {"seed": [1, 2]}, "webhook": other}
    for path, body in [("/v1/jobs", JOB | {"webhook": other}), ("/v1/studies", study)]:
        assert refusal(lab.http.post(path, json=body))["field"] == "webhook"
    assert len(list(lab.root.jobs())) == 1


def test_metrics_show_the_version_the_oldest_wait_and_what_is_left(lab):
    spend(lab, lab.ada, 8)
    lab.ada.submit(EDGES, 2, max_cost=20, **PAID)
    with lab.service.db.write() as connection:
        connection.execute(tables.jobs.update().values(queued_at=tables.jobs.c.queued_at - 600))

    families = text_string_to_metric_families(lab.http.get("/metrics").text)
    value = {(s.name, *s.labels.values()): s.value for each in families for s in each.samples}

    assert value["pbpce_budget_left_dollars", "lab"] == pytest.approx(472)
    assert value["pbpce_oldest_wait_seconds", "ibm"] >= 600
    assert value["pbpce_build_info", VERSION] == 1
    overview = lab.ada.overview()
    assert (overview.version, overview.owner, overview.cost) == (VERSION, "ada", 8)


@pytest.mark.parametrize("people", ["sqlite"], indirect=True)
def test_an_admin_runs_the_lab_from_the_command_line(lab, monkeypatch, capsys):
    monkeypatch.setenv("PBPCE_URL", lab.service.url)
    monkeypatch.setenv("PBPCE_API_KEY", lab.secrets["root"])

    def pbpce(line, code=0):
        with pytest.raises(SystemExit) as ending:
            main(line.split())
        assert ending.value.code == code
        return "".join(capsys.readouterr())

    pbpce("budgets set grid --dollars 300 --period year --owner ada --project grid")
    spend(lab, lab.ada, 8, project="grid")
    job = lab.ada.submit(EDGES, 2, max_cost=150, **PAID)

    assert "$292.00" in pbpce("budgets")
    assert len(json.loads(pbpce("budgets --json list"))["items"]) == 2
    assert "grid,1,5.0,8.0" in pbpce("usage --by project --csv")
    assert "$8.00" in pbpce("usage --every day")
    assert all(word in pbpce("approve") for word in (job.id, "ada", "$150.00"))
    assert "is approved" in pbpce(f"approve {job.id}")
    assert "no job or study" in pbpce("approve 0123", code=2)
    pbpce("hardware pause")
    assert lab.ada.overview().paused
