import subprocess
import sys

import httpx
from prometheus_client.parser import text_string_to_metric_families

from pbpce.operations.settings import Settings
from pbpce.service.app import create_app
from pbpce.store import queries, workers
from tests.databases import free_port
from tests.integration.service.harness import listening, refusal, serving

EVERY_KIND_OF_WORK = """
import sys
from pbpce.limits import Limits
from pbpce.service import app, graph_work
from pbpce.wire.validation import build_spec

app.create_app().openapi()
packed = graph_work.read_file(b"a,b\\nb,c\\nc,d\\n", filename="g.csv").data
for backend in ("aer", "fake:fez", "ibm:least-busy"):
    spec = build_spec(budget="half", costs=[1, 2, 3, 4], backend=backend)
    graph_work.estimate_job(packed, graph_work.check_job(packed, spec, Limits()), Limits())
print(*{"qiskit", "numba"} & set(sys.modules))
"""


def test_the_api_process_loads_neither_qiskit_nor_numba():
    assert subprocess.check_output([sys.executable, "-c", EVERY_KIND_OF_WORK]).strip() == b""


def test_metrics_workers_and_backends_report_the_services_state(database_url):
    with serving(database_url, worker_timeout=600) as service:
        assert service.http.get("/readyz").status_code == 200
        assert service.http.get("/v1/backends").json() == {"items": []}
        workers.beat(service.db, "played", ["aer", "fake:fez"])
        workers.beat(service.db, "idle", ["aer"])
        service.submit()
        service.start(service.submit(), stages=2).spend(1.5)
        backends, fleet, overview = (
            service.http.get(f"/v1/{path}").json() for path in ("backends", "workers", "overview")
        )
        families = text_string_to_metric_families(service.http.get("/metrics").text)
    metrics = {(s.name, *s.labels.values()): s.value for f in families for s in f.samples}
    assert backends["items"] == [
        {"name": "aer", "workers": 2, "qubits": None},
        {"name": "fake:fez", "workers": 1, "qubits": 156},
    ]
    assert {each["id"]: each["running"] for each in fleet["items"]} == {"played": 1, "idle": 0}
    assert (overview["jobs"]["queued"], overview["workers"], overview["qpu_seconds"]) == (1, 2, 1.5)
    assert metrics["pbpce_queue_depth", "local"] == 1
    assert metrics["pbpce_stage_seconds_count",] == 2
    assert metrics["pbpce_takeovers_total",] == 0
    assert metrics["pbpce_qpu_seconds_total",] == 1.5
    assert metrics["pbpce_http_request_seconds_count", "submit_job", "202"] == 2


def test_without_its_database_the_service_is_alive_but_not_ready():
    port = free_port()
    app = create_app(Settings(database_url=f"postgresql://user:secret@127.0.0.1:{port}/none"))
    with listening(app) as url, httpx.Client(base_url=url, timeout=120, trust_env=False) as http:
        assert http.get("/healthz").status_code == 200
        for path in ("/readyz", "/v1/jobs", "/v1/jobs/x"):
            assert str(port) not in refusal(http.get(path), 503)["detail"]


def test_a_database_with_no_schema_is_not_ready(sqlite_url):
    with listening(create_app(Settings(database_url=sqlite_url))) as url:
        reply = httpx.get(f"{url}/readyz", timeout=120, trust_env=False)
    assert "pbpce migrate" in refusal(reply, 503)["detail"]


def test_a_fault_of_ours_is_a_500_that_gives_nothing_away(service, monkeypatch):
    def fail(*_, **__):
        raise RuntimeError("a secret")

    monkeypatch.setattr(queries, "page", fail)
    reply = service.http.get("/v1/jobs", headers={"Connection": "close"})
    assert "secret" not in refusal(reply, 500)["detail"]
