"""Edges that come one by one, as tuples or records, from Python or from JSON."""

from collections.abc import Iterable, Mapping, Sequence, Set
from contextlib import suppress
from functools import lru_cache
from operator import itemgetter
from typing import Any

import numpy as np

from pbpce.errors import InvalidInputError
from pbpce.graphs.builder import Draft, number_nodes, undeclared_notices
from pbpce.graphs.messages import show
from pbpce.graphs.rules.attributes import Attributes, EdgeWeights
from pbpce.graphs.rules.context import Context
from pbpce.graphs.rules.numbers import to_number
from pbpce.graphs.summary import Columns
from pbpce.graphs.tables.columns import named_ends
from pbpce.numerics.arrays import Floats

_Weighed = tuple[list[Any], Floats, Columns | None, list[str]]
"""Each edge's two ends in turn, the weights, where they came from, and notices."""

_KEYS = {"id", "key", "index"}
_RECORD = (dict, Mapping)  # the first is quicker to test for


def edges_draft(edges: Iterable[Any], context: Context, nodes: Sequence[Any] = ()) -> Draft:
    """The graph of these edges. ``nodes`` come first, and edges may name others."""
    listed = list(iter(edges))  # NetworkX would go through them once more for their number
    ends, weights, columns, notices = _plain_edges(listed, context) or _any_edges(listed, context)
    # Each name is looked at once, unless it cannot be hashed, or would be mistaken for 0 or 1.
    if not {list, dict, bool}.isdisjoint(map(type, ends)):
        ends = list(map(context.label, ends))
    try:
        spellings, pairs = number_nodes(ends)
    except TypeError as error:
        raise InvalidInputError(f"node labels must be hashable: {error}", field="graph") from error
    declared = list(map(context.label, nodes))
    named = []
    for place, spelling in enumerate(spellings):
        try:
            named.append(context.label(spelling))
        except InvalidInputError as error:
            edge = int(np.argmax(pairs.ravel() == place)) // 2
            shown = show(tuple(ends[2 * edge : 2 * edge + 2]))
            raise InvalidInputError(f"edge {edge} is {shown}; {error}", field="graph") from None
    position = {label: place for place, label in enumerate(dict.fromkeys(declared + named))}
    pairs = np.array([position[label] for label in named], np.int64)[pairs]
    labels = list(position)
    notices = undeclared_notices(labels, len(declared)) + notices
    return Draft(labels, pairs, weights, notices=notices, columns=columns)


def end_keys(record: Mapping[Any, Any], context: Context) -> tuple[Any, Any] | None:
    """The keys under which a record holds the ends of its edge."""
    return _end_keys(tuple(record), context.source, context.target)


def flat(record: Mapping[Any, Any]) -> Mapping[Any, Any]:
    """Cytoscape and rustworkx wrap a record's fields in "data", and Graphology in "attributes"."""
    wrapped = record.get("data", record.get("attributes"))
    return {**wrapped, **record} if isinstance(wrapped, dict) else record


@lru_cache(maxsize=8)
def _end_keys(
    keys: tuple[Any, ...], source: str | None, target: str | None
) -> tuple[Any, Any] | None:
    names = [str(key).casefold() for key in keys]
    usual = named_ends(list(map(str, keys))) or (None, None)
    ends = [
        place
        if name is None
        else names.index(name.casefold())
        if name.casefold() in names
        else None
        for name, place in zip((source, target), usual, strict=True)
    ]
    return None if ends[0] is None or ends[1] is None else (keys[ends[0]], keys[ends[1]])


def _plain_edges(edges: list[Any], context: Context) -> _Weighed | None:
    """A short cut for the usual list: all pairs, or all triples with the same numbers."""
    if not set(map(type, edges)) <= {tuple, list} or set(map(len, edges)) not in ({2}, {3}):
        return None
    weights, columns, notices = list(map(itemgetter(-1), edges)), None, list[str]()
    if len(edges[0]) == 2:
        weights = [1.0] * len(edges)
    elif _hold_the_same_numbers(weights):  # so the first edge shows which is the weight
        _, _, columns, notices = _any_edges(edges[:1], context)
        name = columns and columns.weight
        weights = [each.get(name) for each in weights] if name else [1.0] * len(edges)
    if set(map(type, weights)) <= {int, float}:
        with suppress(OverflowError):
            ends: list[Any] = [None] * (2 * len(edges))
            ends[0::2], ends[1::2] = map(itemgetter(0), edges), map(itemgetter(1), edges)
            return ends, np.array(weights, np.float64), columns, notices
    return None


def _hold_the_same_numbers(thirds: list[Any]) -> bool:
    return (
        all(type(third) is dict for third in thirds)
        and len(set(map(tuple, thirds))) == 1
        and None not in map(to_number, thirds[0].values())
    )


def _any_edges(edges: Iterable[Any], context: Context) -> _Weighed:
    weights = EdgeWeights(context.weight)
    ends: list[Any] = []
    keys = None
    attributes: Attributes
    for index, edge in enumerate(edges):
        if type(edge) is tuple or not isinstance(edge, _RECORD):
            source, target, attributes = _parts(edge, index, context)
        else:
            record = {**flat(edge)} if "data" in edge or "attributes" in edge else {**edge}
            if not (keys and keys[0] in record and keys[1] in record):
                keys = end_keys(record, context)
            if keys is None or keys[0] == keys[1]:
                raise _no_edge(index, edge, context)
            source, target, attributes = record.pop(keys[0]), record.pop(keys[1]), record
            if not _KEYS.isdisjoint(record):
                attributes = {key: record[key] for key in record if key not in _KEYS}
        ends += (source, target)
        weights.add(source, target, attributes)
    values, columns, notices = weights.resolve()
    if keys:
        source, target = map(str, keys)
        columns = columns or Columns(offered=[])
        update = {"offered": [source, target, *columns.offered], "source": source, "target": target}
        columns = columns.model_copy(update=update)
    return ends, values, columns, notices


def _parts(edge: Any, index: int, context: Context) -> tuple[Any, Any, Attributes]:
    if not isinstance(edge, (tuple, list)) and isinstance(edge, Set | np.ndarray):
        edge = list(edge)
    if isinstance(edge, (tuple, list)) and 2 <= len(edge) <= 4:
        if len(edge) == 2:
            return edge[0], edge[1], {}
        if isinstance(edge[-1], _RECORD):  # after a multigraph's key, if there is one
            return edge[0], edge[1], edge[-1]
        if len(edge) == 3:
            return edge[0], edge[1], {"weight": edge[2]}
    raise _no_edge(index, edge, context)


def _no_edge(index: int, edge: Any, context: Context) -> InvalidInputError:
    source, target = (
        show(name) for name in (context.source or "source", context.target or "target")
    )
    return InvalidInputError(
        f"edge {index} cannot be read: {show(edge)} is no edge; give (source, target), "
        f"(source, target, weight), or a record with {source} and {target}",
        field="graph",
    )
