"""Weights and costs, picked from the named attributes of edges and nodes."""

from array import array
from collections.abc import Mapping
from typing import Any

import numpy as np

from pbpce.errors import InvalidInputError
from pbpce.graphs.builder import MAX_WEIGHT
from pbpce.graphs.messages import count, show, show_choices
from pbpce.graphs.rules.context import UNWEIGHTED
from pbpce.graphs.rules.numbers import to_number
from pbpce.graphs.summary import Columns
from pbpce.numerics.arrays import Floats

Attributes = Mapping[Any, object]

_MOST_ATTRIBUTES = 200


class NodeAttributes:
    """Keeps the numeric attributes of each node in turn."""

    def __init__(self, most: float = _MOST_ATTRIBUTES) -> None:
        self._most = most
        self._values: dict[str, dict[int, float]] = {}
        self._nodes = 0

    def add(self, attributes: Attributes, line: int | None = None) -> None:
        for name, value in attributes.items():
            if (number := to_number(value)) is not None:
                self._values.setdefault(str(name), {})[self._nodes] = number
        self._nodes += 1
        if len(self._values) > self._most:
            raise InvalidInputError(
                f"the nodes have over {self._most} numeric attributes; export fewer",
                line=line,
            )

    def resolve(self, size: int = 0) -> dict[str, Floats]:
        """With NaN for the nodes that lack one, and for any further nodes up to ``size``."""
        return {
            name: np.array([values.get(node, np.nan) for node in range(max(self._nodes, size))])
            for name, values in self._values.items()
        }


class EdgeWeights:
    """Keeps every attribute that could be the weight, until all edges have been seen."""

    def __init__(self, wanted: str | None) -> None:
        self._wanted = wanted
        self._names = [] if wanted == UNWEIGHTED else [wanted] if wanted else ["weight", "value"]
        self._folded = {name.casefold() for name in self._names}
        self._found: dict[Any, tuple[array[int], array[float]]] = {}
        self._faults: dict[str, InvalidInputError] = {}
        self._others: dict[Any, None] = {}
        self._edges = 0

    def add(
        self, source: object, target: object, attributes: Attributes, line: int | None = None
    ) -> None:
        for key, value in attributes.items():
            if key in self._found or (key not in self._others and self._admit(key, value)):
                if (number := to_number(value)) is not None or isinstance(value, bool | np.bool_):
                    edges, numbers = self._found[key]
                    edges.append(self._edges)
                    numbers.append(float(bool(value)) if number is None else number)
                elif not _is_blank(value) and (name := str(key).casefold()) not in self._faults:
                    self._faults[name] = InvalidInputError(
                        f"the edge from {show(source)} to {show(target)} has the {key} "
                        f"{show(value)}; weights must be finite numbers within ±{MAX_WEIGHT:g}",
                        line=line,
                    )
        self._edges += 1

    def resolve(self) -> tuple[Floats, Columns | None, list[str]]:
        """The weights, the attribute that they came from among all numeric ones, and notices."""
        filled = [key for key, (edges, _) in self._found.items() if edges]
        offered = [str(key) for key in (*filled, *self._others)]
        for name in self._names:
            # Any letter case will do, but the exact spelling has the last word.
            keys = [key for key in filled if str(key).casefold() == name.casefold()]
            keys.sort(key=lambda key: key == name)
            # A "value" that is never a number is a caption, not a broken weight.
            if name.casefold() in self._faults and (keys or name == self._names[0]):
                raise self._faults[name.casefold()]
            if keys:
                weights, notices = self._gather(keys, name)
                return weights, Columns(offered=offered, weight=str(keys[-1])), notices
        if self._wanted not in (None, UNWEIGHTED) and self._edges:
            raise InvalidInputError(
                f"no edge has a number named {show(self._wanted)}; they have "
                f"{show_choices(offered) or 'none'}",
                field="weight",
            )
        notice = f"gave every edge the weight 1; --weight can name {show_choices(offered)}"
        notices = [notice] if offered and not self._wanted else []
        return np.ones(self._edges), Columns(offered=offered) if offered else None, notices

    def _admit(self, key: Any, value: object) -> bool:
        """Note a new attribute, and say whether it may hold the weights."""
        if str(key).casefold() in self._folded:
            self._found[key] = array("q"), array("d")
        elif len(self._others) < _MOST_ATTRIBUTES and to_number(value) is not None:
            self._others[key] = None
        return key in self._found

    def _gather(self, keys: list[Any], name: str) -> tuple[Floats, list[str]]:
        weights = np.full(self._edges, np.nan)
        for edges, numbers in map(self._found.__getitem__, keys):
            weights[np.array(edges)] = numbers
        missing = int(np.isnan(weights).sum())
        notice = f"gave the weight 1 to {count(missing, 'edge')} with no {show(name)}"
        return np.nan_to_num(weights, nan=1), [notice] if missing else []


def _is_blank(value: object) -> bool:
    return value is None or (isinstance(value, str) and not value)
