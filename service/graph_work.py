"""The work on graphs and programs that routes offload.

It imports no SQL, so a child process starts quickly.
"""

import hashlib
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple, Self

import numpy as np

from pbpce.errors import InvalidInputError
from pbpce.graphs import storage as graph_storage
from pbpce.graphs.reading import parse_graph
from pbpce.graphs.summary import GraphSummary
from pbpce.graphs.unpacking import unpack
from pbpce.jobs import Drawing, ProgramDrawing
from pbpce.limits import Limits
from pbpce.money import Quote
from pbpce.programs import storage as program_storage
from pbpce.programs.export import File, export_answer
from pbpce.programs.reading import parse_program, read_program
from pbpce.programs.subjects import (
    Subject,
    from_bytes,
    is_program_file,
    parse_subject,
    summarize,
    to_bytes,
)
from pbpce.programs.summary import ProgramSummary
from pbpce.result import Estimate, Result
from pbpce.runs.estimate import estimate
from pbpce.runs.planning.planner import make_plan
from pbpce.runs.task import Task, with_seed
from pbpce.spec import Spec
from pbpce.spec.problem import Placement
from pbpce.wire.bounds import check_node_lists, fit_to_keep, parse_body
from pbpce.wire.submission import JobRequest
from pbpce.wire.validation import validated


@dataclass(frozen=True)
class Packed:
    """A graph or program as the store keeps it, which is cheap to hand to another process."""

    summary: GraphSummary | ProgramSummary
    data: bytes

    @classmethod
    def of(cls, subject: Subject) -> Self:
        return cls(summarize(subject), to_bytes(subject))


class Checked(NamedTuple):
    """A job as the store takes it: with its seed and mode settled, and a price if it has one."""

    spec: Spec
    quote: Quote | None = None


def read_file(data: bytes, *, limits: Limits | None = None, **options: Any) -> Packed:
    content = unpack(data, limits or Limits())
    if is_program_file(content, None, options.get("format")):
        raise InvalidInputError("the file holds a program, not a graph; send it to /v1/programs")
    return Packed.of(parse_graph(content, limits=limits, **options))


def read_program_file(data: bytes, **options: Any) -> Packed:
    return Packed.of(parse_program(data, **options))


def read_any_file(data: bytes, **options: Any) -> Packed:
    return Packed.of(parse_subject(data, **options))


def read_job(body: bytes, limits: Limits) -> tuple[JobRequest, Packed | None]:
    return job_in(parse_body(body, limits), limits)


def job_in(document: Any, limits: Limits) -> tuple[JobRequest, Packed | None]:
    """The job without its inline graph or program, and that one packed, if it had one."""
    check_node_lists(document, limits)
    job = validated(JobRequest, document)
    bare = job.model_copy(update={"graph": None, "program": None})
    if job.program is not None:
        return bare, Packed.of(read_program(job.program, limits=limits))
    return bare, None if job.graph is None else Packed.of(job.graph.to_graph(limits))


def check_job(packed: bytes, spec: Spec, limits: Limits, initial: Result | None = None) -> Checked:
    """Refuse whatever a worker would have to."""
    task = _task(packed, with_seed(fit_to_keep(spec, limits)), limits, initial)
    spec, provider = task.spec, task.provider
    if not (provider.paid or provider.has_devices):
        make_plan(task)
        return Checked(spec)
    return Checked(spec, Quote.of(estimate(task)))


def estimate_job(
    packed: bytes, spec: Spec, limits: Limits, initial: Result | None = None
) -> Estimate:
    return estimate(_task(packed, spec, limits, initial))


def placement(packed: bytes, result: Result) -> Placement:
    """An earlier job's answer, as today's assignment for another."""
    return Placement.of(result, from_bytes(packed).labels)


def fingerprint(packed: bytes, job: JobRequest) -> str:
    """The same for requests that mean the same, also where a file was uploaded anew for each."""
    options = job.model_dump_json(exclude={"graph_id", "program_id"}, exclude_defaults=True)
    return hashlib.sha256(packed + options.encode()).hexdigest()


def draw(packed: bytes, max_edges: int) -> str:
    """A ``Drawing`` as JSON. The sample is seeded, so that the picture holds still."""
    graph = graph_storage.from_bytes(packed)
    size = min(graph.num_edges, max_edges)
    kept = np.sort(np.random.default_rng(0).choice(graph.num_edges, size, replace=False))
    edges = zip(*graph.edges[kept].T.tolist(), graph.weights[kept].tolist(), strict=True)
    drawing = {"labels": graph.labels, "edges": edges, "total_edges": graph.num_edges}
    return Drawing.model_validate(drawing).model_dump_json()


def draw_program(packed: bytes, max_terms: int) -> str:
    """A ``ProgramDrawing`` as JSON. A constraint counts as one term more than it has."""
    program = program_storage.from_bytes(packed)
    sizes = np.bincount(program.constraint_terms().owners, minlength=program.num_constraints) + 1
    rows = program.rows(range(program.num_variables))
    kept = list(islice(rows, int((sizes.cumsum() <= max_terms).sum())))
    drawing = {"labels": program.labels, "rows": kept, "total_rows": program.num_constraints}
    drawing["integers"] = [(variable, *ends) for variable, ends in program.integers.items()]
    return ProgramDrawing.model_validate(drawing).model_dump_json()


def export(packed: bytes, result: Result, format: str) -> File:
    return export_answer(from_bytes(packed), result, format)


def _task(packed: bytes, spec: Spec, limits: Limits, initial: Result | None) -> Task:
    try:
        return Task.of(from_bytes(packed), spec, limits, initial)
    except InvalidInputError as error:
        error.field = "initial_job" if error.field == "initial" else error.field
        raise
