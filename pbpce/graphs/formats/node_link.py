"""Node-link JSON from NetworkX, D3, vis.js and Cytoscape, and the JSON of a job's graph."""

import json
import re
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from pbpce.errors import InvalidInputError
from pbpce.graphs.builder import Draft, number_nodes, undeclared_notices
from pbpce.graphs.messages import show
from pbpce.graphs.rules.attributes import EdgeWeights, NodeAttributes
from pbpce.graphs.rules.context import Context
from pbpce.graphs.rules.names import clean

_END_KEYS = (("source", "target"), ("from", "to"), ("Source", "Target"), ("src", "dst"))
_ID_KEYS = ("id", "Id", "key")
_NAME_KEYS = ("name", "label")
_SURROGATE = re.compile("[\ud800-\udfff]")


def read(text: str, context: Context) -> Draft:
    graph = _graph_object(_load(text))
    nodes = _nodes(graph, context)
    links = _list(graph, "links" if graph.get("links") else "edges")
    weights = EdgeWeights(context.weight)
    ends: list[Hashable] = []
    for index, link in enumerate(links):
        source, target, attributes = _parts(link, index)
        ends += (_reference(source), _reference(target))
        weights.add(source, target, attributes)
    references, pairs = number_nodes(ends)
    references = list(map(_label, references))

    key, labels, notices = _node_labels(nodes)
    if nodes and links and isinstance(links[0], dict):
        positions, matching = _match(references, labels, has_ids=key in _ID_KEYS)
    else:  # as in a job, edges may name nodes that the list leaves out
        labels, positions = _extend(labels, references)
        matching = undeclared_notices(labels, len(nodes))

    numbers = NodeAttributes()
    for node in nodes + [{}] * (len(labels) - len(nodes)):
        numbers.add({name: node[name] for name in node if name not in (key, "index")})
    values, weighing = weights.resolve()
    pairs = np.array(positions, np.int64)[pairs]
    directed = graph.get("directed") is True
    return Draft(labels, pairs, values, numbers.resolve(), directed, notices + matching + weighing)


def _load(text: str) -> Any:
    try:
        return json.loads(text, object_hook=_valid_keys if re.search(r"\\u[dD]", text) else None)
    except json.JSONDecodeError as error:
        raise InvalidInputError(
            f"the JSON is broken at column {error.colno}: {error.msg} "
            "(JSON allows no comments, single quotes or trailing commas)",
            line=error.lineno,
        ) from error
    except (ValueError, RecursionError) as error:
        raise InvalidInputError("the JSON is nested too deeply, or has a huge number") from error


def _valid_keys(record: dict[str, Any]) -> dict[str, Any]:
    """Keys reach notices and stored attributes, where half a surrogate pair cannot be encoded."""
    return {_SURROGATE.sub("\ufffd", key): value for key, value in record.items()}


def _graph_object(document: Any) -> dict[str, Any]:
    if isinstance(document, list):
        if len(document) > 1 and all(
            isinstance(row, list) and len(row) == len(document) and row[index] == 0
            for index, row in enumerate(document)
        ):
            raise InvalidInputError(
                'this list may be an adjacency matrix; save it as CSV, or put edges under "edges"'
            )
        return {"edges": document}
    if isinstance(document, dict):
        for graph in (document, document.get("graph"), document.get("elements")):
            if isinstance(graph, dict) and ("links" in graph or "edges" in graph):
                return graph
    raise InvalidInputError('the JSON has no list named "links" or "edges"; save it as node-link')


def _list(graph: dict[str, Any], key: str) -> list[Any]:
    items = graph.get(key) or []
    if not isinstance(items, list):
        raise InvalidInputError(f'"{key}" must be a list, not {show(items)}')
    return items


def _nodes(graph: dict[str, Any], context: Context) -> list[dict[str, Any]]:
    items = _list(graph, "nodes")
    context.limits.check("max_nodes", len(items), field="graph")
    nodes = [_flat(item) if isinstance(item, dict) else {"id": item} for item in items]
    if isinstance(columns := graph.get("attributes"), dict):
        for name, values in columns.items():
            if isinstance(values, list) and len(values) == len(nodes):
                for node, value in zip(nodes, values, strict=True):
                    node[name] = value
    return nodes


