"""What a list holds, be it Python's or JSON's: edges, a table, a matrix or neighbours."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from pbpce.errors import InvalidInputError
from pbpce.graphs.builder import Draft
from pbpce.graphs.matrices import is_typical
from pbpce.graphs.messages import which_format
from pbpce.graphs.objects.arrays import array_draft
from pbpce.graphs.objects.dicts import dict_draft, is_pair, neighbours_draft, records_draft
from pbpce.graphs.objects.edges import edges_draft
from pbpce.graphs.objects.frames import rows_draft
from pbpce.graphs.rules.context import Context
from pbpce.graphs.tables.columns import named_ends, weight_columns

_ROW = (list, tuple, np.ndarray)


def list_draft(items: list[Any], context: Context) -> Draft:
    first: Any = items[0] if items else None
    if hasattr(first, "_asdict") and not _is_plain_edge(first._fields, context):
        return rows_draft(first._fields, items, context)  # as from a DataFrame's itertuples()
    if isinstance(first, Mapping):
        return records_draft(items, context)
    if not isinstance(first, _ROW) or not all(isinstance(item, _ROW) for item in items):
        return edges_draft(items, context)
    if _is_header(first, items):
        return rows_draft(list(first), items[1:], context)
    if _are_items(items):
        return _items_draft(items, context)
    if _is_matrix(items, context):
        return array_draft(_as_array(items), context)
    if _are_neighbours(items, context):
        return neighbours_draft(dict(enumerate(items)), context)
    if context.names_ends or (len(first) > 3 and (context.weight or "").isdecimal()):
        return rows_draft([f"V{column + 1}" for column in range(len(first))], items, context)
    return edges_draft(items, context)


def _is_plain_edge(fields: Sequence[str], context: Context) -> bool:
    """Whether named tuples begin with the ends, and have at most a weight after them."""
    ends = named_ends(list(fields)) or (0, 1)
    plain = len(fields) <= 3 and fields[0] != "Index" and sorted(ends) == [0, 1]
    return plain and not context.names_ends and context.weight not in fields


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
    return all(is_pair(key) and isinstance(value, Real) for key, value in rows)


def _items_draft(rows: list[Any], context: Context) -> Draft:
    if isinstance(rows[0][1], Real):
        edges = edges_draft([(*pair[:2], weight) for pair, weight in rows], context)
        return edges.noting("read each item as ((source, target), weight)")
    if len(mapping := {context.label(key): value for key, value in rows}) < len(rows):
        raise InvalidInputError("a node's neighbours are listed twice; join them", field="graph")
    return dict_draft(mapping, context)


def _is_matrix(rows: list[Any], context: Context) -> bool:
    size = len(rows)
    if context.format == "edge-list" or context.names_ends or size < 2:
        return False
    numbers = (isinstance(value, Real | np.bool_) for row in rows for value in row)
    if any(len(row) != size for row in rows) or not all(numbers):
        return False
    if size > 3 or context.format == "adjacency-matrix":
        return not (context.weight or "").isdecimal()
    if not is_typical(rows):
        return False
    if any(end % 1 or isinstance(end, bool) for row in rows for end in row[:2]):
        return True
    if size == 2 and (isinstance(rows[0], tuple) or rows[0][0] != 0 or rows[0][1] == 1):
        return False  # an edge and its reverse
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
