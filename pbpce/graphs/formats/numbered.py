"""What the formats share whose header gives a size and whose nodes are numbers."""

from array import array
from typing import Any

import numpy as np

from pbpce.errors import InvalidInputError, LimitExceededError
from pbpce.graphs.messages import count, show
from pbpce.graphs.rules.numbers import parse_count, parse_weight
from pbpce.limits import Limits
from pbpce.numerics.arrays import Floats, Ints


def check_claim(limits: Limits, line: int, nodes: int, edges: int = 0) -> None:
    """Refuse a header that claims too much, before anything of that size exists."""
    try:
        limits.check("max_nodes", nodes)
        limits.check("max_edges", edges)
    except LimitExceededError as error:
        raise LimitExceededError(str(error), field="graph", line=line) from None


def wrong_count(what: str, claimed: int, found: int, line: int) -> InvalidInputError:
    mend = "it may be cut short" if found < claimed else "correct the header"
    return InvalidInputError(
        f"the header gives {count(claimed, what)}, but the file has {found:,}; {mend}", line=line
    )


class NumberedEdges:
    """Collects edges between the nodes numbered ``first`` onwards."""

    def __init__(self, size: int, first: int = 1) -> None:
        self.labels = range(first, first + size)
        self._positions = {str(label): position for position, label in enumerate(self.labels)}
        self._ends = array("q")
        self._weights = array("d")

    def __len__(self) -> int:
        return len(self._weights)

    @property
    def pairs(self) -> Ints:
        return np.array(self._ends, np.int64).reshape(-1, 2)

    @property
    def weights(self) -> Floats:
        return np.array(self._weights, np.float64)

    def position(self, node: str, line: int) -> int:
        if node in self._positions:
            return self._positions[node]
        number = parse_count(node, "a node", line)
        if number not in self.labels:
            raise InvalidInputError(
                f"there is no node {show(number)}; by the header, nodes run from "
                f"{self.labels.start} to {self.labels.stop - 1}",
                line=line,
            )
        return self.labels.index(number)

    def add(self, source: int, target: int, weight: float = 1) -> None:
        self._ends.append(source)
        self._ends.append(target)
        self._weights.append(weight)

    def add_neighbours(self, source: int, nodes: list[str], line: int) -> None:
        targets = list(map(self._positions.get, nodes))
        if None in targets:  # spelled unusually, or wrong
            targets = [self.position(node, line) for node in nodes]
        ends: list[Any] = [source] * (2 * len(nodes))
        ends[1::2] = targets
        self._ends.extend(ends)
        self._weights.extend([1.0] * len(nodes))

    def add_fields(self, fields: list[str], line: int) -> None:
        """Add the edge that two nodes and an optional weight make."""
        if not 2 <= len(fields) <= 3:
            raise InvalidInputError(
                f"an edge is two nodes and an optional weight, not {show(' '.join(fields))}",
                line=line,
            )
        weight = parse_weight(fields[2], line) if len(fields) == 3 else 1
        self.add(self.position(fields[0], line), self.position(fields[1], line), weight)
