"""What the formats share whose nodes and edges are records with ids and named attributes."""

from array import array
from collections.abc import Callable

import numpy as np

from pbpce.errors import InvalidInputError
from pbpce.graphs.builder import Draft
from pbpce.graphs.messages import show
from pbpce.graphs.rules.attributes import Attributes, EdgeWeights, NodeAttributes
from pbpce.graphs.rules.context import Context
from pbpce.graphs.rules.names import Labelling, Positions, named_labels


class Records:
    """Collects nodes and edges, which may come in any order."""

    def __init__(self, context: Context) -> None:
        self.directed = False
        self._positions = Positions(context.limits)
        self._names: dict[int, str] = {}
        self._undeclared_lines: dict[int, int] = {}
        self._attributes = NodeAttributes()
        self._ends = array("q")
        self._weights = EdgeWeights(context.weight)

    def add_node(self, id: str, name: str, attributes: Attributes, line: int) -> None:
        position = self._positions[id]
        if position in self._names:
            raise InvalidInputError(
                f"two nodes have the id {show(id)}; give each its own", line=line
            )
        self._names[position] = name
        self._undeclared_lines.pop(position, None)
        self._attributes.add(attributes, line)

    def add_edge(self, source: str, target: str, attributes: Attributes, line: int) -> None:
        for id in (source, target):
            position = self._positions[id]
            self._ends.append(position)
            if position not in self._names:
                self._undeclared_lines.setdefault(position, line)
        self._weights.add(source, target, attributes, line)

    def draft(self, label: Callable[[list[str], list[str]], Labelling] = named_labels) -> Draft:
        """The nodes in the order of their records, labelled from their ids and names."""
        ids = self._positions.names
        if self._names and self._undeclared_lines:
            position, line = next(iter(self._undeclared_lines.items()))
            raise InvalidInputError(
                f"this edge names {show(ids[position])}, which is not among the nodes; "
                "add the node or correct the edge",
                line=line,
            )
        order = list(self._names) or range(len(ids))
        names = [self._names.get(node, "") for node in order]
        labels, naming = label([ids[node] for node in order], names)
        pairs = np.argsort(order)[np.array(self._ends, np.int64)].reshape(-1, 2)
        weights, columns, weighing = self._weights.resolve()
        attributes = self._attributes.resolve()
        return Draft(labels, pairs, weights, attributes, self.directed, naming + weighing, columns)
