"""What one key, or one request, may cost the others."""

import json
import tracemalloc

import pytest

from pbpce.errors import InvalidInputError, LimitExceededError
from pbpce.limits import Limits
from pbpce.service.graph_work import read_job
from pbpce.store.people import keys
from tests.databases import KINDS, new_database
from tests.integration.service.harness import CSV, JOB, refusal, serving

UNKNOWN = {f"{number:x}": 0 for number in range(20_000)}
QUOTAS = {
    "uploads_per_minute": 2,
    "estimates_per_minute": 1,
    "max_stored_bytes": 20_000,
    "max_priority": 5,
}


@pytest.fixture(scope="module", params=KINDS)
def strict(request):
    with serving(new_database(request.param, request), **QUOTAS) as service:
        yield service


@pytest.fixture
def new_key(strict, request):
    def make(name="", **rights):
        secret = keys.create(strict.db, request.node.name + name, **rights)
        return {"Authorization": f"Bearer {secret}"}

    return make


@pytest.mark.parametrize(
    "junk",
    [
        UNKNOWN,
        {"graph": UNKNOWN},
        {"problem": {"budget": UNKNOWN}},
        {"problem": {"costs": [None] * 50_000}},
        {"graph": None, "program": {"constraints": [UNKNOWN]}},
    ],
    ids=["job", "graph", "budget", "costs", "row"],
)
def test_refusing_a_body_takes_little_more_memory_than_parsing_it(junk):
    body = json.dumps(JOB | junk).encode()
    tracemalloc.start()
    json.loads(body)
    _, parsing = tracemalloc.get_traced_memory()
    with pytest.raises(InvalidInputError):
        read_job(body, Limits())
    _, refusing = tracemalloc.get_traced_memory()
    tracemalloc.stop()

    assert refusing < 2 * parsing


def test_a_body_with_more_parts_than_any_job_is_not_parsed():
    limits, brackets = Limits(max_nodes=4, max_edges=4), "[]," * 300_000
    with pytest.raises(LimitExceededError, match="lists, objects and keys"):
        read_job(f"[{brackets} and no JSON".encode(), limits)

    job, _ = read_job(json.dumps({"graph": {"edges": [[f'"{brackets}', "b"]]}}).encode(), limits)
    assert job.name is None


def test_a_repeated_pin_is_kept_once(service):
    label = "x" * 3_000
    problem = {"budget": 1, "pinned": {"selected": [label] * 50}}

    job_id = service.submit(graph={"edges": [[label, "b"], ["b", "c"]]}, problem=problem)

    kept = service.http.get(f"/v1/jobs/{job_id}").json()["spec"]["problem"]["pinned"]
    assert kept["selected"] == [label]


def test_pins_too_long_for_every_poll_are_refused(sqlite_url):
    labels = [letter * 1_000 for letter in "abc"]
    job = {
        "graph": {"edges": [[label, "z"] for label in labels]},
        "problem": {"budget": 3, "pinned": {"selected": labels}},
    }
    with serving(sqlite_url, limits=Limits(max_spec_bytes=3_000)) as service:
        assert "PBPCE_MAX_SPEC_BYTES" in refusal(service.http.post("/v1/jobs", json=job))["detail"]


def test_uploads_and_estimates_have_a_rate_for_each_key(strict, new_key):
    ada, bob, post = new_key("ada"), new_key("bob"), strict.http.post
    assert post("/v1/graphs", content=CSV, headers=ada).is_success
    assert post("/v1/programs", json={"linear": [["a", 1]]}, headers=ada).is_success
    assert post("/v1/estimates", json=JOB, headers=ada).is_success

    upload = post("/v1/graphs", content=CSV, headers=ada)
    estimate = post("/v1/estimates", json=JOB, headers=ada)

    assert "PBPCE_UPLOADS_PER_MINUTE" in refusal(upload, 429)["detail"]
    assert "PBPCE_ESTIMATES_PER_MINUTE" in refusal(estimate, 429)["detail"]
    assert 0 < int(upload.headers["Retry-After"]) <= 30
    assert post("/v1/graphs", content=CSV, headers=bob).is_success
    assert strict.submit(ada)


def test_a_key_keeps_only_so_many_bytes_uploaded_or_inline(strict, new_key):
    ada, edges = new_key(), [[n, n + 1, n**0.5] for n in range(1_900)]
    table = "".join(f"{u},{v},{weight}\n" for u, v, weight in edges)

    upload = strict.http.post("/v1/graphs", content=f"source,target,weight\n{table}", headers=ada)
    inline = strict.http.post("/v1/jobs", json=JOB | {"graph": {"edges": edges}}, headers=ada)

    for reply in (upload, inline):
        assert "PBPCE_MAX_STORED_BYTES" in refusal(reply, 403)["detail"]
    assert strict.submit(ada)


def test_only_an_admin_may_pass_the_highest_priority(strict, new_key):
    ada, urgent = new_key(), JOB | {"priority": 6}
    study = {"job": urgent, "vary": {"solver.seed": [1]}}

    for path, body in [("/v1/jobs", urgent), ("/v1/studies", study)]:
        reply = strict.http.post(path, json=body, headers=ada)
        assert "PBPCE_MAX_PRIORITY" in refusal(reply, 403)["detail"]
    assert strict.submit(ada, priority=5)
    assert strict.submit(new_key("root", admin=True), priority=1_000)
