"""Graphs and programs as the client sends them, and as much of them as it fetches back."""

import logging
import os
import sys
from typing import Any

import numpy as np

from pbpce.errors import InvalidInputError
from pbpce.graphs.graph import Graph
from pbpce.graphs.inline import InlineGraph
from pbpce.graphs.unpacking import unpack
from pbpce.jobs import Drawing, ProgramDrawing
from pbpce.limits import Limits
from pbpce.programs.draft import Listing
from pbpce.programs.inline import InlineProgram
from pbpce.programs.program import Program
from pbpce.programs.subjects import as_subject, is_program_file

logger = logging.getLogger("pbpce.client")

_UNLIMITED = Limits.model_construct(max_nodes=sys.maxsize, max_edges=sys.maxsize)


def upload_route(content: bytes, path: str | os.PathLike[str], reading: dict[str, Any]) -> str:
    """A graph's file goes to the route that services of every release have."""
    try:
        program = is_program_file(unpack(content, Limits()), os.fspath(path), reading.get("format"))
    except InvalidInputError:  # too large to unpack here, or damaged: the service judges it
        program = True
    return "/v1/uploads" if program or "sense" in reading else "/v1/graphs"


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
    """The variables and rows, with no objective."""
    listing = Listing()
    listing.declare(drawing.labels)
    for row in drawing.rows:
        terms = ((drawing.labels[variable], factor) for variable, factor in row.terms)
        listing.add_terms(terms, listing.add_constraint(row.name, row.min, row.max))
    return Program.from_draft(listing.draft(), "drawing")
