"""The real service on a throwaway database of each kind, for the benchmarks that need one."""

import sys
import tempfile
import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

from benchmarks.instances import random_graph
from pbpce.graphs.graph import Graph
from pbpce.graphs.inline import InlineGraph
from pbpce.spec import ProblemSpec, SolverSpec, Spec
from tests.databases import Postgres, postgres_programs, running_postgres
from tests.processes import Deployment, Process, wait_for
from tests.standin import StandIn
from tests.standin.cloud import Cloud

Row = tuple[str, str, str]
"""What was measured, its target, and the figure."""

_TICK_SECONDS = 0.05


@dataclass(frozen=True)
class Server:
    """SQLite, or a running PostgreSQL. Both flush every commit to disk."""

    name: str
    postgres: Postgres | None = None

    @contextmanager
    def deployment(self, **variables: Any) -> Iterator[Deployment]:
        """An empty database, and no process yet."""
        with tempfile.TemporaryDirectory() as folder:
            url = self.postgres.new_database() if self.postgres else f"sqlite:///{folder}/db.sqlite"
            with Deployment(url, Path(folder), probes=False, **variables) as deployment:
                yield deployment


SQLITE = Server("SQLite")


def servers() -> Iterator[Server]:
    yield SQLITE
    if postgres_programs() is None:
        print("PostgreSQL is left out, because it is not installed", file=sys.stderr)
        return
    with running_postgres(fsync=True) as postgres:
        yield Server("PostgreSQL", postgres)


@contextmanager
def queued_standin(
    queue_seconds: float, cloud: Cloud | None = None
) -> Iterator[tuple[StandIn, dict[str, str]]]:
    """The stand-in with a queue that moves by itself, and a user's environment for reaching it."""

    def keep_time() -> None:
        while not closed.wait(_TICK_SECONDS):
            with ibm.lock:
                ibm.cloud.tick()

    closed = threading.Event()
    with StandIn() as ibm:
        ibm.cloud = cloud or ibm.cloud
        ibm.cloud.queue_seconds = queue_seconds
        hurried = ("PBPCE_IBM_POLL_SECONDS", "PBPCE_IBM_WAIT_SECONDS")
        threading.Thread(target=keep_time, daemon=True).start()
        try:
            yield ibm, {name: each for name, each in ibm.environment.items() if name not in hurried}
        finally:
            closed.set()


def sent_twice(cloud: Cloud) -> int:
    """How many submissions repeated a measurement. Its tag ends with the number of the attempt."""
    copies = Counter(job.tags[-1].rpartition("-")[0] for job in cloud.jobs.values())
    return copies.total() - len(copies)


def paid_job(seed: int, nodes: int = 8, **backend: str) -> dict[str, Any]:
    graph = random_graph(nodes, degree=4)
    return job_body(graph, bisection(graph, seed)) | {"backend": {"name": "ibm:standin"} | backend}


def bisection(graph: Graph, seed: int) -> Spec:
    return Spec(problem=ProblemSpec(budget=graph.num_nodes // 2), solver=SolverSpec(seed=seed))


def job_body(graph: Graph, spec: Spec) -> dict[str, object]:
    """What ``POST /v1/jobs`` takes, with the graph inline."""
    inline = InlineGraph.from_graph(graph).model_dump(mode="json", exclude_defaults=True)
    return {"graph": inline} | spec.model_dump(mode="json", exclude_defaults=True)


def unfinished(service: Deployment) -> int:
    counts = service.get("/v1/overview")["jobs"]
    return counts["queued"] + counts["running"] + counts["cancelling"]


def drain(service: Deployment) -> None:
    """Takes as long as it needs to, and fails only if the queue stalls."""
    while left := unfinished(service):
        wait_for(lambda: unfinished(service) < left, "a job to end", pause=0.5)


def resident_megabytes(worker: Process) -> float:
    family = [psutil.Process(worker.pid), *worker.descendants()]
    return sum(process.memory_info().rss for process in family) / 2**20
