"""What a list or a dict holds, be it Python's or JSON's: edges, neighbours, a table or a matrix."""

from collections.abc import Collection, Iterator, Mapping, Sequence, Set
from numbers import Real
from typing import Any

import numpy as np

from pbpce.errors import InvalidInputError
from pbpce.graphs.builder import Draft
from pbpce.graphs.matrices import is_typical, once_each
from pbpce.graphs.messages import show, which_format
from pbpce.graphs.objects.arrays import array_draft
from pbpce.graphs.objects.documents import document_draft, find_document
from pbpce.graphs.objects.frames import columns_draft, rows_draft
from pbpce.graphs.objects.listed import end_keys, flat, listed_draft
from pbpce.graphs.rules.context import Context
from pbpce.graphs.rules.labels import is_absent
from pbpce.graphs.rules.names import typed
from pbpce.graphs.tables.columns import named_ends, paired_ends, weight_columns

_ROW = (list, tuple, np.ndarray)
_NEIGHBOURS = (*_ROW, Set, Mapping, range)


def list_draft(items: list[Any], context: Context) -> Draft:
    first: Any = items[0] if items else None
    if hasattr(first, "_asdict") and not _is_plain_edge(first._fields, context):
        return rows_draft(first._fields, items, context)  # as from a DataFrame's itertuples()
    if isinstance(first, Mapping) and _is_table(first, items, context):
        return rows_draft(list(first), [[item[key] for key in first] for item in items], context)
    if not isinstance(first, _ROW) or not all(isinstance(item, _ROW) for item in items):
        return listed_draft(items, context)
    if _is_header(first, items):
        return rows_draft(list(first), items[1:], context)
    if _are_items(items):
        return _items_draft(items, context)
    if _is_matrix(items, context):
        return array_draft(_as_array(items), context)
    if _are_neighbours(items, context):
        return _neighbours_draft(dict(enumerate(items)), context)
    if context.names_ends or (len(first) > 3 and (context.weight or "").isdecimal()):
        return rows_draft([f"V{column + 1}" for column in range(len(first))], items, context)
    return listed_draft(items, context)


def dict_draft(mapping: Mapping[Any, Any], context: Context) -> Draft:
    if (document := find_document(mapping)) is not None:
        return document_draft(document, context)
    if isinstance(rows := mapping.get("data"), list):  # two of the ways in which pandas writes JSON
        if "schema" in mapping:
            return list_draft(rows, context)
        if isinstance(names := mapping.get("columns"), list):
            return _split_draft(names, mapping.get("index"), rows, context)
    mapping = {key: _listed(value) for key, value in mapping.items()}
    values = list(mapping.values())
    if values and _are_pairs(mapping):
        return listed_draft([(*pair[:2], value) for pair, value in mapping.items()], context)
    if not values or not all(isinstance(value, _NEIGHBOURS) for value in values):
        raise InvalidInputError(
            'there is no list named "links" or "edges"; a dict may also give each node its '
            "neighbours, each pair of nodes its weight, or each column of a table its values",
            field="graph",
        )
    if all(isinstance(value, Mapping) and _is_record(value, mapping, context) for value in values):
        return listed_draft(values, context)
    columns = [list(value.values() if isinstance(value, Mapping) else value) for value in values]
    if _are_columns(mapping, columns, context):
        return columns_draft(list(mapping), columns, context)
    return _neighbours_draft(mapping, context)


def _listed(value: Any) -> Any:
    """An array or a Series as a list, and a NumPy number as Python's."""
    return value.tolist() if hasattr(value, "tolist") else value


def _is_plain_edge(fields: Sequence[str], context: Context) -> bool:
    """Whether named tuples begin with the ends, and have at most a weight after them."""
    ends = named_ends(list(fields)) or (0, 1)
    plain = len(fields) <= 3 and fields[0] != "Index" and sorted(ends) == [0, 1]
    return plain and not context.names_ends and context.weight not in fields


def _is_table(first: Mapping[Any, Any], records: list[Any], context: Context) -> bool:
    """Whether records are all alike, and only their values can tell which keys are the ends."""
    if len(first) < 2 or end_keys(flat(first), context):
        return False
    return all(isinstance(each, Mapping) and each.keys() == first.keys() for each in records)


def _is_header(first: Any, rows: list[Any]) -> bool:
    """Whether the first row names the columns, as a CSV reader's does."""
    if not all(isinstance(name, str) for name in first):
        return False
    if len(first) > 2:
        return bool(named_ends(list(first)) or weight_columns(list(first[2:])))
    names = [name.casefold() for name in first]
    is_node = any(end in first for row in rows[1:] for end in row if isinstance(end, str))
    return names in (["source", "target"], ["from", "to"]) and len(rows) > 1 and not is_node


