"""The work on graphs that routes offload. It imports no SQL, so a child process starts quickly."""

import hashlib
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from pbpce.graphs.export import export_partition
from pbpce.graphs.graph import Graph
from pbpce.graphs.reading import parse_graph
from pbpce.graphs.storage import from_bytes, to_bytes
from pbpce.graphs.summary import GraphSummary
from pbpce.jobs import Drawing
from pbpce.limits import Limits
from pbpce.problems.constraints import pose
from pbpce.result import Estimate
from pbpce.solver.estimate import estimate
from pbpce.solver.plan import make_plan, with_seed
from pbpce.spec import Spec
from pbpce.wire.bounds import check_node_lists, fit_to_keep, parse_body
from pbpce.wire.submission import JobRequest
from pbpce.wire.validation import validated


@dataclass(frozen=True)
class PackedGraph:
    """A graph as the store keeps it, which is cheap to hand to another process."""

    summary: GraphSummary
    data: bytes

    @classmethod
    def of(cls, graph: Graph) -> Self:
        return cls(GraphSummary.of(graph), to_bytes(graph))


def read_file(data: bytes, **options: Any) -> PackedGraph:
    return PackedGraph.of(parse_graph(data, **options))


def read_job(body: bytes, limits: Limits) -> tuple[JobRequest, PackedGraph | None]:
    """The job in a request's body, and apart from it the inline graph, if it had one."""
    document = parse_body(body, limits)
    check_node_lists(document, limits)
    job = validated(JobRequest, document)
    if job.graph is None:
        return job, None
    return job.model_copy(update={"graph": None}), PackedGraph.of(job.graph.to_graph(limits))


def check_job(packed: bytes, spec: Spec, limits: Limits) -> Spec:
    """The spec with its seed drawn, unless a worker would have to refuse it."""
    spec = with_seed(fit_to_keep(spec, limits))
    make_plan(pose(from_bytes(packed), spec.problem), spec, limits)
    return spec


def estimate_job(packed: bytes, spec: Spec, limits: Limits) -> Estimate:
    return estimate(pose(from_bytes(packed), spec.problem), spec, limits)


def fingerprint(packed: bytes, job: JobRequest) -> str:
    """The same for requests that mean the same, also where a file was uploaded anew for each."""
    options = job.model_dump_json(exclude={"graph_id"}, exclude_defaults=True)
    return hashlib.sha256(packed + options.encode()).hexdigest()


def draw(packed: bytes, max_edges: int) -> str:
    """A ``Drawing`` as JSON. The sample is seeded, so that the picture holds still."""
    graph = from_bytes(packed)
    size = min(graph.num_edges, max_edges)
    kept = np.sort(np.random.default_rng(0).choice(graph.num_edges, size, replace=False))
    edges = zip(*graph.edges[kept].T.tolist(), graph.weights[kept].tolist(), strict=True)
    drawing = {"labels": graph.labels, "edges": edges, "total_edges": graph.num_edges}
    return Drawing.model_validate(drawing).model_dump_json()


def export(packed: bytes, selected: list[Hashable], format: str) -> bytes:
    return export_partition(from_bytes(packed), selected, format)
