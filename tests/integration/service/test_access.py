import re

import pytest

from pbpce.store.people import keys
from tests.databases import KINDS, new_database
from tests.integration.service.harness import CSV, JOB, RESULT, refusal, serving

# Uvicorn believes this header from loopback, so it stands for a request from another machine.
ELSEWHERE = {"X-Forwarded-For": "192.0.2.1"}


@pytest.fixture(scope="module", params=KINDS)
def keyed(request):
    url = new_database(request.param, request)
    with serving(url, max_active_jobs=2) as service:
        keys.create(service.db, "first")
        yield service


def bearer(service, name, **rights):
    return {"Authorization": f"Bearer {keys.create(service.db, name, **rights)}"}


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "evil.example"},
        {"Host": "localhost.evil.example"},
        {"Host": "[::1"},
        {"Origin": "https://evil.example"},
        {"Origin": "http://localhost:1"},
        {"Origin": "null"},
        ELSEWHERE,
    ],
    ids=str,
)
def test_without_keys_foreigners_are_refused(service, headers):
    refusal(service.http.get("/v1/jobs", headers=headers), 403)
    refusal(service.http.post("/v1/jobs", json=JOB, headers=headers), 403)


@pytest.mark.parametrize("host", ["localhost:8000", "127.0.0.1", "[::1]:8000"])
def test_without_keys_the_services_own_pages_are_served(service, host):
    reply = service.http.get("/v1/jobs", headers={"Host": host, "Origin": f"http://{host}"})
    assert reply.status_code == 200
    assert "Access-Control-Allow-Origin" not in reply.headers


def test_the_operator_can_name_hosts_and_origins(sqlite_url):
    origin = {"Origin": "https://lab.example"}
    named = {"allowed_hosts": "cuts.example", "cors_origins": origin["Origin"]}
    with serving(sqlite_url, open_access=True, **named) as service:
        reply = service.http.get("/v1/jobs", headers={"Host": "cuts.example"} | origin | ELSEWHERE)
        asking = {"Access-Control-Request-Method": "DELETE"}
        assert service.http.options("/v1/jobs/x", headers=origin | asking).status_code == 200
        refusal(service.http.get("/v1/jobs", headers={"Host": "other.example"}), 403)
        refusal(service.http.get("/v1/jobs", headers={"Origin": "https://other.example"}), 403)
    assert reply.status_code == 200
    assert reply.headers["Access-Control-Allow-Origin"] == origin["Origin"]


def test_the_first_key_closes_a_running_service_for_good(sqlite_url):
    with serving(sqlite_url) as service:
        job_id = service.submit()
        with service.http.stream("GET", f"/v1/jobs/{job_id}/stream") as stream:
            lines = stream.iter_lines()
            next(lines)
            key = bearer(service, "only")
            assert "event: error" in list(lines)
        foreign = {"Host": "cuts.example"} | ELSEWHERE
        assert service.http.get("/v1/jobs", headers=key | foreign).status_code == 200
        keys.revoke(service.db, "only")
        refusal(service.http.get("/v1/jobs", headers=key), 401)
        refusal(service.http.get("/v1/jobs"), 401)


@pytest.mark.parametrize("headers", [{}, {"Authorization": "Bearer wrong"}], ids=["none", "wrong"])
def test_every_v1_route_needs_a_key_and_no_other_does(keyed, headers):
    for template, methods in keyed.http.get("/openapi.json").json()["paths"].items():
        for method in methods:
            reply = keyed.http.request(method, re.sub(r"{\w+}", "x", template), headers=headers)
            if template.startswith("/v1/"):
                refusal(reply, 401)
                assert reply.headers["WWW-Authenticate"] == "Bearer"
            else:
                assert reply.status_code == 200


def test_a_key_sees_only_its_own_and_an_admins_sees_all(keyed):
    ada, bob, root = bearer(keyed, "ada"), bearer(keyed, "bob"), bearer(keyed, "root", admin=True)
    graph_id = keyed.http.post("/v1/graphs", content=CSV, headers=ada).json()["id"]
    job_id = keyed.submit(ada, graph=None, graph_id=graph_id)
    keyed.start(job_id, stages=1).succeed(RESULT)
    program = keyed.http.post("/v1/programs", json={"linear": [["a", 1]]}, headers=ada)
    study = {"job": JOB, "vary": {"solver.seed": [1]}}
    ids = {"job_id": job_id, "graph_id": graph_id, "program_id": program.json()["id"]}
    ids["study_id"] = keyed.http.post("/v1/studies", json=study, headers=ada).json()["id"]
    for template, methods in keyed.http.get("/openapi.json").json()["paths"].items():
        if "_id}" not in template:
            continue
        path = template.format(**ids)
        for method in methods:
            refusal(keyed.http.request(method, path, headers=bob), 404)
            if method == "get":
                assert keyed.http.get(path, headers=ada).is_success
                assert keyed.http.get(path, headers=root).is_success
    for path in ("/v1/jobs", "/v1/estimates"):
        theirs = JOB | {"graph": None, "graph_id": graph_id}
        refusal(keyed.http.post(path, json=theirs, headers=bob), 404)
    assert keyed.http.get("/v1/jobs", headers=bob).json()["items"] == []


def test_qpu_time_needs_an_allowance_that_covers_the_jobs_cap(keyed):
    barred, allowed = bearer(keyed, "barred"), bearer(keyed, "allowed", qpu_allowance=500)
    job = JOB | {"backend": {"name": "ibm:ibm_fez", "max_qpu_seconds": 300}}
    refusal(keyed.http.post("/v1/jobs", json=job, headers=barred), 403)
    assert keyed.http.post("/v1/estimates", json=job, headers=barred).is_success
    assert keyed.http.post("/v1/jobs", json=job, headers=allowed).is_success
    second = keyed.http.post("/v1/jobs", json=job, headers=allowed)
    assert "200 are left" in refusal(second, 403)["detail"]


def test_a_key_over_its_caps_is_told_when_to_come_back(keyed):
    key = bearer(keyed, "busy")
    first = keyed.submit(key | {"Idempotency-Key": "1"})
    keyed.submit(key)
    full = keyed.http.post("/v1/jobs", json=JOB, headers=key)
    assert "PBPCE_MAX_ACTIVE_JOBS" in refusal(full, 429)["detail"]
    assert int(full.headers["Retry-After"]) > 0
    assert keyed.submit(key | {"Idempotency-Key": "1"}) == first
