import json
import logging
from concurrent.futures import ThreadPoolExecutor

import pytest

from pbpce.operations import logs
from tests.integration.service.harness import CSV, EDGES, JOB, refusal


def test_a_submitted_job_is_queued_at_its_location(service):
    reply = service.http.post("/v1/jobs", json=JOB | {"name": "racks"})
    job = service.http.get(reply.headers["Location"]).json()
    assert reply.status_code == 202
    assert job["id"] == reply.json()["id"]
    assert (job["name"], job["status"], job["stages"]) == ("racks", "queued", 0)
    assert "no worker" in job["waiting_reason"]
    assert isinstance(job["spec"]["solver"]["seed"], int)


def test_a_job_can_be_run_again_from_its_spec_and_graph_id(service):
    first = service.http.get(f"/v1/jobs/{service.submit()}").json()
    again = service.http.post("/v1/jobs", json=first["spec"] | {"graph_id": first["graph_id"]})
    assert again.status_code == 202
    assert again.json()["spec"] == first["spec"]


@pytest.mark.parametrize("prefix", [b"", b"\xef\xbb\xbf"])
def test_json_is_read_under_curls_default_content_type(service, prefix):
    headers = {"Content-Type": "application/x-www-form-urlencoded"}
    body = prefix + json.dumps(JOB).encode()
    assert service.http.post("/v1/jobs", content=body, headers=headers).status_code == 202


def test_a_higher_priority_goes_ahead_in_the_queue(service):
    ordinary, urgent = service.submit(), service.submit(priority=900)
    places = [service.http.get(f"/v1/jobs/{job}").json() for job in (urgent, ordinary)]
    assert places[0]["queue_position"] < places[1]["queue_position"]


def test_racing_requests_with_one_idempotency_key_make_one_job(service):
    with ThreadPoolExecutor(4) as pool:
        made = set(pool.map(service.submit, [{"Idempotency-Key": "race"}] * 8))
    assert len(made) == 1


def test_an_idempotency_key_is_refused_for_another_request(service):
    headers = {"Idempotency-Key": "once"}
    service.submit(headers)
    for change in [{"problem": {"budget": 1}}, {"graph": {"edges": EDGES[:2]}}, {"name": "b"}]:
        reply = service.http.post("/v1/jobs", json=JOB | change, headers=headers)
        assert refusal(reply)["field"] == "Idempotency-Key"


def test_a_repeat_is_known_although_its_file_was_uploaded_anew(service):
    uploads = [service.http.post("/v1/graphs", content=CSV).json()["id"] for _ in range(2)]
    made = {service.submit({"Idempotency-Key": "anew"}, graph=None, graph_id=id) for id in uploads}
    assert len(made) == 1


def test_pages_hold_each_matching_job_once_newest_first(service):
    made = [service.submit(name=f"paged {number}") for number in range(5)]
    service.http.post(f"/v1/jobs/{made[2]}/cancel")
    seen, params = [], {"name": "paged", "status": ["queued", "running"], "limit": 3}
    for _ in range(2):
        page = service.http.get("/v1/jobs", params=params).json()
        seen += [job["id"] for job in page["items"]]
        params["cursor"] = page["next_cursor"]
    assert seen == [made[4], made[3], made[1], made[0]]
    assert params["cursor"] is None


def test_a_running_job_is_cancelled_resumed_with_its_stages_and_deleted(service):
    job_id = service.submit()
    path, lease = f"/v1/jobs/{job_id}", service.start(job_id, stages=2)
    refusal(service.http.post(f"{path}/resume"), 409)
    refusal(service.http.delete(path), 409)
    assert service.http.post(f"{path}/cancel").json()["status"] == "cancelling"
    lease.confirm_cancel()
    resumed = service.http.post(f"{path}/resume").json()
    assert (resumed["status"], resumed["stages"]) == ("queued", 2)
    assert service.http.post(f"{path}/cancel").json()["status"] == "cancelled"
    assert service.http.delete(path).status_code == 204
    refusal(service.http.get(path), 404)


def test_a_poller_gets_no_body_until_the_job_changes(service):
    job_id = service.submit()
    path = f"/v1/jobs/{job_id}"
    known = {"If-None-Match": service.http.get(path).headers["ETag"]}
    unchanged = service.http.get(path, headers=known)
    service.start(job_id)
    changed = service.http.get(path, headers=known)
    assert (unchanged.status_code, unchanged.content) == (304, b"")
    assert (changed.status_code, changed.json()["status"]) == (200, "running")


def test_pollers_that_come_together_each_get_their_own_job(service):
    asked = [service.submit(), service.submit(), "missing"] * 10
    with ThreadPoolExecutor(len(asked)) as pool:
        replies = pool.map(service.http.get, [f"/v1/jobs/{job_id}" for job_id in asked])
    assert [reply.json().get("id", "missing") for reply in replies] == asked


def test_an_estimate_prices_a_job_and_stores_nothing(service):
    before = service.http.get("/v1/overview").json()["jobs"]
    backend = {"name": "ibm:ibm_fez", "max_qpu_seconds": 600}
    estimate = service.http.post("/v1/estimates", json=JOB | {"backend": backend}).json()
    assert estimate["shots"] > 0
    assert estimate["cost"] == pytest.approx(estimate["qpu_seconds"] * 96 / 60, abs=0.01)
    assert estimate["max_qpu_seconds"] == 600
    assert service.http.get("/v1/overview").json()["jobs"] == before


def test_a_request_is_logged_with_its_job(service, caplog):
    caplog.handler.setFormatter(logs._JsonFormatter())
    with caplog.at_level(logging.INFO, "pbpce"):
        job_id = service.submit()
        service.http.post(f"/v1/jobs/{job_id}/cancel")
        service.http.get("/healthz")  # The reply before it is logged once that has been sent.
    lines = [json.loads(line) for line in caplog.text.splitlines()]
    ours = [line["message"] for line in lines if line.get("job_id") == job_id]
    assert ours[0].startswith("POST /v1/jobs 202 in")
    assert ours[1].startswith(f"POST /v1/jobs/{job_id}/cancel 200 in")
