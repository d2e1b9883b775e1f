"""What a dict holds, be it Python's or JSON's: a document, weights, columns or neighbours."""

from collections.abc import Collection, Iterator, Mapping, Sequence, Set
from numbers import Real
from typing import Any

import numpy as np

from pbpce.errors import InvalidInputError
from pbpce.graphs.builder import Draft
from pbpce.graphs.matrices import once_each
from pbpce.graphs.messages import show, which_format
from pbpce.graphs.objects.documents import document_draft, find_document
from pbpce.graphs.objects.edges import edges_draft, end_keys, flat
from pbpce.graphs.objects.frames import columns_draft, rows_draft
from pbpce.graphs.rules.context import Context
from pbpce.graphs.rules.labels import is_absent, json_label
from pbpce.graphs.rules.names import typed
from pbpce.graphs.tables.columns import named_ends, paired_ends, weight_columns

_NEIGHBOURS = (list, tuple, np.ndarray, Set, Mapping, range)


def dict_draft(mapping: Mapping[Any, Any], context: Context) -> Draft:
    if (document := find_document(mapping)) is not None:
        return document_draft(document, context)
    if isinstance(rows := mapping.get("data"), list):  # two of the ways in which pandas writes JSON
        if "schema" in mapping:
            return records_draft(rows, context)
        if isinstance(names := mapping.get("columns"), list):
            return _split_draft(names, mapping.get("index"), rows, context)
    mapping = {key: _listed(value) for key, value in mapping.items()}
    values = list(mapping.values())
    if values and _are_pairs(mapping):
        return edges_draft([(*pair[:2], value) for pair, value in mapping.items()], context)
    if not values or not all(isinstance(value, _NEIGHBOURS) for value in values):
        raise _no_graph()
    context.check_listed(max(map(len, values)))
    if all(isinstance(value, Mapping) and _is_record(value, mapping, context) for value in values):
        return edges_draft(values, context)
    columns = [list(value.values() if isinstance(value, Mapping) else value) for value in values]
    if _are_columns(mapping, columns, context):
        return columns_draft(list(mapping), columns, context)
    # Any JSON has lists under names. They are neighbours only if some name is among them.
    ambiguous = "nodes" in mapping or context.label is json_label
    if ambiguous and context.format != "adjacency-list" and not _keys_recur(mapping):
        raise _no_graph()
    return neighbours_draft(mapping, context)


def records_draft(records: list[Any], context: Context) -> Draft:
    """Records with no keys such as source and target are a table, if all have the same keys."""
    keys = records[0].keys() if records and isinstance(records[0], Mapping) else ()
    unnamed = len(keys) > 1 and not end_keys(flat(records[0]), context)
    if unnamed and all(isinstance(each, Mapping) and each.keys() == keys for each in records):
        return rows_draft(list(keys), [[each[key] for key in keys] for each in records], context)
    return edges_draft(records, context)


def _listed(value: Any) -> Any:
    """An array or a Series as a list, and a NumPy number as Python's."""
    return value.tolist() if hasattr(value, "tolist") else value


def is_pair(key: Any) -> bool:
    return isinstance(key, tuple | list) and len(key) == 2


def _are_pairs(mapping: Mapping[Any, Any]) -> bool:
    """Whether each key is an edge, perhaps with a multigraph's key, and each value its weight."""
    return all(
        isinstance(key, tuple)
        and len(key) in (2, 3)
        and (
            not isinstance(value, _NEIGHBOURS)
            or (isinstance(value, Mapping) and all(isinstance(name, str) for name in value))
        )
        for key, value in mapping.items()
    )


def _split_draft(names: list[Any], index: Any, rows: list[Any], context: Context) -> Draft:
    keyed = isinstance(index, list) and len(index) == len(rows) and index != [*range(len(rows))]
    if keyed and all(isinstance(row, list) for row in rows):
        names, rows = ["", *names], [[key, *row] for key, row in zip(index, rows, strict=True)]
    return rows_draft(names, rows, context)


def _is_record(value: Mapping[Any, Any], mapping: Mapping[Any, Any], context: Context) -> bool:
    keys = end_keys(value, context)
    return keys is not None and keys[0] not in mapping


def _keys_recur(mapping: Mapping[Any, Any]) -> bool:
    others = (other for value in mapping.values() for other in value)
    names = (other[0] if isinstance(other, list) and other else other for other in others)
    return not set(map(str, mapping)).isdisjoint(map(str, names))


def _are_columns(mapping: Mapping[Any, Any], columns: list[list[Any]], context: Context) -> bool:
    """Whether the keys name a table's columns, and not nodes."""
    if context.format == "adjacency-list" or len(mapping) < 2 or len(set(map(len, columns))) > 1:
        return False
    names = list(map(str, mapping))
    if _keys_recur(mapping):
        return context.names_ends
    if context.names_ends or context.format or named_ends(names) or weight_columns(names):
        return True
    if len(names) > len(columns[0]) or not all(isinstance(key, str) for key in mapping):
        return False
    if paired_ends(names) and len(names[0]) > 1:
        return True
    raise which_format("adjacency-list", "edge-list")


def neighbours_draft(mapping: Mapping[Any, Any], context: Context) -> Draft:
    nodes: Sequence[Any] = list(mapping)
    context.check_listed(sum(map(len, mapping.values())))
    others = [other for value in mapping.values() for other in value]
    if all(type(node) is str for node in nodes) and all(type(other) is int for other in others):
        nodes = typed(nodes)  # JSON's keys are text, even where its values are not
    # A dict of dicts in which every node has every node is a matrix, and there 0 is no edge.
    full = all(
        isinstance(row, Mapping) and row.keys() == mapping.keys() for row in mapping.values()
    )
    edges = [
        (node, *rest)
        for node, neighbours in zip(nodes, mapping.values(), strict=True)
        for rest in _neighbours(node, neighbours)
        if not (full and (is_absent(rest[1]) or rest[1] == 0))
    ]
    return once_each(edges_draft(edges, context, nodes))


def _neighbours(node: Any, neighbours: Collection[Any]) -> Iterator[tuple[Any, ...]]:
    """Each neighbour, with its weight or its attributes if it has any."""
    if isinstance(neighbours, Mapping):
        for other, data in neighbours.items():
            keyed = isinstance(data, Mapping) and data  # a multigraph has a dict for each edge
            parallel = keyed and all(isinstance(each, Mapping) for each in data.values())
            yield from ((other, each) for each in (data.values() if parallel else [data]))
        return
    for other in neighbours:
        if isinstance(other, Mapping):
            raise InvalidInputError(
                f'{show(node)} lists records; a list of edges goes under "edges"', field="graph"
            )
        weighted = is_pair(other) and not isinstance(node, tuple)
        yield tuple(other) if weighted and isinstance(other[1], Real | Mapping) else (other,)


def _no_graph() -> InvalidInputError:
    return InvalidInputError(
        'there is no list named "links" or "edges"; a dict may also give each node its '
        "neighbours, each pair of nodes its weight, or each column of a table its values",
        field="graph",
    )