def _flat(record: dict[str, Any]) -> dict[str, Any]:
    """Cytoscape wraps a record's fields in "data", and Graphology in "attributes"."""
    wrapped = record.get("data", record.get("attributes"))
    return wrapped | record if isinstance(wrapped, dict) else record


def _parts(link: Any, index: int) -> tuple[Any, Any, dict[str, Any]]:
    if isinstance(link, dict):
        link = _flat(link)
        for source, target in _END_KEYS:
            if source in link and target in link:
                for key in ("id", "key", "index"):
                    link.pop(key, None)
                return link.pop(source), link.pop(target), link
    elif isinstance(link, list) and len(link) in (2, 3):
        rest = link[2] if len(link) == 3 else {}
        return link[0], link[1], rest if isinstance(rest, dict) else {"weight": rest}
    raise InvalidInputError(f'edge {index} is {show(link)}; give it a "source" and a "target"')


def _reference(value: Any) -> int | str:
    if type(value) is int or type(value) is str:
        return value
    if isinstance(value, float) and np.isfinite(value):
        return int(value) if value.is_integer() else str(value)
    if isinstance(value, list):  # a NetworkX tuple, such as a grid's (0, 1)
        return str(tuple(value))
    if isinstance(value, dict):  # D3 puts the node itself into a link that it has drawn
        for key in (*_ID_KEYS, *_NAME_KEYS, "index"):
            if key in value:
                return _reference(value[key])
    raise InvalidInputError(f"{show(value)} cannot name a node; use a string or an integer")


def _label(reference: Hashable) -> Hashable:
    if not isinstance(reference, str):
        return reference
    if _SURROGATE.search(reference):
        raise InvalidInputError(f"the name {show(reference)} is not valid Unicode")
    return clean(reference)


def _node_labels(nodes: list[dict[str, Any]]) -> tuple[str | None, list[Hashable], list[str]]:
    """The key that names the nodes, their labels, and any notice."""
    for key in _ID_KEYS + _NAME_KEYS:
        having = [node for node in nodes if key in node]
        if key == "id" and 0 < len(having) < len(nodes):
            lacking = next(index for index, node in enumerate(nodes) if key not in node)
            raise InvalidInputError(f'node {lacking} has no "id"; give every node one')
        if len(having) == len(nodes):
            labels = [_label(_reference(node[key])) for node in nodes]
            if (repeated := _first_repeat(labels)) is None:
                return key, labels, []
            if key in _ID_KEYS:
                raise InvalidInputError(
                    f"two nodes have the id {show(repeated)}; give each its own"
                )
    return (
        None,
        list(range(len(nodes))),
        ["nodes have no names of their own, so they go by position"],
    )


def _first_repeat(labels: Iterable[Hashable]) -> Hashable | None:
    seen = set()
    for label in labels:
        if label in seen:
            return label
        seen.add(label)
    return None


def _match(
    references: list[Hashable], labels: list[Hashable], *, has_ids: bool
) -> tuple[list[int], list[str]]:
    """The node that each reference means: by id, by its id's text, or else by position."""
    by_label = {label: position for position, label in enumerate(labels)}
    if has_ids:
        by_text = {str(label): position for position, label in enumerate(labels)}
        known = {ref: by_text[str(ref)] for ref in references if str(ref) in by_text}
        by_label = known | by_label
    strangers = [reference for reference in references if reference not in by_label]
    if not strangers:
        return [by_label[reference] for reference in references], []
    positions = [ref for ref in references if isinstance(ref, int) and 0 <= ref < len(labels)]
    if len(positions) == len(references):
        notice = "read the ends of edges as positions in the node list"
        return positions, [notice] if has_ids else []
    stranger = next((ref for ref in strangers if ref not in positions), strangers[0])
    raise InvalidInputError(
        f"an edge names {show(stranger)}, which is not among the nodes; "
        "add the node or correct the edge"
    )


def _extend(labels: list[Hashable], references: list[Hashable]) -> tuple[list[Hashable], list[int]]:
    positions = {label: index for index, label in enumerate(dict.fromkeys(labels + references))}
    return list(positions), [positions[reference] for reference in references]
