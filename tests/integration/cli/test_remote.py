import json
from pathlib import Path

import pytest

from pbpce.store.people import keys
from pbpce.wire import transport
from tests.databases import free_port, new_database
from tests.integration.service.harness import RESULT, serving


@pytest.fixture(scope="module")
def running(request):
    with serving(new_database("sqlite", request)) as service:
        yield service


@pytest.fixture
def service(running, monkeypatch):
    monkeypatch.setenv("PBPCE_URL", running.url)
    return running


def test_submit_prints_only_the_id(pbpce, service):
    run = pbpce("submit path.csv --budget 1..2 --seed 7 --pin-selected a --priority 5")
    job = service.http.get(f"/v1/jobs/{run.out.strip()}").json()
    assert (job["name"], job["priority"], job["spec"]["solver"]["seed"]) == ("path.csv", 5, 7)
    assert job["spec"]["problem"]["budget"] == {"min": 1, "max": 2}
    assert job["spec"]["problem"]["pinned"]["selected"] == ["a"]


def test_submitting_again_with_one_key_waits_for_the_same_job(pbpce, service):
    line = "submit path.csv --budget 2 --idempotency-key nightly --json"
    service.start(json.loads(pbpce(line).out)["id"]).succeed(RESULT)
    assert json.loads(pbpce(line, "--wait").out) == RESULT.model_dump(mode="json")


def test_a_dry_run_gives_the_services_estimate(pbpce, service):
    assert "QPU cap" in pbpce("submit path.csv --budget 2 --backend ibm:fez --dry-run").out


def test_jobs_are_a_table_of_plain_text_or_json(pbpce, service):
    name = "listed [bold]x[/bold] \x1b[31m"
    missed = RESULT.circuit.model_copy(update={"value": 0, "feasible": False})
    result = RESULT.model_copy(update={"circuit": missed})
    job_id = service.finished(result, name=name, problem={"budget": [1, 2]}, solver={"seed": 7})
    service.submit(name="listed too")
    _, row = pbpce("jobs --name listed --status succeeded").out.splitlines()
    assert " ".join(row.split()[:10]) == f"{job_id} succeeded 100% 1 0 INFEASIBLE 4 1..2 tuned 7"
    assert row.rstrip().endswith(r"listed [bold]x[/bold] \x1b[31m")
    listed = json.loads(pbpce("jobs --name listed --json").out)["items"]
    assert [job["name"] for job in listed] == ["listed too", name]


def test_watch_and_result_report_alike_and_the_partition_is_saved(pbpce, service):
    job_id = service.finished()
    watched, fetched = pbpce(f"watch {job_id}"), pbpce(f"result {job_id} -o sides.part.2")
    assert (watched.code, fetched.code) == (0, 0)
    assert watched.out == fetched.out
    assert watched.out.split()[:3] == ["Selected", "a,", "b"]
    assert Path("sides.part.2").read_text() == "1\n1\n0\n0\n"


def test_exit_codes_tell_how_a_job_stands(pbpce, service):
    job_id = service.submit()
    assert pbpce(f"result {job_id}").code == 4
    waiting = pbpce(f"watch {job_id} --timeout 0")
    assert waiting.code == 4
    assert "no worker is running" in waiting.err
    service.start(job_id).fail("the device is retired")
    failed = pbpce(f"watch {job_id}")
    assert (failed.code, failed.err) == (1, f"error: job {job_id} failed: the device is retired\n")
    assert pbpce(f"resume {job_id}").out == f"job {job_id} is queued\n"
    assert json.loads(pbpce(f"cancel {job_id} --json").out)["status"] == "cancelled"
    assert pbpce(f"watch {job_id}").code == 3


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("submit path.csv --budget 9", "--budget: the budget 9"),
        ("watch 0123", "no job '0123'"),
        ("cancel ../x", "not a job's id"),
        ("jobs --status done", "'succeeded'"),
        ("jobs --url localhost:8000", "http://"),
    ],
)
def test_bad_input_is_exit_code_2(pbpce, service, line, words):
    run = pbpce(line)
    assert (run.code, run.out) == (2, "")
    assert words in run.err


def test_an_absent_service_and_a_missing_key_have_their_own_codes(pbpce, request, monkeypatch):
    monkeypatch.setattr(transport, "sleep", lambda _: None)
    assert pbpce(f"jobs --url http://127.0.0.1:{free_port()}").code == 5
    with serving(new_database("sqlite", request)) as keyed:
        keys.create(keyed.db, "someone")
        denied = pbpce(f"jobs --url {keyed.url}")
    assert denied.code == 6
    assert "PBPCE_API_KEY" in denied.err
