"""From the labels that a user gives to the variables that they name."""

from collections.abc import Hashable
from functools import cache
from typing import TYPE_CHECKING, Any
from unicodedata import normalize

import numpy as np

from pbpce.errors import InvalidInputError
from pbpce.graphs.graph import Graph
from pbpce.numerics.arrays import Ints
from pbpce.problems.problem import FREE, SELECTED, UNSELECTED
from pbpce.spec import Pins

if TYPE_CHECKING:
    from pbpce.programs.program import Program


def find_labels(subject: "Graph | Program", labels: list[Any], field: str) -> list[int]:
    """Each label's place. JSON keys and command lines are text, so "7" also finds the label 7."""
    if not labels:
        return []
    exact = {label: place for place, label in enumerate(subject.labels)}
    spelled = {str(label): place for place, label in enumerate(subject.labels)}

    @cache
    def composed() -> dict[str, int]:
        return {_composed(text): place for text, place in spelled.items()}

    def find(label: Any) -> int:
        if isinstance(label, Hashable) and not isinstance(label, bool) and label in exact:
            return exact[label]
        if str(label) in spelled:
            return spelled[str(label)]
        if _composed(label) in composed():
            return composed()[_composed(label)]
        whole, part = _nouns(subject)
        examples = ", ".join(map(repr, subject.labels[:3]))
        raise InvalidInputError(
            f"the {whole} has no {part} {label!r}; its labels begin {examples}", field=field
        )

    return [find(label) for label in labels]


def given_pins(subject: "Graph | Program", pinned: Pins) -> Ints:
    """Each variable's spin, as the user pins it."""
    pins = np.full(len(subject.labels), FREE, dtype=np.int64)
    pins[find_labels(subject, pinned.selected, "problem.pinned.selected")] = SELECTED
    for place in find_labels(subject, pinned.unselected, "problem.pinned.unselected"):
        if pins[place] == SELECTED:
            raise InvalidInputError(
                f"{_nouns(subject)[1]} {subject.labels[place]!r} is pinned to both sides; "
                "keep it on one",
                field="problem.pinned",
            )
        pins[place] = UNSELECTED
    return pins


def _nouns(subject: "Graph | Program") -> tuple[str, str]:
    return ("graph", "node") if isinstance(subject, Graph) else ("program", "variable")


def _composed(label: Any) -> str:
    """The same text for an accent typed as one character or as two."""
    return normalize("NFC", str(label))
