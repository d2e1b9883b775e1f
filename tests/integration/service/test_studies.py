import csv
import io

import pytest

from pbpce.limits import Limits
from pbpce.store.queue.leases import Lease
from tests.integration.service.harness import EDGES, JOB, RESULT, refusal, serving

VARY = {"problem.budget": [1, 2], "solver.seed": [5, 6]}
STUDY = {"job": {"graph": {"edges": EDGES}}, "vary": VARY}


def post(service, path="", headers=None, **changes):
    return service.http.post(f"/v1/studies{path}", json=STUDY | changes, headers=headers)


def succeed(service, row):
    lease = Lease(service.db, row["job_id"])
    assert lease.claim(0, "played")
    lease.succeed(RESULT)


def test_a_study_is_a_job_for_each_combination_and_fills_its_table(service):
    reply = post(service)
    assert reply.status_code == 202
    study = service.http.get(reply.headers["Location"]).json()
    assert (study["id"], study["status"]) == (reply.json()["id"], "queued")
    assert [row["settings"] for row in study["rows"]] == [
        {"problem.budget": budget, "solver.seed": seed} for budget in (1, 2) for seed in (5, 6)
    ]
    job = service.http.get(f"/v1/jobs/{study['rows'][1]['job_id']}").json()
    assert (job["study_id"], job["spec"]["solver"]["seed"]) == (study["id"], 6)

    for row in study["rows"]:
        succeed(service, row)

    done = service.http.get(reply.headers["Location"]).json()
    assert done["status"] == "succeeded"
    figures = {"status": "succeeded", "value": 1, "circuit_value": 1, "circuit_feasible": True}
    assert all(figures.items() <= row.items() for row in done["rows"])
    assert [point["success"]["count"] for point in done["summary"]["points"]] == [2, 2]
    assert service.http.delete(reply.headers["Location"]).status_code == 204
    refusal(service.http.get(f"/v1/jobs/{job['id']}"), 404)


def test_runs_share_a_drawn_seed_and_a_repeat_makes_no_second_study(service):
    headers, vary = {"Idempotency-Key": "study-1"}, {"budget": [1, 2]}
    study, again = (post(service, headers=headers, vary=vary).json() for _ in range(2))

    jobs = [service.http.get(f"/v1/jobs/{row['job_id']}").json() for row in study["rows"]]
    assert len({job["spec"]["solver"]["seed"] for job in jobs} - {None}) == 1
    assert again["id"] == study["id"]
    assert refusal(post(service, headers=headers, vary=vary, control=True))["field"]


def test_the_table_keeps_users_text_as_text(service):
    graph = {"edges": EDGES, "nodes": ["a", "b", "c", "d"]}
    study = post(service, job={"graph": graph}, vary={"budget": [2, "50%"]}).json()
    lease = Lease(service.db, study["rows"][0]["job_id"])
    assert lease.claim(0, "played")
    lease.fail('=HYPERLINK("x"),\n')

    reply = service.http.get(f"/v1/studies/{study['id']}/table")

    assert reply.headers["content-disposition"].startswith("attachment")
    rows = list(csv.DictReader(io.StringIO(reply.text)))
    assert [(row["budget"], row["status"]) for row in rows] == [("2", "failed"), ("50%", "queued")]
    assert rows[0]["error"] == '\'=HYPERLINK("x"),\n'


def test_a_study_is_cancelled_and_resumed(service):
    path = f"/v1/studies/{post(service, control=True).json()['id']}"
    refusal(service.http.post(f"{path}/resume"), 409)
    refusal(service.http.delete(path), 409)
    assert service.http.post(f"{path}/cancel").json()["jobs"] == {"cancelled": 8}
    refusal(service.http.post(f"{path}/resume", params={"max_qpu_seconds": 1e9}))
    assert service.http.post(f"{path}/resume").json()["jobs"] == {"queued": 8}
    assert path.endswith(service.http.get("/v1/studies").json()["items"][0]["id"])


def test_a_program_is_studied_like_a_graph(service):
    program = {"sense": "max", "linear": [["a", 3], ["b", 2]], "quadratic": [["a", "b", -4]]}
    study = post(service, job={"program": program}, vary={"solver.seed": [1, 2]}).json()
    assert service.http.get(f"/v1/jobs/{study['rows'][1]['job_id']}").json()["program_id"]


def test_the_estimate_adds_up_its_jobs_and_names_the_cap(service):
    job = JOB | {"backend": {"name": "ibm:ibm_fez", "max_qpu_seconds": 60}}
    one = service.http.post("/v1/estimates", json=job).json()
    study = post(service, "/estimate", job=job, vary={"seed": [1, 2, 3]}).json()

    assert study["jobs"] == 3
    assert study["cost"] == pytest.approx(3 * one["cost"])
    assert (study["max_qpu_seconds"], study["max_cost"]) == (60, 96)


@pytest.mark.parametrize(
    ("changes", "field", "words"),
    [
        ({"vary": {}}, "vary", "varies nothing"),
        ({"vary": {"problem.budgte": [1]}}, "vary", "budget"),
        ({"vary": {"graph": [{}]}}, "vary", "cannot vary"),
        ({"vary": {"budget": 2}}, "vary.budget", "needs a list"),
        ({"vary": {"budget": []}}, "vary.budget", "no values"),
        ({"vary": {"budget": [1, 1]}}, "vary.budget", "repeats"),
        ({"vary": {"budget": [1], "problem.budget": [2]}}, "vary.problem.budget", "one setting"),
        ({"vary": {"budget": [1, 9]}}, "vary.budget", "in the run with budget 9"),
        ({"vary": {"budget": [1], "seed": ["x"]}}, "vary.seed", "whole number"),
        ({"vary": {"budget": [1, 2], "seed": list(range(501))}}, "vary", "PBPCE_MAX_STUDY_JOBS"),
        ({"vary": {"seed": [1]}}, "problem.budget", "budget"),
        ({"max_qpu_seconds": 1e9}, "max_qpu_seconds", "PBPCE_MAX_QPU_SECONDS"),
        ({"job": {}}, "graph", "no graph"),
        ({"job": []}, None, "object"),
        ({"controll": True}, "controll", "did you mean 'control'"),
    ],
)
def test_a_bad_study_is_refused_whole(service, changes, field, words):
    before = service.http.get("/v1/jobs", params={"limit": 1}).json()
    problem = refusal(post(service, **changes))
    assert (problem.get("field"), words in problem["detail"]) == (field, True), problem
    assert service.http.get("/v1/jobs", params={"limit": 1}).json() == before


def test_the_options_of_all_jobs_together_are_bounded(sqlite_url):
    with serving(sqlite_url, limits=Limits(max_body_bytes=5_000)) as service:
        reply = post(service, vary={"budget": [1], "seed": list(range(20))})
    assert "bytes of options over all jobs" in refusal(reply)["detail"]
