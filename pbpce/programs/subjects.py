"""What a job is about: a graph or a program. Here one is told from the other."""

import os
from dataclasses import replace
from typing import Any

from pbpce.errors import InvalidInputError
from pbpce.graphs import storage as graph_storage
from pbpce.graphs.graph import Graph
from pbpce.graphs.reading import parse_graph, read_graph
from pbpce.graphs.summary import GraphSummary
from pbpce.graphs.unpacking import file_bytes, unpack
from pbpce.limits import Limits
from pbpce.programs import storage as program_storage
from pbpce.programs.detection import detect, head_of, likely_qubo
from pbpce.programs.objects import is_program_object
from pbpce.programs.options import ProgramOptions
from pbpce.programs.program import Program
from pbpce.programs.qubo import looks_like_qubo
from pbpce.programs.reading import known_format, parse_program, read_program
from pbpce.programs.summary import ProgramSummary

Subject = Graph | Program

_TAKEN_AS_QUBO = (
    "took the dict as a QUBO, as most labels are paired with themselves; "
    "pbpce.read_graph takes it as a graph"
)


def as_subject(source: Any, /, *, limits: Limits | None = None, **reading: Any) -> Subject:
    """Whatever ``solve`` takes. ``reading`` has options of ``read_graph`` or ``read_program``."""
    limits = limits or Limits()
    told = known_format(reading.get("format") or "") == "qubo-matrix"
    if told or isinstance(source, Program) or is_program_object(source):
        return read_program(source, limits=limits, **_for_program(reading))
    if looks_like_qubo(source):
        program = read_program(source, limits=limits, **_for_program(reading))
        return replace(program, notices=(*program.notices, _TAKEN_AS_QUBO))
    if isinstance(source, str | os.PathLike):
        return parse_subject(
            file_bytes(source, limits), os.fspath(source), limits=limits, **reading
        )
    return read_graph(source, limits=limits, **_for_graph(reading))


def parse_subject(
    data: bytes, filename: str | None = None, *, limits: Limits | None = None, **reading: Any
) -> Subject:
    """The graph or program in a file's bytes."""
    limits = limits or Limits()
    content = unpack(data, limits)
    if is_program_file(content, filename, reading.get("format")):
        return parse_program(content, filename, limits=limits, **_for_program(reading))
    try:
        return parse_graph(content, filename, limits=limits, **_for_graph(reading))
    except InvalidInputError as error:
        if not reading.get("format") and (layout := likely_qubo(head_of(content))):
            format = layout if known_format(layout) else "dimod-coo or qs"
            error.args = (f"{error}. If this is a QUBO, give the format {format}",)
        raise


def is_program_file(content: bytes, filename: str | None, format: str | None = None) -> bool:
    """Whether an unpacked file holds a program. JSON is a format of both, so it settles nothing."""
    if format and (known := known_format(format)) != "json":
        return known is not None
    return detect(content, filename) is not None


def summarize(subject: Subject) -> GraphSummary | ProgramSummary:
    return ProgramSummary.of(subject) if isinstance(subject, Program) else GraphSummary.of(subject)


def to_bytes(subject: Subject) -> bytes:
    if isinstance(subject, Program):
        return program_storage.to_bytes(subject)
    return graph_storage.to_bytes(subject)


def from_bytes(data: bytes) -> Subject:
    if data.startswith(program_storage.FAMILY):
        return program_storage.from_bytes(data)
    return graph_storage.from_bytes(data)


def _for_program(reading: dict[str, Any]) -> dict[str, Any]:
    own = ProgramOptions.model_fields
    for name, value in reading.items():
        if name not in own and value is not None and (name, value) != ("duplicates", "max"):
            raise InvalidInputError(
                f"{name} says how to read a graph, and this is a program; leave it out", field=name
            )
    return {name: reading[name] for name in own if name in reading}


def _for_graph(reading: dict[str, Any]) -> dict[str, Any]:
    if reading.get("sense") is not None:
        raise InvalidInputError(
            "sense is for programs, and this is a graph; use objective mincut or maxcut",
            field="sense",
        )
    return {name: value for name, value in reading.items() if name != "sense"}
