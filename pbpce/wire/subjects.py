"""Graphs and programs as the client sends them, and as much of them as it fetches back."""

import logging
import sys
from dataclasses import replace
from typing import Any

import numpy as np

from pbpce.graphs.graph import Graph
from pbpce.graphs.inline import InlineGraph
from pbpce.jobs import MAX_DRAWN_EDGES, Drawing, Job, ProgramDrawing
from pbpce.limits import Limits
from pbpce.programs.inline import InlineProgram
from pbpce.programs.program import Program
from pbpce.programs.subjects import Subject, as_subject
from pbpce.wire.calls import call
from pbpce.wire.transport import Transport

logger = logging.getLogger("pbpce.client")

_UNLIMITED = Limits.model_construct(max_nodes=sys.maxsize, max_edges=sys.maxsize)


def written_out(source: Any, reading: dict[str, Any]) -> dict[str, InlineGraph | InlineProgram]:
    """A Python object under the key that a job has for it. The service's limits apply, not ours."""
    subject = as_subject(source, limits=_UNLIMITED, **reading)
    for notice in subject.notices:
        logger.warning("%s", notice)
    if isinstance(subject, Program):
        return {"program": InlineProgram.of(subject)}
    return {"graph": InlineGraph.from_graph(subject)}


def fetch_drawn(transport: Transport, job: Job) -> Subject:
    """As much of the job's graph or program as its pictures show."""
    if job.program_id:
        path, most = f"/v1/programs/{job.program_id}/drawing", {"max_terms": MAX_DRAWN_EDGES}
        return _drawn_program(call(transport, ProgramDrawing, "GET", path, params=most))
    path, most = f"/v1/graphs/{job.graph_id}/drawing", {"max_edges": MAX_DRAWN_EDGES}
    return _drawn_graph(call(transport, Drawing, "GET", path, params=most))


def _drawn_graph(drawing: Drawing) -> Graph:
    edges = np.array(drawing.edges)
    return Graph(tuple(drawing.labels), edges[:, :2].astype(np.int64), edges[:, 2])


def _drawn_program(drawing: ProgramDrawing) -> Program:
    """The variables and constraints, with no objective."""
    by_position = InlineProgram.model_validate(
        {
            "variables": list(range(len(drawing.labels))),
            "integers": drawing.integers,
            "constraints": [
                row.model_dump() for row in drawing.rows if (row.min, row.max) != (None, None)
            ],
        }
    )
    return Program.from_draft(replace(by_position.draft(), labels=drawing.labels), "drawing")
