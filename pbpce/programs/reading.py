"""The one way in for programs, shared by the library, the CLI and the service."""

import os
import re
from dataclasses import replace
from typing import Any

from pbpce.errors import InvalidInputError
from pbpce.graphs.decoding import decode
from pbpce.graphs.messages import show
from pbpce.graphs.unpacking import file_bytes, unpack
from pbpce.limits import Limits
from pbpce.programs.detection import detect
from pbpce.programs.draft import Draft
from pbpce.programs.formats import documents, lp, mps, qubo_text
from pbpce.programs.objects import object_draft
from pbpce.programs.options import Sense
from pbpce.programs.program import Program

FORMATS = ("lp", "mps", "qbsolv", "qs", "json", "dimod-json")
_OTHER_NAMES = {"qubo": "qbsolv", "dimod": "dimod-json", "bqm": "dimod-json"}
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
    """The binary program in a file or an object.

    Args:
        source: A path; a dict in the shape of a job's ``program``; a QUBO as a matrix or a dict
            of pairs; dimod's BQM or CQM; Qiskit's ``OptimizationProblem`` or
            ``QuadraticProgram``; or an Ising ``SparsePauliOp``.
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
    text, decoding = decode(data, charset or None)
    if not text or text.isspace():
        raise InvalidInputError("the file is empty")
    if format and not (known := known_format(format)):
        raise InvalidInputError(
            f"{show(format)} is not a format of programs; use one of {', '.join(FORMATS)}",
            field="format",
        )
    format, notices = known if format else detect(data, filename), list(decoding)
    if format in ("lp", "mps", "qbsolv", "qs") and not text.isascii():
        text, changes = _TYPESET.subn(lambda found: " " if found[0].isspace() else "-", text)
        notices += ["read typeset spaces and minus signs as plain ones"] * bool(changes)
    format, draft = _read_text(text, format, limits)
    return _build(format, replace(draft, notices=[*notices, *draft.notices]), sense, limits)


def known_format(name: str) -> str | None:
    format = name.strip().lower().replace("_", "-")
    return format if format in FORMATS else _OTHER_NAMES.get(format)


def _read_text(text: str, format: str | None, limits: Limits) -> tuple[str, Draft]:
    if format == "lp":
        return format, lp.read(text)
    if format == "mps":
        return format, mps.read(text)
    if format == "qbsolv":
        return format, qubo_text.read_qbsolv(text, limits)
    if format == "qs":
        return format, qubo_text.read_qs(text, limits)
    if format or text.lstrip().startswith("{"):
        return documents.read(documents.load(text, limits))
    raise InvalidInputError(
        "the file is not a program in LP, MPS, qbsolv's .qubo or JSON; "
        "if it is one, name its format"
    )


def _build(format: str, draft: Draft, sense: Sense | None, limits: Limits) -> Program:
    if sense is not None:
        notices = [notice for notice in draft.notices if notice != qubo_text.NO_SENSE]
        draft = replace(draft, sense=sense, notices=notices)
    program = Program.from_draft(draft, format, limits)
    program.check_size(limits)
    return program
