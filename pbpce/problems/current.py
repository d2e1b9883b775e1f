"""Today's assignment, from any of the forms that it is given in, and what leaving it costs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import inf, isnan
from typing import Any

import numpy as np

from pbpce.errors import InvalidInputError
from pbpce.graphs.graph import Graph
from pbpce.graphs.messages import count, show, show_some
from pbpce.numerics.arrays import Bools, Ints
from pbpce.problems.costs import attribute
from pbpce.problems.pins import NOWHERE, find_labels, place_groups, search_labels
from pbpce.spec.problem import Placement, ProblemSpec

Given = str | Sequence[Any] | Placement | Mapping[Any, int]


@dataclass(frozen=True, eq=False)
class Current:
    parts: Ints
    """Each node's part today. A new node is ``NOWHERE``, and goes to any part for free."""
    max_moves: float = inf
    move_cost: float = 0

    @property
    def is_binding(self) -> bool:
        """Whether it bears on which answer is best, and not only on how that is reported."""
        return bool(self.move_cost or self.max_moves < np.count_nonzero(self.parts != NOWHERE))

    def moved(self, parts: Ints) -> Bools:
        return np.asarray((parts != self.parts) & (self.parts != NOWHERE))


def current_of(graph: Graph, spec: ProblemSpec) -> tuple[Current | None, tuple[str, ...]]:
    """What the options say of today's assignment, and notices of what was assumed."""
    if spec.current is None:
        for option in ("max_moves", "move_cost"):
            if getattr(spec, option) is not None:
                raise InvalidInputError(
                    f"{option} counts moves from today's assignment; give that as current",
                    field=f"problem.{option}",
                )
        return None, ()
    reader = PartReader(graph, spec.part_count, "problem.current")
    parts = reader.read(spec.current)
    if (new := np.flatnonzero(parts == NOWHERE)).size:
        reader.notices.append(
            f"Today's assignment leaves out {count(new.size, 'node')} "
            f"({show_some(graph.labels[node] for node in new)}). New nodes move for free."
        )
    max_moves = inf if spec.max_moves is None else spec.max_moves
    return Current(parts, max_moves, spec.move_cost or 0), tuple(reader.notices)


class PartReader:
    """Reads an assignment of a graph's nodes to ``parts`` parts, or to two sides if that is None.

    Files and attributes mark the selected side with 1. What is read has it as part 0.
    """

    def __init__(self, graph: Graph, parts: int | None, field: str) -> None:
        self.graph, self.parts, self.field = graph, parts, field
        self.notices: list[str] = []

    def read(self, given: Given) -> Ints:
        """Each node's part, or ``NOWHERE``."""
        if isinstance(given, str):
            parts = self._from_attribute(given)
        elif isinstance(given, Placement):
            parts = self._from_placement(given)
        elif isinstance(given, Mapping):
            parts = self._from_mapping(given)
        else:
            parts = self._from_list(given)
        if (parts == NOWHERE).all():
            raise self._refusal("it places none of this graph's nodes")
        return parts

    def _from_list(self, items: Sequence[Any]) -> Ints:
        nodes = self.graph.num_nodes
        if len(items) == nodes and all(isinstance(item, int) for item in items):
            return self._from_numbers(items)
        are_groups = all(isinstance(item, list | tuple) for item in items)
        if not self.parts and not (are_groups and NOWHERE in search_labels(self.graph, items)):
            return self._from_selected(find_labels(self.graph, items, self.field))
        if not are_groups:
            raise self._refusal(
                f"with parts, it needs a list of labels for each part, or a part number for each "
                f"of the {nodes:,} nodes"
            )
        if len(items) != (self.parts or 2):
            raise self._refusal(
                f"it lists {count(len(items), 'part')}, and the job has {self.parts or 2}; "
                "give an empty list for a new part, and leave out a part that is to go"
            )
        groups = [find_labels(self.graph, group, self.field) for group in items]
        return place_groups(self.graph, groups, self.field)

    def _from_placement(self, placement: Placement) -> Ints:
        groups = placement.parts or [placement.selected or [], placement.unselected or []]
        if len(groups) > (self.parts or 2):
            raise self._refusal(f"it has {len(groups)} parts, and the job only {self.parts or 2}")
        places = iter(self._surviving([label for group in groups for label in group]))
        nodes = [[p for _ in group if (p := next(places)) != NOWHERE] for group in groups]
        if nodes[0] and placement.parts is None and placement.unselected is None:
            return self._from_selected(nodes[0])
        return place_groups(self.graph, nodes, self.field)

    def _from_attribute(self, name: str) -> Ints:
        numbers = attribute(self.graph, name, self.field).tolist()
        return self._from_numbers([None if isnan(number) else number for number in numbers])

    def _from_mapping(self, given: Mapping[Any, int]) -> Ints:
        numbers = dict(zip(self._surviving(list(given)), given.values(), strict=True))
        return self._from_numbers([numbers.get(node) for node in range(self.graph.num_nodes)])

    def _from_selected(self, selected: list[int]) -> Ints:
        parts = np.ones(self.graph.num_nodes, dtype=np.int64)
        parts[selected] = 0
        return parts

    def _from_numbers(self, numbers: Sequence[float | None]) -> Ints:
        meanings: dict[float | None, int] = {None: NOWHERE}
        meanings |= {part: part for part in range(self.parts)} if self.parts else {1: 0, 0: 1}
        for label, number in zip(self.graph.labels, numbers, strict=True):
            if number not in meanings:
                allowed = f"from 0 to {self.parts - 1}" if self.parts else "1 if selected, or 0"
                raise self._refusal(
                    f"node {show(label)} is in part {show(number)}, and parts are {allowed}"
                )
        return np.array([meanings[number] for number in numbers], dtype=np.int64)

    def _surviving(self, labels: list[Any]) -> list[int]:
        """Each label's node. An earlier answer may name nodes that have left the graph since."""
        nodes = search_labels(self.graph, labels)
        if gone := [label for label, node in zip(labels, nodes, strict=True) if node == NOWHERE]:
            self.notices.append(
                f"The earlier assignment names {count(len(gone), 'node')} that this graph lacks "
                f"({show_some(gone)})."
            )
        return nodes

    def _refusal(self, reason: str) -> InvalidInputError:
        option = self.field.removeprefix("problem.")
        return InvalidInputError(f"{option} does not fit this job: {reason}", field=self.field)
