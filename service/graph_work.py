"""The work on graphs that routes hand to ``offload``. Graphs come and go as their stored bytes."""

import codecs
import hashlib
from collections.abc import Hashable
from typing import Any

import numpy as np
from pydantic import BaseModel, Field

from pbpce.graphs.export import export_partition
from pbpce.graphs.reading import parse_graph
from pbpce.graphs.storage import from_bytes, to_bytes
from pbpce.graphs.summary import GraphSummary
from pbpce.limits import Limits
from pbpce.problems.constraints import pose
from pbpce.result import Estimate
from pbpce.solver.estimate import estimate
from pbpce.solver.plan import make_plan, with_seed
from pbpce.spec import Label, Spec
from pbpce.store.commands import Submission
from pbpce.store.graphs import NewGraph
from pbpce.submission import JobRequest
from pbpce.validation import parse_json, validated


class Drawing(BaseModel):
    """A graph's nodes, and as many of its edges as a picture can hold."""

    labels: list[Label] = Field(description="In node order, which is that of a stage's values.")
    edges: list[tuple[int, int, float]] = Field(description="Two positions in labels, a weight.")
    total_edges: int = Field(description="Where edges has fewer, it is a uniform sample.")


def read_file(data: bytes, filename: str | None = None, **options: Any) -> NewGraph:
    graph = parse_graph(data, filename, **options)
    return NewGraph(GraphSummary.of(graph), to_bytes(graph), filename)


def read_job(body: bytes, limits: Limits) -> Submission:
    """The job in a request's body, not yet checked against its graph."""
    request = validated(JobRequest, parse_json(body.removeprefix(codecs.BOM_UTF8)))
    _check_node_lists(request, limits)
    source: str | NewGraph = request.graph_id or ""
    if request.graph is not None:
        graph = request.graph.to_graph(limits)
        source = NewGraph(GraphSummary.of(graph), to_bytes(graph))
    return Submission(source, request.spec, request.name, request.priority)


def check_job(packed: bytes, spec: Spec, limits: Limits) -> Spec:
    """The spec with its seed drawn, unless a worker would have to refuse it."""
    spec = with_seed(spec)
    make_plan(pose(from_bytes(packed), spec.problem), spec, limits)
    return spec


def estimate_job(packed: bytes, spec: Spec, limits: Limits) -> Estimate:
    return estimate(pose(from_bytes(packed), spec.problem), spec, limits)


def fingerprint(packed: bytes, job: Submission) -> str:
    """The same for requests that mean the same, also where a file was uploaded anew for each."""
    meaning = (job.name, job.priority, job.spec.model_dump_json(exclude_defaults=True))
    return hashlib.sha256(packed + ascii(meaning).encode()).hexdigest()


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


def _check_node_lists(spec: Spec, limits: Limits) -> None:
    """A spec is stored, and sent with every poll, so it may not outgrow the largest graph."""
    problem = spec.problem
    lists: dict[str, Any] = {"costs": problem.costs}
    lists |= {f"pinned.{side}": labels for side, labels in problem.pinned}
    for name, items in lists.items():
        if isinstance(items, list | dict):
            limits.check("max_nodes", len(items), field=f"problem.{name}")
