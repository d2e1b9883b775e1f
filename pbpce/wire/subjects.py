"""Graphs and programs as the client sends them, and as much of them as it fetches back."""

import logging
import sys
from dataclasses import replace
from typing import Any

import numpy as np

from pbpce.graphs.graph import Graph
from pbpce.graphs.inline import InlineGraph
from pbpce.jobs import Drawing, ProgramDrawing
from pbpce.limits import Limits
from pbpce.programs.inline import InlineProgram
from pbpce.programs.program import Program
from pbpce.programs.subjects import as_subject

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


def drawn_graph(drawing: Drawing) -> Graph:
    edges = np.array(drawing.edges)
    return Graph(tuple(drawing.labels), edges[:, :2].astype(np.int64), edges[:, 2])


def drawn_program(drawing: ProgramDrawing) -> Program:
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
