"""From the labels that a user gives to the variables that they name."""

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any
from unicodedata import normalize

import numpy as np

from pbpce.errors import InvalidInputError
from pbpce.graphs.graph import Graph
from pbpce.graphs.messages import show
from pbpce.numerics.arrays import Ints
from pbpce.problems.problem import FREE, SELECTED, UNSELECTED
from pbpce.spec import Pins

if TYPE_CHECKING:
    from pbpce.programs.program import Program

NOWHERE = -1
"""The place of a label that is not found, and the part of a node that has none."""


def search_labels(subject: "Graph | Program", labels: Sequence[Any]) -> list[int]:
    """Each label's place, or ``NOWHERE``.

    JSON keys and command lines are text, so "7" also finds the label 7.
    """
    if not labels:
        return []
    exact = {label: place for place, label in enumerate(subject.labels)}
    spelled = {_spelling(label): place for place, label in enumerate(subject.labels)}

    def search(label: Any) -> int:
        if _is_key(label) and label in exact:
            return exact[label]
        return spelled.get(_spelling(label), NOWHERE)

    return [search(_with_tuples(label)) for label in labels]


def find_labels(subject: "Graph | Program", labels: Sequence[Any], field: str) -> list[int]:
    """Each label's place. One that the graph or program lacks is refused."""
    places = search_labels(subject, labels)
    if NOWHERE in places:
        whole, part = _nouns(subject)
        examples = ", ".join(map(repr, subject.labels[:3]))
        raise InvalidInputError(
            f"the {whole} has no {part} {show(labels[places.index(NOWHERE)])}; "
            f"its labels begin {examples}",
            field=field,
        )
    return places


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


def pinned_parts(graph: Graph, pinned: Pins, count: int) -> Ints:
    """The part that each node is pinned to, or ``NOWHERE``."""
    field, groups = "problem.pinned.parts", pinned.parts or []
    if len(groups) > count:
        raise InvalidInputError(
            f"there are pins for {len(groups)} parts, and the job has {count}; parts count from 0",
            field=field,
        )
    return place_groups(graph, [find_labels(graph, group, field) for group in groups], field)


def place_groups(graph: Graph, groups: Sequence[list[int]], field: str) -> Ints:
    """Each node's part or ``NOWHERE``, from the nodes of each part."""
    parts = np.full(graph.num_nodes, NOWHERE, dtype=np.int64)
    for part, nodes in enumerate(groups):
        if taken := [node for node in nodes if parts[node] != NOWHERE]:
            raise InvalidInputError(
                f"node {show(graph.labels[taken[0]])} is listed in part {parts[taken[0]]} and in "
                f"part {part}; keep it in one",
                field=field,
            )
        parts[nodes] = part
    return parts


def _is_key(label: Any) -> bool:
    """True would find the label 1."""
    if isinstance(label, tuple):
        return all(map(_is_key, label))
    return isinstance(label, Hashable) and not isinstance(label, bool)


def _with_tuples(label: Any) -> Any:
    """JSON turns a label that is a tuple into a list."""
    return tuple(map(_with_tuples, label)) if isinstance(label, list) else label


def _spelling(label: Any) -> str:
    """The same text for an accent typed as one character or as two."""
    return normalize("NFC", str(label))


def _nouns(subject: "Graph | Program") -> tuple[str, str]:
    return ("graph", "node") if isinstance(subject, Graph) else ("program", "variable")
