import json
import re

import numpy as np
import pytest
from qiskit.primitives import StatevectorEstimator
from qiskit.quantum_info import SparsePauliOp

import pbpce
from pbpce.result import Stage
from pbpce.store.queue.work import Checkpoint
from tests.integration.service.harness import CSV, EDGES, RESULT, checkpoint, refusal
from tests.unit.programs.samples import INLINE, OPTIMUM, PLAIN_LP

JOB = {"graph": None, "program": INLINE, "problem": {}}
QUBO = b"p qubo 0 2 1 1\n0 0 1\n0 1 -2\n"


@pytest.fixture(scope="module")
def solved():
    return pbpce.solve(INLINE, seed=1, restarts=1)


@pytest.fixture(scope="module")
def done(service, solved):
    return service.http.get(f"/v1/jobs/{service.finished(solved, **JOB)}").json()


def test_an_upload_is_described_used_and_deleted(service):
    reply = service.http.post("/v1/programs?filename=m.lp.gz", content=PLAIN_LP)
    stored, path = reply.json(), reply.headers["Location"]
    shown = [stored[key] for key in ("variables", "constraints", "sense", "format", "notices")]
    assert (reply.status_code, shown) == (201, [4, 2, "max", "lp", []])
    assert service.http.get(path).json() == stored
    job_id = service.submit(graph=None, program_id=stored["id"], problem={})
    refusal(service.http.delete(path), 409)
    service.http.post(f"/v1/jobs/{job_id}/cancel")
    service.http.delete(f"/v1/jobs/{job_id}")
    assert service.http.delete(path).status_code == 204


