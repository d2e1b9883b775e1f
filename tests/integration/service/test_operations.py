import subprocess
import sys
from contextlib import ExitStack, suppress

import httpx
import pytest
import sqlalchemy as sa
from prometheus_client.parser import text_string_to_metric_families

from pbpce.operations.settings import Settings
from pbpce.service.app import create_app
from pbpce.store.jobs import queries
from pbpce.store.queue import workers
from tests.databases import free_port
from tests.integration.service.harness import JOB, listening, refusal, serving
from tests.processes import wait_for

EVERY_KIND_OF_WORK = """
import sys
from pbpce.limits import Limits
from pbpce.service import app, graph_work
from pbpce.wire.validation import build_spec

app.create_app().openapi()
packed = graph_work.read_file(b"a,b\\nb,c\\nc,d\\n", filename="g.csv").data
for backend in ("aer", "fake:fez", "ibm:least-busy"):
    spec = build_spec(budget="half", costs=[1, 2, 3, 4], backend=backend)
    graph_work.check_job(packed, spec, Limits())
    graph_work.estimate_job(packed, spec, Limits())
own = "OPENQASM 3; include 'stdgates.inc'; input float a; qubit[3] q; ry(a) q[0]; cx q[0], q[1];"
for options in ({"ansatz": own}, {"training": "no-circuit"}, {"current": ["a"], "max_moves": 1}):
    graph_work.check_job(packed, build_spec(budget=2, **options), Limits())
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


@pytest.mark.parametrize("path", ["/healthz", "/readyz", "/metrics"])
def test_probes_may_use_head(service, path):
    reply = service.http.head(path)

    assert (reply.status_code, reply.content) == (200, b"")


def test_on_a_full_disk_the_service_is_not_ready_and_loses_nothing(small_disk):
    with serving(f"sqlite:///{small_disk}/db.sqlite") as service:
        job_id = service.submit()
        with suppress(OSError):
            (small_disk / "ballast").write_bytes(bytes(4 * 2**20))

        refusal(service.http.get("/readyz"), 503)
        large = JOB | {"graph": {"edges": [[n, n + 1, n / 7] for n in range(1_500)]}}
        replies = (service.http.post("/v1/jobs", json=large) for _ in range(90))
        refusal(next(reply for reply in replies if not reply.is_success), 503)
        assert service.http.get(f"/v1/jobs/{job_id}").json()["status"] == "queued"

        (small_disk / "ballast").unlink()
        assert service.http.get("/readyz").status_code == 200
        service.submit()


def test_idle_streams_share_their_queries(sqlite_url):
    statements = []

    def note(_connection, _cursor, statement, *_):
        statements.append(statement)

    with serving(sqlite_url) as service, ExitStack() as stack:
        ids, streams = [service.submit() for _ in range(20)], []
        for job_id in ids:
            reply = stack.enter_context(service.http.stream("GET", f"/v1/jobs/{job_id}/stream"))
            streams.append(reply.iter_lines())
            assert "event: job" in streams[-1]
        sa.event.listen(sa.Engine, "before_cursor_execute", note)
        stack.callback(sa.event.remove, sa.Engine, "before_cursor_execute", note)

        wait_for(lambda: sum("jobs.version" in each for each in statements) >= 3, "three rounds")

        assert not any("jobs.spec" in each or "stages" in each for each in statements)
        service.http.post(f"/v1/jobs/{ids[0]}/cancel")
        assert "event: end" in streams[0]
        assert any('"queue_position":19' in line for line in streams[-1])


def test_a_fault_of_ours_is_a_500_that_gives_nothing_away(service, monkeypatch):
    def fail(*_, **__):
        raise RuntimeError("a secret")

    monkeypatch.setattr(queries, "page", fail)
    reply = service.http.get("/v1/jobs", headers={"Connection": "close"})
    assert "secret" not in refusal(reply, 500)["detail"]
