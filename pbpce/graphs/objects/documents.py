"""A dict of nodes and edges: node-link data from NetworkX, D3 or Cytoscape, or a job's graph."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pbpce.errors import InvalidInputError
from pbpce.graphs.builder import Draft
from pbpce.graphs.messages import count, show
from pbpce.graphs.objects.edges import edges_draft, flat
from pbpce.graphs.rules.attributes import NodeAttributes
from pbpce.graphs.rules.context import Context, known_duplicates
from pbpce.graphs.rules.labels import ID_KEYS, NAME_KEYS, json_label
from pbpce.graphs.rules.names import typed
from pbpce.graphs.rules.numbers import to_number
from pbpce.numerics.arrays import Floats

Document = Mapping[Any, Any]


def find_document(mapping: Document) -> Document | None:
    """The part of a dict that lists edges, if one does."""
    for part in (mapping, mapping.get("graph"), mapping.get("elements")):
        if isinstance(part, Mapping) and any(
            key in part for key in ("links", "edges", "adjacency")
        ):
            return part
    elements = mapping.get("elements")
    if isinstance(elements, list) and elements and all(isinstance(e, Mapping) for e in elements):
        # Cytoscape.js also takes nodes and edges in one list.
        edges = [element for element in elements if "source" in flat(element)]
        return {"nodes": [e for e in elements if "source" not in flat(e)], "edges": edges}
    return None


def document_draft(document: Document, context: Context) -> Draft:
    items = _list(document, "nodes")
    context.limits.check("max_nodes", len(items), field="graph")
    nodes = [flat(item) if isinstance(item, Mapping) else {"id": item} for item in items]
    key, labels, notices = _node_labels(nodes, context)
    edges = _list(document, "links" if document.get("links") else "edges") or _adjacent(
        document, labels
    )
    as_records = bool(edges) and isinstance(edges[0], Mapping)
    if nodes and as_records:
        draft = edges_draft(edges, context)
        positions, matching = _match(draft.labels, labels, has_ids=key in ID_KEYS)
        pairs = np.array(positions, np.int64)[draft.pairs]
        draft = replace(draft, labels=labels, pairs=pairs).noting(*matching)
    else:  # as in a job, edges may name nodes that the list leaves out
        draft = edges_draft(edges, context, labels)

    if nodes and as_records and all("SUID" in node for node in nodes):
        draft = _by_cytoscape_names(draft, nodes)

    numbers, size = NodeAttributes(), len(draft.labels)
    for node in nodes:
        numbers.add({name: node[name] for name in node if name not in (key, "index")})
    attributes = numbers.resolve(size) | _attribute_lists(document, size, not as_records)
    duplicates = known_duplicates(document.get("duplicates", "max"))
    directed, summed = document.get("directed") is True, duplicates == "sum"
    return replace(draft, attributes=attributes, directed=directed, summed=summed).noting(*notices)


def _by_cytoscape_names(draft: Draft, nodes: list[Document]) -> Draft:
    """Cytoscape's ids belong to one session, and mean nothing to a user."""
    names = [str(node.get("name") or node.get("shared_name") or "") for node in nodes]
    names = [str(json_label(name)) for name in names]
    if all(names) and len(set(names)) == len(names):
        return replace(draft, labels=typed(names))
    return draft.noting("some nodes have no name or share one, so nodes go by their ids")


def _list(document: Document, key: str) -> list[Any]:
    items = document.get(key)
    if isinstance(items, list):
        return items
    if isinstance(items, Iterable) and not isinstance(items, str | dict):
        return list(items)
    if items:
        raise InvalidInputError(f'"{key}" must be a list, not {show(items)}', field="graph")
    return []


def _adjacent(document: Document, labels: list[Hashable]) -> list[dict[str, Any]]:
    """NetworkX's ``adjacency_data`` lists each node's neighbours; an undirected edge, twice."""
    edges, done = [], set()
    for label, neighbours in zip(labels, _list(document, "adjacency"), strict=False):
        if not isinstance(neighbours, list) or not all(isinstance(n, dict) for n in neighbours):
            raise InvalidInputError('"adjacency" must hold a list of records for each node')
        for neighbour in neighbours:
            if document.get("directed") or str(neighbour.get("id")) not in done:
                edges.append(neighbour | {"source": label, "target": neighbour.get("id")})
        done.add(str(label))
    return edges


def _attribute_lists(document: Document, size: int, strict: bool) -> dict[str, Floats]:
    """A job's graph has a list for each attribute. Other documents use the key otherwise."""
    lists = document.get("attributes")
    attributes = {}
    for name, values in lists.items() if isinstance(lists, Mapping) else ():
        if not isinstance(values, list | tuple | np.ndarray):
            continue
        if len(values) == size:
            numbers = np.array(list(map(to_number, values)), np.float64)
            if strict or not np.isnan(numbers).all():
                attributes[str(name)] = numbers
        elif strict:
            raise InvalidInputError(
                f"attribute {show(name)} has {count(len(values), 'value')} for "
                f"{count(size, 'node')}; give one for each node, in node order",
                field="graph.attributes",
            )
    return attributes


def _node_labels(
    nodes: list[Document], context: Context
) -> tuple[str | None, list[Hashable], list[str]]:
    """The key that names the nodes, their labels, and any notice."""
    for key in ID_KEYS + NAME_KEYS:
        having = [node for node in nodes if key in node]
        if key == "id" and 0 < len(having) < len(nodes):
            lacking = next(index for index, node in enumerate(nodes) if key not in node)
            raise InvalidInputError(f'node {lacking} has no "id"; give every node one')
        if len(having) == len(nodes):
            labels = [context.label(node[key]) for node in nodes]
            if (repeated := _first_repeat(labels)) is None:
                return key, labels, []
            if key in ID_KEYS:
                raise InvalidInputError(
                    f"two nodes have the id {show(repeated)}; give each its own"
                )
    notice = "nodes have no names of their own, so they go by position"
    return None, list(range(len(nodes))), [notice]


def _first_repeat(labels: Iterable[Hashable]) -> Hashable | None:
    seen = set()
    for label in labels:
        if label in seen:
            return label
        seen.add(label)
    return None


def _match(
    references: Sequence[Hashable], labels: list[Hashable], *, has_ids: bool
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