def test_one_route_takes_either_kind_and_the_others_only_their_own(service):
    graph, program = (service.http.post("/v1/uploads", content=file) for file in (CSV, QUBO))
    assert graph.headers["Location"] == f"/v1/graphs/{graph.json()['id']}"
    assert program.headers["Location"] == f"/v1/programs/{program.json()['id']}"
    mixed = service.http.post("/v1/jobs", json={"graph_id": program.json()["id"]})
    assert "that id is a program's" in refusal(mixed, 404)["detail"]
    refusal(service.http.delete(f"/v1/programs/{graph.json()['id']}"), 404)
    assert "/v1/programs" in refusal(service.http.post("/v1/graphs", content=QUBO))["detail"]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"program": {"constraints": [{"name": "far", "terms": [["a", 1]], "min": 2}]}}, "'far'"),
        ({"program": {"linear": [["a", "1"]]}}, "term 0"),
        ({"program": INLINE | {"constraint": []}}, "did you mean 'constraints'"),
        ({"problem": {"budget": 2}}, "budget is for graphs"),
        ({"graph": {"edges": EDGES}}, "both graph and program"),
        ({"program": None, "graph": {"edges": EDGES}, "problem": {"parts": 5}}, "5 parts"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_solved_is_refused_at_submission(service, changes, words):
    assert words in refusal(service.http.post("/v1/jobs", json=JOB | changes))["detail"]


def test_a_programs_job_has_a_value_and_no_cut(service, done, solved):
    assert (done["variables"], done["constraints"]) == (4, 2)
    assert done["graph_id"] == done["program_id"]  # release 0.1's client lists no job without one
    assert (done["value"], done["cut"], done["feasible"]) == (OPTIMUM, None, True)
    assert done["circuit_value"] == solved.circuit.value
    again = service.http.post("/v1/jobs", json=done["spec"] | {"program_id": done["program_id"]})
    assert again.status_code == 202


def test_the_drawing_has_whole_rows(service, done):
    path = f"/v1/programs/{done['program_id']}/drawing?max_terms=9"
    cap = {"name": "cap", "min": None, "max": 5, "terms": [[0, 2], [1, 3], [2, 4], [3, 1]]}
    cap["products"] = []
    expected = {"labels": list("abcd"), "integers": [], "rows": [cap], "total_rows": 2}
    assert service.http.get(path).json() == expected


def test_a_programs_answer_downloads_in_its_own_formats(service, done):
    def download(format):
        return service.http.get(f"/v1/jobs/{done['id']}/partition", params={"format": format})

    assert download("json").json()["unselected"] == ["c", "d"]
    assert download("csv").text.split() == ["variable,value", "a,1", "b,1", "c,0", "d,0"]
    assert download("sol").text == "# Objective value = 16\na 1\nb 1\nc 0\nd 0\n"
    assert "json, csv, sol" in refusal(download("metis"))["detail"]


def test_parts_download_by_number(service):
    result = RESULT.model_copy(update={"parts": [["a"], ["c", "d"], ["b"]]})
    job_id = service.finished(result, problem={"parts": 3})
    reply = service.http.get(f"/v1/jobs/{job_id}/partition?format=metis")
    assert (reply.text, reply.headers["Content-Disposition"][-8:]) == ("0\n2\n1\n1\n", '.part.3"')


def test_the_bound_circuit_and_observables_give_the_circuits_values(service, done, solved):
    qasm3 = pytest.importorskip("qiskit_qasm3_import")
    circuit = qasm3.parse(service.http.get(f"/v1/jobs/{done['id']}/circuit?bound=true").text)
    paulis = service.http.get(f"/v1/jobs/{done['id']}/observables").json()["paulis"]
    [measured] = StatevectorEstimator().run([(circuit, [*map(SparsePauliOp, paulis)])]).result()
    np.testing.assert_allclose(measured.data.evs, solved.circuit.values, atol=1e-9)
    refusal(service.http.get(f"/v1/jobs/{done['id']}/observables?register=1"))


def test_a_job_starts_from_a_finished_one_which_it_keeps(service, solved):
    first = service.finished(solved, **JOB)
    going_on = JOB | {"initial_job": first, "solver": {"training": "none"}}
    assert (
        json.loads(service.start(service.submit(**going_on)).load().initial)["theta"]
        == solved.theta
    )
    refusal(service.http.delete(f"/v1/jobs/{first}"), 409)
    refusal(service.http.post("/v1/jobs", json=going_on | {"initial_job": service.submit()}), 409)
    smaller = going_on | {"program": {"linear": [["a", 1]]}}
    assert refusal(service.http.post("/v1/jobs", json=smaller))["field"] == "initial_job"


def test_the_models_stages_are_listed_only_on_request(service):
    class Screened(Stage):
        screening: list[Stage]

    stage = json.loads(checkpoint(1).state)
    state = Screened(**stage, screening=[stage | {"source": "model"}] * 2)
    job_id = service.submit()
    service.start(job_id).commit([Checkpoint.of(state, 1, 0.1), checkpoint(2)])

    def listed(query):
        items = service.http.get(f"/v1/jobs/{job_id}/stages{query}").json()["items"]
        return [(item["source"], item["position"]) for item in items]

    assert listed("") == [("estimator", 1), ("estimator", 2)]
    assert listed("?model=true&theta=false") == [("model", 1)] * 2 + listed("")


def test_a_jobs_spec_has_newer_options_only_where_they_are_set(service):
    plain, parted = service.submit(), service.submit(problem={"parts": 2})
    specs = [service.http.get(f"/v1/jobs/{job_id}").json()["spec"] for job_id in (plain, parted)]
    assert not re.search("parts|registers|chains|coherent_error", json.dumps(specs[0]))
    assert specs[1]["problem"]["parts"] == 2


def test_a_result_with_no_circuit_says_so_when_its_circuit_is_asked_for(service):
    control = pbpce.solve(INLINE, seed=1, restarts=1, training="no-circuit")
    job_id = service.finished(control, **JOB)

    for part in ("circuit?bound=true", "observables"):
        assert "no circuit" in refusal(service.http.get(f"/v1/jobs/{job_id}/{part}"), 409)["detail"]
