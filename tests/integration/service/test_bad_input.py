import http.client
import json
from contextlib import closing

import pytest

from tests.integration.service.harness import CSV, JOB, refusal

NAN, HUGE = float("nan"), 10**400
LONG_PATH = {"edges": [[node, node + 1] for node in range(40)]}
BAD_JOBS = [
    ({"problem": {"budget": 0}}, "problem.budget", "from 1 to 3"),
    ({"problem": {"budget": 4}}, "problem.budget", "from 1 to 3"),
    ({"problem": {"budget": NAN}}, "problem.budget", "finite"),
    ({"problem": {"budget": HUGE}}, "problem.budget", "budget"),
    ({"problem": {}}, "problem.budget", "needs a budget"),
    ({"problem": {"budget": 2, "costs": [HUGE] * 4}}, "problem.costs", "cost"),
    ({"problem": {"budget": 2, "costs": "a\0"}}, "problem.costs", "attribute"),
    ({"problem": {"budget": 2, "pinned": {"selected": [{}]}}}, "problem.pinned.selected", "{}"),
    ({"graph": None}, "graph", "no graph"),
    ({"graph_id": "abc"}, "graph", "both"),
    ({"graph": {"edges": []}}, "graph.edges", "no edges"),
    ({"graph": {"edges": [["a", "b", NAN]]}}, "graph.edges", "finite"),
    ({"graph": {"edges": [["a", "b", float("inf")]]}}, "graph.edges", "finite"),
    ({"graph": {"edges": [["a", "b", HUGE]]}}, "graph.edges", "finite"),
    ({"graph": {"edges": [["a", None]]}}, "graph.edges", "label"),
    ({"graph": {"egdes": []}}, "graph.egdes", "did you mean 'edges'"),
    ({"budget": 2}, "budget", "problem.budget"),
    ({"solver": {"sed": 1}}, "solver.sed", "did you mean 'seed'"),
    ({"solver": {"seed": HUGE}}, "solver.seed", "less than"),
    ({"solver": {"restarts": 10**6}}, "solver.restarts", "PBPCE_MAX_RESTARTS"),
    ({"solver": {"layers": HUGE}}, "solver.layers", "PBPCE_MAX_LAYERS"),
    ({"solver": {"alpha0": HUGE}}, "solver.alpha0", "number"),
    ({"solver": {"qubits": 40}}, "solver.qubits", "PBPCE_MAX_QUBITS"),
    ({"graph": LONG_PATH, "solver": {"qubits": 3}}, "solver.qubits", "qubits"),
    ({"backend": {"name": "gpu"}}, "backend.name", "fake:<device>"),
    ({"backend": {"name": "fake:fezz"}}, "backend.name", "fake:fez"),
    ({"backend": {"shots": HUGE}}, "backend.shots", "PBPCE_MAX_SHOTS"),
    (
        {"backend": {"name": "ibm:fez", "max_qpu_seconds": 1e6}},
        "backend.max_qpu_seconds",
        "PBPCE_MAX_QPU_SECONDS",
    ),
    ({"name": "a\0b"}, "name", "NUL"),
    ({"priority": HUGE}, "priority", "1000"),
]


@pytest.mark.parametrize(("change", "field", "words"), BAD_JOBS, ids=[bad[1] for bad in BAD_JOBS])
def test_a_bad_job_is_refused_with_its_field_and_mend(service, change, field, words):
    for path in ("/v1/jobs", "/v1/estimates"):
        problem = refusal(service.http.post(path, content=json.dumps(JOB | change)))
        assert problem["field"] == field
        assert words in problem["detail"]


@pytest.mark.parametrize(
    "body",
    [
        b"",
        b"[]",
        b"null",
        b'{"name": "\\ud800"}',
        b'{"\0": 1}',
        b"\xff",
        b"[" * 9_999,
        b"9" * 9_999,
    ],
    ids=range(8),
)
def test_a_body_that_is_no_job_is_refused(service, body):
    refusal(service.http.post("/v1/jobs", content=body))


@pytest.mark.parametrize(
    ("query", "field"),
    [
        ("status=done", "status"),
        ("limit=0", "limit"),
        (f"limit={HUGE}", "limit"),
        ("cursor=x", "cursor"),
    ],
    ids=range(4),
)
def test_a_bad_query_is_refused_with_its_name(service, query, field):
    assert refusal(service.http.get(f"/v1/jobs?{query}"))["field"] == field


def test_awkward_text_and_numbers_reach_the_database_unharmed(service):
    job_id = service.submit(graph={"edges": [["\0", "a"], ["a", 2**70]]}, name="'; DROP TABLE --")
    for path in ["?name=%00", "?backend=%00%ED%A0%80", f"/{job_id}/events?after={HUGE}"]:
        assert service.http.get(f"/v1/jobs{path}").json()["items"] == []
    assert service.http.get(f"/v1/jobs/{job_id}/stages?after={HUGE}").json()["items"] == []
    assert service.http.post("/v1/graphs?filename=%00.csv", content=CSV).is_success
    refusal(service.http.post("/v1/jobs", json={"graph_id": "\0"}), 404)


@pytest.mark.parametrize("chunked", [False, True])
def test_an_oversized_body_is_refused_before_it_has_ended(service, chunked):
    header = ("Transfer-Encoding", "chunked") if chunked else ("Content-Length", str(10**12))
    with closing(http.client.HTTPConnection(service.url[7:], timeout=120)) as connection:
        connection.putrequest("POST", "/v1/graphs")
        connection.putheader(*header)
        connection.endheaders()
        for _ in range(65 * chunked):
            connection.send(b"100000\r\n" + bytes(2**20) + b"\r\n")
        assert connection.getresponse().status == 413


def test_unknown_routes_and_methods_get_problem_details_too(service):
    refusal(service.http.get("/v1/nothing"), 404)
    refusal(service.http.put("/v1/jobs"), 405)
