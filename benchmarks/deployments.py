"""The real service on a throwaway database of each kind, for the benchmarks that need one."""

import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from pbpce.graphs.graph import Graph
from pbpce.graphs.inline import InlineGraph
from pbpce.spec import ProblemSpec, SolverSpec, Spec
from tests.databases import Postgres, postgres_programs, running_postgres
from tests.processes import Deployment


@dataclass(frozen=True)
class Server:
    """SQLite, or a running PostgreSQL. Both flush every commit to disk."""

    name: str
    postgres: Postgres | None = None

    @contextmanager
    def deployment(self, **variables: str) -> Iterator[Deployment]:
        """An empty database, and no process yet."""
        with tempfile.TemporaryDirectory() as folder:
            url = self.postgres.new_database() if self.postgres else f"sqlite:///{folder}/db.sqlite"
            with Deployment(url, Path(folder), probes=False, **variables) as deployment:
                yield deployment


def servers() -> Iterator[Server]:
    yield Server("SQLite")
    if postgres_programs() is None:
        print("PostgreSQL is left out, because it is not installed", file=sys.stderr)
        return
    with running_postgres(fsync=True) as postgres:
        yield Server("PostgreSQL", postgres)


def bisection(graph: Graph, seed: int) -> Spec:
    return Spec(problem=ProblemSpec(budget=graph.num_nodes // 2), solver=SolverSpec(seed=seed))


def job_body(graph: Graph, spec: Spec) -> dict[str, object]:
    """What ``POST /v1/jobs`` takes, with the graph inline."""
    inline = InlineGraph.from_graph(graph).model_dump(mode="json", exclude_defaults=True)
    return {"graph": inline} | spec.model_dump(mode="json", exclude_defaults=True)


def unfinished(service: Deployment) -> int:
    counts = service.get("/v1/overview")["jobs"]
    return counts["queued"] + counts["running"]
