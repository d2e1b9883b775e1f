"""The one way in for programs, shared by the library, the CLI and the service."""

import os
import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from pbpce.errors import InvalidInputError, LimitExceededError
from pbpce.graphs.decoding import decode
from pbpce.graphs.formats.foreign import refuse_binary
from pbpce.graphs.messages import show
from pbpce.graphs.unpacking import file_bytes, suffix_of, unpack
from pbpce.limits import Limits
from pbpce.programs import detection
from pbpce.programs.draft import Draft
from pbpce.programs.formats import (
    clauses,
    documents,
    foreign,
    lp,
    mps,
    opb,
    qubo_matrix,
    qubo_text,
)
from pbpce.programs.formats.scanning import NO_SENSE
from pbpce.programs.objects import object_draft
from pbpce.programs.options import Sense
from pbpce.programs.program import Program

_READERS: dict[str, Callable[[str, Limits], Draft]] = {
    "lp": lp.read,
    "mps": mps.read,
    "opb": opb.read,
    "qbsolv": qubo_text.read_qbsolv,
    "qs": qubo_text.read_qs,
    "dimod-coo": qubo_text.read_coo,
    "qubo-matrix": qubo_matrix.read,
}
_JSON_FORMATS = ("json", "dimod-json")
FORMATS = (*_READERS, "cnf", "wcnf", *_JSON_FORMATS)
_OTHER_NAMES = {"qubo": "qbsolv", "dimod": "dimod-json", "bqm": "dimod-json", "coo": "dimod-coo"}
_TYPESET = re.compile(r"[\xa0\u2000-\u200a\u202f]|(?<!\w)[−–]")
"""What a model gains on its way through a web page or a word processor."""


def read_program(
    source: Any,
    *,
    format: str | None = None,
    sense: Sense | None = None,
    charset: str | None = None,
    limits: Limits | None = None,
) -> Program:
    """The program in a file or an object.

    Args:
        source: A path; a dict in the shape of a job's ``program``; a QUBO as a matrix or a dict
            of tuples; a model of dimod, Qiskit, docplex or PuLP; or an Ising operator.
        format: One of ``FORMATS``. Left out, it is told from the file.
        sense: ``"min"`` or ``"max"``, in place of what the source says.
        charset: The code page of a file that is not Unicode.
        limits: By default, those of the ``PBPCE_*`` variables.
    """
    limits = limits or Limits()
    if isinstance(source, str | os.PathLike):
        options: dict[str, Any] = {"format": format, "sense": sense, "charset": charset}
        return parse_program(
            file_bytes(source, limits), os.fspath(source), limits=limits, **options
        )
    if isinstance(source, Program):
        source.check_size(limits)
        return source if sense in (None, source.sense) else replace(source, sense=sense)
    return _build(*object_draft(source), sense, limits)


def parse_program(
    data: bytes,
    filename: str | None = None,
    *,
    format: str | None = None,
    sense: Sense | None = None,
    charset: str | None = None,
    limits: Limits | None = None,
) -> Program:
    """The program in a file's bytes, which may be compressed. See :func:`read_program`."""
    limits = limits or Limits()
    data = unpack(data, limits)
    if format and not known_format(format):
        raise InvalidInputError(
            f"{show(format)} is not a format of programs; use one of {', '.join(FORMATS)}",
            field="format",
        )
    format = known_format(format) if format else detection.detect(data, filename)
    try:
        format, draft = _read(data, format, charset, limits)
    except LimitExceededError:
        raise
    except InvalidInputError as error:
        # Another format's file can begin as ours do, or bear the same extension.
        if other := foreign.find(detection.head_of(data), suffix_of(filename)):
            raise other.refusal() from error
        raise
    return _build(format, draft, sense, limits)


def known_format(name: str) -> str | None:
    format = name.strip().lower().replace("_", "-")
    return format if format in FORMATS else _OTHER_NAMES.get(format)


def _read(
    data: bytes, format: str | None, charset: str | None, limits: Limits
) -> tuple[str, Draft]:
    if format == "qubo-matrix" and data.startswith(qubo_matrix.SIGNATURES):
        return format, qubo_matrix.read_binary(data, limits)
    refuse_binary(data)
    text, notices = decode(data, charset or None)
    if not text or text.isspace():
        raise InvalidInputError("the file is empty")
    if format in _JSON_FORMATS or (not format and text.lstrip().startswith("{")):
        format, draft = documents.read(documents.load(text, limits))
    else:
        if not text.isascii():
            text, changes = _TYPESET.subn(lambda found: " " if found[0].isspace() else "-", text)
            notices += ["read typeset spaces and minus signs as plain ones"] * bool(changes)
        format, draft = _read_text(text, format, limits)
    return format, replace(draft, notices=[*notices, *draft.notices])


def _read_text(text: str, format: str | None, limits: Limits) -> tuple[str, Draft]:
    if format in ("cnf", "wcnf"):
        return clauses.read(text, limits, weighted=format == "wcnf")
    if format in _READERS:
        return format, _READERS[format](text, limits)
    if format == detection.SOME_QUBO:
        raise foreign.unknown_qubo(show("".join(detection.data_lines(text)[:1])))
    raise InvalidInputError(
        f"the file is not a program in a known format; if it is one of {', '.join(FORMATS)}, "
        "name its format",
        field="format",
    )


def _build(format: str, draft: Draft, sense: Sense | None, limits: Limits) -> Program:
    if sense is not None:
        notices = [notice for notice in draft.notices if notice != NO_SENSE]
        draft = replace(draft, sense=sense, notices=notices)
    program = Program.from_draft(draft, format, limits)
    program.check_size(limits)
    return program
