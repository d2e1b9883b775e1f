"""Weights and costs, picked from the named attributes of edges and nodes."""

from array import array
from collections.abc import Mapping

import numpy as np

from pbpce.errors import InvalidInputError
from pbpce.graphs.messages import count, show, show_some
from pbpce.graphs.rules.context import UNWEIGHTED
from pbpce.graphs.rules.numbers import to_number
from pbpce.numerics.arrays import Floats

Attributes = Mapping[str, object]

_MOST_ATTRIBUTES = 200


class NodeAttributes:
    """Keeps the numeric attributes of each node in turn."""

    def __init__(self) -> None:
        self._values: dict[str, dict[int, float]] = {}
        self._nodes = 0

    def add(self, attributes: Attributes, line: int | None = None) -> None:
        for name, value in attributes.items():
            if (number := to_number(value)) is not None:
                self._values.setdefault(name, {})[self._nodes] = number
        self._nodes += 1
        if len(self._values) > _MOST_ATTRIBUTES:
            raise InvalidInputError(
                f"the nodes have over {_MOST_ATTRIBUTES} numeric attributes; export fewer",
                line=line,
            )

    def resolve(self) -> dict[str, Floats]:
        return {
            name: np.array([values.get(node, np.nan) for node in range(self._nodes)])
            for name, values in self._values.items()
        }


class EdgeWeights:
    """Keeps every attribute that could be the weight, until all edges have been seen."""

    def __init__(self, wanted: str | None) -> None:
        self._wanted = wanted
        self._candidates = [wanted.casefold()] if wanted else ["weight", "value"]
        self._found = {name: (array("q"), array("d")) for name in self._candidates}
        self._faults: dict[str, InvalidInputError] = {}
        self._others: dict[str, None] = {}
        self._edges = 0

    def add(
        self, source: object, target: object, attributes: Attributes, line: int | None = None
    ) -> None:
        for key, value in attributes.items():
            name = key.casefold()
            if name not in self._found:
                if len(self._others) < _MOST_ATTRIBUTES and to_number(value) is not None:
                    self._others[key] = None
            elif (number := to_number(value)) is not None:
                edges, numbers = self._found[name]
                edges.append(self._edges)
                numbers.append(number)
            elif value not in (None, "") and name not in self._faults:
                self._faults[name] = InvalidInputError(
                    f"the edge from {show(source)} to {show(target)} has the {key} {show(value)}, "
                    "which is not a finite number; correct it, or choose another --weight",
                    line=line,
                )
        self._edges += 1

    def resolve(self) -> tuple[Floats, list[str]]:
        weights = np.ones(self._edges)
        if self._wanted == UNWEIGHTED or not self._edges:
            return weights, []
        for name, (edges, numbers) in self._found.items():
            # A "value" that is never a number is a caption, not a broken weight.
            if name in self._faults and (edges or name == self._candidates[0]):
                raise self._faults[name]
            if edges:
                weights[np.array(edges)] = numbers
                missing = max(self._edges - len(edges), 0)
                notice = f"gave the weight 1 to {count(missing, 'edge')} with no {show(name)}"
                return weights, [notice] if missing else []
        others = show_some([*self._others])
        if self._wanted:
            raise InvalidInputError(
                f"no edge has a number named {show(self._wanted)}; they have {others or 'none'}",
                field="weight",
            )
        notice = f"gave every edge the weight 1; --weight can name {others}"
        return weights, [notice] if others else []
