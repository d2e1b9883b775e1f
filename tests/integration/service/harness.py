"""The service on a loopback port, and a worker's part played by hand, with no solver."""

import socket
import threading
from contextlib import contextmanager
from dataclasses import dataclass

import httpx
import uvicorn

from pbpce.limits import Limits
from pbpce.result import CircuitAnswer, CircuitSize, Reference, Result, Stage, Usage
from pbpce.service.app import create_app
from pbpce.store.queue.leases import Lease
from pbpce.store.queue.work import Checkpoint, Prepared
from pbpce.store.sql.database import Database
from tests.databases import migrated

EDGES = [["a", "b", 2.5], ["b", "c"], ["c", "d", 4]]
CSV = b"source,target,weight\na,b,2.5\nb,c,1\nc,d,4\n"
JOB = {"graph": {"edges": EDGES}, "problem": {"budget": 2}}

SIZE = CircuitSize(
    backend="aer", physical_qubits=[0, 1, 2], depth=4, two_qubit_gates=2, parameters=2
)
VALUES = [-0.4, -0.3, 0.2, 0.5]
RESULT = Result(
    selected=["a", "b"],
    cut=1,
    feasible=True,
    cost=2,
    objective="mincut",
    refined=True,
    circuit=CircuitAnswer(
        selected=["a", "b"],
        cut=1,
        feasible=True,
        binarization=1,
        margin=0.2,
        start=0,
        values=VALUES,
        standard_errors=[0] * 4,
    ),
    reference=Reference(annealing_cut=1, random_cut=5),
    qubits=3,
    stages=3,
    alpha=3,
    stop_reason="binarized",
    seed=7,
    usage=Usage(estimator_jobs=4, circuits=12),
    transpiled=SIZE,
    theta=[0.1] * 12,
    settings={"nodes": 4, "registers": 1, "qubits": 3, "order": 2, "layers": 1}
    | {"encoding": "three-basis", "pattern": "canonical"},
)


@dataclass(frozen=True)
class Service:
    url: str
    http: httpx.Client
    db: Database

    def submit(self, headers=None, **changes):
        """The id of a new job, which is ``JOB`` but for those keys."""
        reply = self.http.post("/v1/jobs", json=JOB | changes, headers=headers)
        assert reply.status_code == 202, reply.text
        return reply.json()["id"]

    def start(self, job_id, stages=0):
        """Take the job as a worker would, and commit that many stages."""
        lease = Lease(self.db, job_id)
        assert lease.claim(0, "played")
        lease.prepare(Prepared("{}", SIZE, b"QISKIT\0", "OPENQASM 3.0;\n"))
        lease.commit([checkpoint(position) for position in range(1, stages + 1)])
        return lease

    def finished(self, result=RESULT, **changes):
        """The id of a job that has succeeded after three stages."""
        job_id = self.submit(**changes)
        self.start(job_id, stages=3).succeed(result)
        return job_id


def checkpoint(position):
    stage = Stage(
        start=0,
        stage=position - 1,
        alpha=position,
        theta=[0.1, 0.2],
        values=VALUES,
        loss=1 / position,
        binarization=position / 4,
        cut=1,
        feasible=True,
        seconds=0.02,
    )
    return Checkpoint.of(stage, position, position / 4)


@contextmanager
def listening(app):
    """The URL at which a thread serves ``app``. Requests wait in the backlog until it is up."""
    # By default both ends drop an idle connection after five seconds, and race to it.
    config = uvicorn.Config(
        app, log_config=None, timeout_keep_alive=600, timeout_graceful_shutdown=1
    )
    server = uvicorn.Server(config)
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        try:
            yield f"http://127.0.0.1:{listener.getsockname()[1]}"
        finally:
            server.should_exit = True
            thread.join()


@contextmanager
def serving(database_url, *, limits=None, **settings):
    with (
        migrated(database_url, **settings) as db,
        listening(create_app(db.settings, limits or Limits())) as url,
        httpx.Client(base_url=url, timeout=120, trust_env=False, verify=False) as http,
    ):
        yield Service(url, http, db)


def refusal(reply, status=422):
    """The problem details of a reply that must have that status."""
    assert reply.status_code == status, reply.text
    assert reply.headers["content-type"] == "application/problem+json"
    assert reply.json()["status"] == status
    return reply.json()
