"""A graph written out in JSON, as a job's ``graph`` key holds it."""

from numbers import Integral
from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Field, WithJsonSchema, field_validator

from pbpce.errors import InvalidInputError
from pbpce.graphs.builder import MAX_WEIGHT, Draft, build
from pbpce.graphs.graph import Graph
from pbpce.graphs.messages import show
from pbpce.graphs.objects.documents import document_draft
from pbpce.graphs.options import Duplicates
from pbpce.graphs.rules.context import Context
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
_Values = Annotated[Any, WithJsonSchema({"type": "array", "items": {"type": ["number", "null"]}})]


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
    attributes: dict[str, _Values] = Field(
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
    def _check_attributes(cls, attributes: dict[str, Any]) -> dict[str, Any]:
        for name, values in attributes.items():
            if not _is_label(name):
                raise ValueError(f"the attribute name {show(name)} is not valid Unicode")
            if not isinstance(values, list | tuple):
                raise ValueError(f"attribute {show(name)} is {show(values)}; give a list")
            for value in values:
                if value is not None and not _is_number(value):
                    raise ValueError(
                        f"attribute {show(name)} holds {show(value)}; use finite numbers or null"
                    )
        return attributes

    def draft(self, context: Context) -> Draft:
        context.check_listed(len(self.edges))
        return document_draft(dict(self), context)

    def to_graph(self, limits: Limits | None = None) -> Graph:
        context = Context(limits or Limits())
        return build(self.draft(context), "inline", context)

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
