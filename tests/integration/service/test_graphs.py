import gzip

import pytest

from pbpce.limits import Limits
from pbpce.service import graph_work
from tests.integration.service.harness import CSV, JOB, refusal, serving


def ring(nodes, reach):
    return [[node, (node + step) % nodes] for node in range(nodes) for step in range(1, reach + 1)]


@pytest.mark.parametrize(
    "content_type", [None, "application/x-www-form-urlencoded", "text/csv", "application/json"]
)
def test_a_file_is_read_under_any_content_type(service, content_type):
    headers = {"Content-Type": content_type} if content_type else {}
    reply = service.http.post("/v1/graphs?filename=g.csv", content=CSV, headers=headers)
    graph = reply.json()
    assert (graph["nodes"], graph["edges"], graph["total_weight"]) == (4, 3, 7.5)
    assert service.http.get(reply.headers["Location"]).json() == graph


def test_a_form_is_refused_with_the_right_curl_flag(service):
    reply = service.http.post("/v1/graphs", files={"file": CSV})
    assert "--data-binary" in refusal(reply, 415)["detail"]


def test_reading_options_reach_the_reader(service):
    table = b"source,target,weight,load\na,b,1,10\nb,a,1,20\nb,c,1,5\n"
    params = {"filename": "g.csv", "weight": "load", "duplicates": "sum"}
    graph = service.http.post("/v1/graphs", params=params, content=table).json()
    assert graph["total_weight"] == 35
    assert graph["notices"]


def test_a_broken_file_is_refused_with_its_line(service):
    reply = service.http.post("/v1/graphs?filename=g.csv", content=CSV + b"d,e,nan\n")
    assert refusal(reply)["line"] == 5


def test_a_request_cannot_name_a_file_on_the_server(service, tmp_path):
    path = tmp_path / "graph.csv"
    path.write_bytes(CSV)
    refusal(service.http.post("/v1/graphs", params={"filename": str(path)}))
    refusal(service.http.post("/v1/graphs", params={"path": str(path)}))
    refusal(service.http.post("/v1/jobs", json=JOB | {"graph": str(path)}))
    refusal(service.http.post("/v1/jobs", json=JOB | {"graph": {"path": str(path)}}))
    refusal(service.http.post("/v1/jobs", json={"graph_id": "/etc/hostname"}), 404)


def test_a_drawing_has_every_label_and_a_steady_sample_of_edges(service):
    edges = [[7, "7", 2.0], ["7", "<b>", 3.0], ["<b>", 10**30, 4.0]]
    job = service.http.get(f"/v1/jobs/{service.submit(graph={'edges': edges})}").json()
    path = f"/v1/graphs/{job['graph_id']}/drawing"
    whole = service.http.get(path).json()
    samples = [service.http.get(path, params={"max_edges": 2}).json() for _ in range(2)]
    assert whole["labels"] == [7, "7", "<b>", 10**30]
    assert whole["edges"] == [[0, 1, 2], [1, 2, 3], [2, 3, 4]]
    assert (len(samples[0]["edges"]), samples[0]["total_edges"]) == (2, 3)
    assert samples[0] == samples[1]


def test_a_graph_is_deleted_unless_a_job_uses_it(service):
    used, unused = (service.http.post("/v1/graphs", content=CSV).json()["id"] for _ in range(2))
    service.submit(graph=None, graph_id=used)
    refusal(service.http.delete(f"/v1/graphs/{used}"), 409)
    assert service.http.delete(f"/v1/graphs/{unused}").status_code == 204
    refusal(service.http.get(f"/v1/graphs/{unused}"), 404)


def test_large_and_packed_graphs_are_worked_on_in_another_process(sqlite_url, monkeypatch):
    edges = ring(3_000, 10)
    table = "source,target\n" + "".join(f"{source},{target}\n" for source, target in edges)
    for name in ("parse_graph", "parse_body", "from_bytes"):
        monkeypatch.delattr(graph_work, name)  # Only a child, with its own copy, still has these.
    with serving(sqlite_url) as service:
        graph = service.http.post("/v1/graphs", content=gzip.compress(table.encode())).json()
        service.submit(graph={"edges": edges})
        broken = service.http.post("/v1/graphs", content=table + "1\n")
        hopeless = {"graph": {"edges": edges}, "problem": {"budget": 3_000}}
        assert refusal(service.http.post("/v1/jobs", json=hopeless))["field"] == "problem.budget"
    assert graph["edges"] == 30_000
    assert refusal(broken)["line"] == 30_002


def test_limits_hold_and_are_named(sqlite_url):
    limits = Limits(max_body_bytes=2_000, max_nodes=10)
    with serving(sqlite_url, limits=limits) as service:
        declared = service.http.post("/v1/graphs", content=CSV * 100)
        chunked = service.http.post("/v1/jobs", content=iter([b" " * 900] * 3))
        wide = service.http.post("/v1/jobs", json=JOB | {"graph": {"edges": ring(11, 1)}})
        pinned = {"budget": 2, "pinned": {"selected": ["a"] * 11}}
        wordy = service.http.post("/v1/jobs", json=JOB | {"problem": pinned})
    assert "PBPCE_MAX_BODY_BYTES" in refusal(declared, 413)["detail"]
    assert "PBPCE_MAX_BODY_BYTES" in refusal(chunked, 413)["detail"]
    assert "PBPCE_MAX_NODES" in refusal(wide)["detail"]
    assert refusal(wordy)["field"] == "problem.pinned.selected"
