"""A result as a line of text, as HTML, and as DataFrames."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from typing import TYPE_CHECKING, Any

from pbpce.notebook import extras, html
from pbpce.plot.words import chosen, contenders, headline, is_cut, literal, number, origin
from pbpce.result import Answer, Result, Stage

if TYPE_CHECKING:
    from pandas import DataFrame

_FIGURES = (
    *("level", "start", "stage", "source", "alpha", "loss", "binarization"),
    *("value", "cut", "feasible", "stop_reason", "seconds"),
)
_MOST_LABELS = 40
_MOST_VIOLATIONS = 5


def one_line(result: Result) -> str:
    values = ", ".join(f"{each.name.lower()} {each.verdict}" for each in contenders(result))
    return f"<Result: {headline(result).replace('  ·  ', ', ')}; {values}>"


def to_html(result: Result) -> str:
    lines = [[each.name, each.verdict, each.meaning] for each in contenders(result)]
    groups = {f"Part {place}": part for place, part in enumerate(result.parts or ())}
    remarks = [
        f"{name}, {origin(result)}: {_some(labels)}"
        for name, labels in (groups or {"Selected": chosen(result)}).items()
    ]
    if result.moved is not None:
        remarks.append(f"Moved: {_some(result.moved)}")
    if len(result.solutions) > 1:
        values = [number(solution.value) for solution in result.solutions]
        remarks.append(f"The values of its solutions: {_some(values)}")
    remarks += [
        f"It misses {literal(missed.name, 60)}, whose sum is {number(missed.sum)}."
        for missed in result.violations[:_MOST_VIOLATIONS]
    ]
    headings = ["", "Cut" if result.cut == result.value else "Value", ""]
    return html.view(headline(result), headings, lines, [*remarks, *result.notices])


def stages_frame(stages: Iterable[Stage]) -> DataFrame:
    """A row for each stage, with what it used in columns of their own."""
    rows = [
        {name: getattr(stage, name) for name in _FIGURES}
        | dict(stage.usage)
        | {"theta": stage.theta, "values": stage.values}
        for stage in stages
    ]
    return extras.frame(rows).astype(dict.fromkeys(("seconds", "qpu_seconds", "cost"), float))


def partition_frame(result: Result, labels: Sequence[Hashable]) -> DataFrame:
    """A row for each node or variable: where the answer puts it, and where the circuit did."""
    circuit = result.circuit
    columns = {
        "node" if is_cut(result) else "variable": labels,
        **_places(result, labels, prefix=""),
        **_places(circuit, labels, prefix="circuit_"),
    }
    if result.moves is not None:
        sources = {move.node: move.source for move in result.moves}
        columns["moved_from"] = [sources.get(label) for label in labels]
    if len(circuit.values) == len(labels):  # an integer has a value for each of its bits
        columns |= {"expectation": circuit.values, "standard_error": circuit.standard_errors}
    return extras.frame(columns)


def _places(answer: Answer, labels: Sequence[Hashable], *, prefix: str) -> dict[str, Any]:
    if answer.parts:
        part_of = {label: place for place, part in enumerate(answer.parts) for label in part}
        return {f"{prefix}part": [part_of[label] for label in labels]}
    chosen = set(answer.selected)
    columns: dict[str, Any] = {f"{prefix}selected": [label in chosen for label in labels]}
    if values := dict(answer.assignment or ()):
        columns[f"{prefix}value"] = [values[label] for label in labels]
    return columns


def _some(labels: Sequence[Any]) -> str:
    shown = ", ".join(literal(label, 40) for label in labels[:_MOST_LABELS]) or "none"
    return shown + f" and {len(labels) - _MOST_LABELS:,} more" * (len(labels) > _MOST_LABELS)