def _are_items(rows: list[Any]) -> bool:
    """Whether the rows are a dict's: ``((source, target), weight)`` or ``(node, neighbours)``."""
    if not all(len(row) == 2 for row in rows):
        return False
    if all(
        isinstance(value, list | set | Mapping) and not isinstance(key, list) for key, value in rows
    ):
        return True
    return all(_is_pair(key) and isinstance(value, Real) for key, value in rows)


def _items_draft(rows: list[Any], context: Context) -> Draft:
    if isinstance(rows[0][1], Real):
        edges = listed_draft([(*pair[:2], weight) for pair, weight in rows], context)
        return edges.noting("read each item as ((source, target), weight)")
    if len(mapping := {context.label(key): value for key, value in rows}) < len(rows):
        raise InvalidInputError("a node's neighbours are listed twice; join them", field="graph")
    return dict_draft(mapping, context)


def _is_pair(key: Any) -> bool:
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


def _is_matrix(rows: list[Any], context: Context) -> bool:
    size = len(rows)
    if context.format == "edge-list" or context.names_ends or size < 2:
        return False
    numbers = (isinstance(value, Real | np.bool_) for row in rows for value in row)
    if any(len(row) != size for row in rows) or not all(numbers):
        return False
    if size > 3 or context.format == "adjacency-matrix":
        return not (context.weight or "").isdecimal()
    if not is_typical(rows) or [list(row) for row in rows] == [[0, 1], [1, 0]]:
        return False
    if any(end % 1 or isinstance(end, bool) for row in rows for end in row[:2]):
        return True
    raise InvalidInputError(
        "this list reads as an adjacency matrix and as edges, with different results; say which "
        "it is with the format adjacency-matrix or edge-list",
        field="format",
    )


def _as_array(rows: list[Any]) -> Any:
    try:
        return np.array(rows, np.float64)
    except OverflowError:
        raise InvalidInputError("the matrix holds a number that is too large") from None


def _are_neighbours(rows: list[Any], context: Context) -> bool:
    """Whether row ``i`` lists the neighbours of node ``i``, as for PyMetis and from igraph."""
    if context.format in ("adjacency-list", "edge-list"):
        return context.format == "adjacency-list"
    for node, row in enumerate(rows):
        for other in row:
            placed = isinstance(other, int | np.integer) and 0 <= other < len(rows)
            if not placed or other == node or len(row) > len(rows):
                return False
    arcs = {(node, other) for node, row in enumerate(rows) for other in row}
    if not arcs or any((other, node) not in arcs for node, other in arcs):
        return False
    if not all(2 <= len(row) <= 3 for row in rows):
        return True
    if len(rows) > 3 and isinstance(rows[0], list):
        raise which_format("adjacency-list", "edge-list")
    return False


def _split_draft(names: list[Any], index: Any, rows: list[Any], context: Context) -> Draft:
    keyed = isinstance(index, list) and len(index) == len(rows) and index != [*range(len(rows))]
    if keyed and all(isinstance(row, list) for row in rows):
        names, rows = ["", *names], [[key, *row] for key, row in zip(index, rows, strict=True)]
    return rows_draft(names, rows, context)


def _is_record(value: Mapping[Any, Any], mapping: Mapping[Any, Any], context: Context) -> bool:
    keys = end_keys(value, context)
    return keys is not None and keys[0] not in mapping


def _are_columns(mapping: Mapping[Any, Any], columns: list[list[Any]], context: Context) -> bool:
    """Whether the keys name a table's columns, and not nodes."""
    if context.format == "adjacency-list" or len(mapping) < 2 or len(set(map(len, columns))) > 1:
        return False
    names = list(map(str, mapping))
    if not set(names).isdisjoint(str(other) for value in mapping.values() for other in value):
        return context.names_ends
    if context.names_ends or context.format or named_ends(names) or weight_columns(names):
        return True
    if len(names) > len(columns[0]) or not all(isinstance(key, str) for key in mapping):
        return False
    if paired_ends(names) and len(names[0]) > 1:
        return True
    raise which_format("adjacency-list", "edge-list")


def _neighbours_draft(mapping: Mapping[Any, Any], context: Context) -> Draft:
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
    return once_each(listed_draft(edges, context, nodes))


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
        weighted = _is_pair(other) and not isinstance(node, tuple)
        yield tuple(other) if weighted and isinstance(other[1], Real | Mapping) else (other,)
