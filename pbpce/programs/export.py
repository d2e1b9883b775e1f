"""An answer as a file for other tools: a program's variables, or a graph's partition."""

import json
from collections.abc import Callable, Hashable
from numbers import Integral
from typing import TYPE_CHECKING, Literal, NamedTuple

from pbpce.errors import InvalidInputError
from pbpce.graphs import export as partitions
from pbpce.graphs.messages import show
from pbpce.programs.program import Program
from pbpce.programs.subjects import Subject

if TYPE_CHECKING:
    from pbpce.result import Answer

AnswerFormat = Literal[partitions.ExportFormat, "sol"]
MEDIA_TYPES = partitions.MEDIA_TYPES | {"sol": "text/plain; charset=utf-8"}

_Values = list[tuple[int | str, int]]


class File(NamedTuple):
    content: bytes
    suffix: str
    media_type: str


def export_answer(subject: Subject, answer: "Answer", format: str) -> File:
    """Every variable with its value, or every node with its side or part."""
    check_format(subject, format)
    if isinstance(subject, Program):
        # Results that earlier releases stored have no assignment, and only 0/1 variables.
        given = dict(answer.assignment or dict.fromkeys(answer.selected, 1))
        values = [(_plain(label), given.get(label, 0)) for label in subject.labels]
        content = _WRITERS[format](values, answer).encode(errors="replace")
    else:
        content = partitions.export_partition(subject, answer.parts or answer.selected, format)
    suffix = partitions.file_suffix(format, len(answer.parts) if answer.parts else 2)
    return File(content, suffix, MEDIA_TYPES[format])


def check_format(subject: Subject, format: str) -> None:
    is_program = isinstance(subject, Program)
    if format not in (known := list(_WRITERS if is_program else partitions.EXPORT_FORMATS)):
        raise InvalidInputError(
            f"a {'program' if is_program else 'graph'}'s answer cannot be saved as "
            f"{show(format)}; use one of {', '.join(known)}"
        )


def _plain(label: Hashable) -> int | str:
    return int(label) if isinstance(label, Integral) else str(label)


def _json(values: _Values, answer: "Answer") -> str:
    document = {
        "selected": [label for label, value in values if value],
        "unselected": [label for label, value in values if not value],
        "assignment": values,
    } | answer.model_dump(include={"value", "feasible", "violations"})
    return json.dumps(document, ensure_ascii=False, indent=2) + "\n"


def _csv(values: _Values, answer: "Answer") -> str:
    return partitions.csv_text([("variable", "value"), *values])


def _sol(values: _Values, answer: "Answer") -> str:
    """Gurobi's solution file. A name ends at white space, so any within it becomes ``_``."""
    lines = [f"# Objective value = {answer.value:.17g}"]
    lines += [f"{'_'.join(str(label).split())} {value}" for label, value in values]
    return "\n".join(lines) + "\n"


_WRITERS: dict[str, Callable[[_Values, "Answer"], str]] = {"json": _json, "csv": _csv, "sol": _sol}
