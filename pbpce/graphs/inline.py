"""A graph written out in JSON, as a job's ``graph`` key holds it."""

from itertools import chain
from numbers import Integral
from operator import itemgetter
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, WithJsonSchema, field_validator

from pbpce.errors import InvalidInputError
from pbpce.graphs.builder import MAX_WEIGHT, Draft, build, number_nodes, undeclared_notices
from pbpce.graphs.graph import Graph
from pbpce.graphs.messages import count, show
from pbpce.graphs.options import Duplicates
from pbpce.limits import Limits

_LABEL = {"anyOf": [{"type": "string"}, {"type": "integer"}]}
_EDGE = {
    "type": "array",
    "prefixItems": [_LABEL, _LABEL, {"type": "number"}],
    "minItems": 2,
    "maxItems": 3,
}
_LABEL_RULE = "a label is an integer or a string of valid Unicode"

# Items are checked by hand: a union of tuple types takes several times as long on millions of
# edges, and reports every branch of every bad edge instead of the first fault.
_Label = Annotated[Any, WithJsonSchema(_LABEL)]
_Edge = Annotated[Any, WithJsonSchema(_EDGE)]
_Value = Annotated[Any, WithJsonSchema({"type": ["number", "null"]})]


class InlineGraph(BaseModel):
    """A graph as a list of edges. Labels are strings or integers and come back as they went in."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    edges: list[_Edge] = Field(
        description="Each is [source, target] or [source, target, weight]. Weights default to 1.",
        examples=[[["a", "b", 2.5], ["b", "c"], ["c", "d", 4]]],
        json_schema_extra={"minItems": 1},
    )
    nodes: list[_Label] | None = Field(
        default=None,
        description="Sets the node order and adds isolated nodes. Others follow in edge order.",
        examples=[["a", "b", "c", "d", "e"]],
    )
    attributes: dict[str, list[_Value]] = Field(
        default={},
        description="Numbers by name, one for each node in node order, for use as costs.",
        examples=[{}],
    )
    duplicates: Duplicates = Field(
        default="max",
        description="Whether a repeated or reversed pair keeps its largest weight or their sum.",
    )

    @field_validator("edges")
    @classmethod
    def _check_edges(cls, edges: list[Any]) -> list[Any]:
        if not edges:
            raise ValueError("the graph has no edges; give at least one [source, target] pair")
        for index, edge in enumerate(edges):
            if fault := _fault(edge):
                raise ValueError(f"edge {index} is {show(edge)}; {fault}")
        return edges

    @field_validator("nodes")
    @classmethod
    def _check_nodes(cls, nodes: list[Any] | None) -> list[Any] | None:
        seen = set()
        for index, label in enumerate(nodes or ()):
            if not _is_label(label):
                raise ValueError(f"node {index} is {show(label)}; {_LABEL_RULE}")
            if label in seen:
                raise ValueError(f"node {show(label)} is listed twice; list each node once")
            seen.add(label)
        return nodes

    @field_validator("attributes")
    @classmethod
    def _check_attributes(cls, attributes: dict[str, list[Any]]) -> dict[str, list[Any]]:
        for name, values in attributes.items():
            if not _is_label(name):
                raise ValueError(f"the attribute name {show(name)} is not valid Unicode")
            for value in values:
                if value is not None and not _is_number(value):
                    raise ValueError(
                        f"attribute {show(name)} holds {show(value)}; use finite numbers or null"
                    )
        return attributes

    def to_graph(self, limits: Limits | None = None) -> Graph:
        declared = self.nodes or []
        ends = list(chain.from_iterable(map(itemgetter(0, 1), self.edges)))
        labels, pairs = number_nodes(ends, declared)
        weights = np.array([edge[2] if len(edge) == 3 else 1 for edge in self.edges], np.float64)
        for name, values in self.attributes.items():
            if len(values) != len(labels):
                raise InvalidInputError(
                    f"attribute {show(name)} has {count(len(values), 'value')} for "
                    f"{count(len(labels), 'node')}; give one for each node, in node order",
                    field="graph.attributes",
                )
        attributes = {name: np.array(row, np.float64) for name, row in self.attributes.items()}
        notices = undeclared_notices(labels, len(declared))
        draft = Draft(labels, pairs, weights, attributes, notices=notices)
        return build(draft, format="inline", duplicates=self.duplicates, limits=limits)

    @classmethod
    def from_graph(cls, graph: Graph) -> Self:
        labels = portable_labels(graph)
        rows = zip(graph.edges.tolist(), graph.weights.tolist(), strict=True)
        return cls(
            edges=[[labels[source], labels[target], weight] for (source, target), weight in rows],
            nodes=labels,
            attributes={
                name: [value if _is_number(value) else None for value in values.tolist()]
                for name, values in graph.attributes.items()
            },
        )


def portable_labels(graph: Graph) -> list[int | str]:
    """The graph's labels as JSON can carry them, which only strings and integers survive."""
    labels: list[int | str] = []
    for label in graph.labels:
        if isinstance(label, Integral) and not isinstance(label, bool):
            labels.append(int(label))
        elif isinstance(label, str) and _is_label(str(label)):
            labels.append(str(label))
        else:
            raise InvalidInputError(
                f"node {show(label)} cannot be sent or stored, as {_LABEL_RULE}; relabel the "
                "nodes, for example with networkx.relabel_nodes(graph, str)",
                field="graph",
            )
    return labels


def _fault(edge: Any) -> str | None:
    if type(edge) not in (list, tuple) or not 2 <= len(edge) <= 3:
        return "an edge is [source, target] or [source, target, weight]"
    if not (_is_label(edge[0]) and _is_label(edge[1])):
        return _LABEL_RULE
    if len(edge) == 3 and not _is_number(edge[2]):
        return f"a weight is a finite number within ±{MAX_WEIGHT:g}"
    return None


def _is_label(value: Any) -> bool:
    if type(value) is str:
        return value.isascii() or not any("\ud800" <= char <= "\udfff" for char in value)
    return type(value) is int and value.bit_length() <= 1024


def _is_number(value: Any) -> bool:
    return (type(value) is int or isinstance(value, float)) and bool(abs(value) <= MAX_WEIGHT)
