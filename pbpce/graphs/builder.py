"""The one place where listed edges become a graph, whichever way they came in."""

import itertools
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from pbpce.errors import InvalidInputError
from pbpce.graphs.graph import Graph
from pbpce.graphs.messages import count, show
from pbpce.graphs.options import Duplicates
from pbpce.graphs.rules.context import UNWEIGHTED, Context
from pbpce.graphs.summary import Columns
from pbpce.numerics.arrays import Bools, Floats, Ints

MAX_WEIGHT = 1e150
"""Sums and squares of weights up to this size stay finite."""

_FIRST_EDGES = 5


@dataclass(frozen=True)
class Draft:
    """A graph as its source lists it, with self-loops and repeated pairs still in."""

    labels: Sequence[Hashable]
    pairs: Ints
    """One row of two positions in ``labels`` for each listed edge."""
    weights: Floats
    attributes: Mapping[str, Floats] = field(default_factory=dict)
    directed: bool = False
    notices: Sequence[str] = ()
    columns: Columns | None = None
    """None where the source has no columns or attributes to choose between."""
    summed: bool = False
    """Whether the source itself says that repeated pairs add up."""
    mirrored: bool | None = None
    """For a matrix, whether it is symmetric, so that only one triangle of it is listed here."""

    def noting(self, *notices: str) -> "Draft":
        """With these notices before its own."""
        return replace(self, notices=[*notices, *self.notices])


def number_nodes(ends: Sequence[Hashable]) -> tuple[list[Hashable], Ints]:
    """The labels in the order in which they appear, and the pairs that ``ends`` make."""
    position = defaultdict[Hashable, int](itertools.count().__next__)
    positions = np.fromiter(map(position.__getitem__, ends), np.int64, len(ends))
    return list(position), positions.reshape(-1, 2)


def undeclared_notices(labels: Sequence[Hashable], declared: int) -> list[str]:
    """A notice if edges name nodes that a list of ``declared`` nodes left out."""
    if not 0 < declared < len(labels):
        return []
    added = count(len(labels) - declared, "node")
    return [f"added {added} that only edges name, such as {show(labels[declared])}"]


def build(draft: Draft, format: str | None, context: Context) -> Graph:
    """Drop self-loops, merge repeated and reversed pairs, and hold the result to the limits."""
    limits, duplicates = context.limits, "sum" if draft.summed else context.duplicates
    limits.check("max_nodes", len(draft.labels), field="graph")
    _check_options(draft, format, context)
    if context.weight == UNWEIGHTED:
        draft = replace(draft, weights=np.ones_like(draft.weights))
    _check_weights(draft)

    proper = draft.pairs[:, 0] != draft.pairs[:, 1]
    if not proper.any():
        but_loops = " other than self-loops" if len(proper) else ""
        raise InvalidInputError(
            f"the graph has no edges{but_loops}; give at least one edge between two nodes",
            field="graph",
        )
    edges, weights = _merge(draft.pairs[proper], draft.weights[proper], duplicates)
    limits.check("max_edges", len(edges), field="graph")

    notices = list(draft.notices)
    if draft.directed:
        notices.append(f"read {count(len(proper), 'directed edge')} as undirected")
    if loops := int((~proper).sum()):
        notices.append(f"dropped {count(loops, 'self-loop')}{_qubo_hint(draft, format, ~proper)}")
    if repeats := int(proper.sum()) - len(edges):
        rule = "keeping the largest weight" if duplicates == "max" else "summing the weights"
        notices.append(f"merged {count(repeats, 'repeated or reversed pair')}, {rule}")
    labels = tuple(draft.labels)
    first = zip(draft.pairs[:_FIRST_EDGES], draft.weights[:_FIRST_EDGES].tolist(), strict=True)
    first_edges = tuple((labels[ends[0]], labels[ends[1]], weight) for ends, weight in first)
    return Graph(
        labels, edges, weights, draft.attributes, format, tuple(notices), draft.columns, first_edges
    )


def _qubo_hint(draft: Draft, format: str | None, loops: Bools) -> str:
    """A QUBO can look just like a graph. Its linear terms then show as self-loops."""
    many = len(np.unique(draft.pairs[loops, 0])) >= max(len(draft.labels) / 4, 2)
    if (draft.weights == 1).all():
        return ""
    if format is None and (many or draft.mirrored is not None):
        way = "use pbpce.Program.from_qubo, or for a matrix the format qubo-matrix"
    elif draft.mirrored is not None:
        way = "give the format qubo-matrix"
    elif many and format == "rudy":
        way = "give the format qs, or dimod-coo if entries off the diagonal count once"
    elif many and format in ("edge-list", "edge-csv"):
        way = "give the format dimod-coo"
    else:
        return ""
    return f"; if this is a QUBO, {way}"


def _check_options(draft: Draft, format: str | None, context: Context) -> None:
    """An option that names a column is never passed over in silence."""
    kind = f"the {format} format" if format else "this kind of graph"
    if draft.columns is None and context.weight not in (None, "weight", UNWEIGHTED):
        raise InvalidInputError(
            f"the weights in {kind} have no name such as {show(context.weight)}; "
            "leave out --weight",
            field="weight",
        )
    if context.names_ends and (draft.columns is None or draft.columns.source is None):
        raise InvalidInputError(
            f"{kind} has no columns for the ends of edges; leave out --source and --target",
            field="target" if context.source is None else "source",
        )


def _check_weights(draft: Draft) -> None:
    unusable = np.flatnonzero(~(np.abs(draft.weights) <= MAX_WEIGHT))
    if len(unusable):
        source, target = (show(draft.labels[end]) for end in draft.pairs[unusable[0]])
        raise InvalidInputError(
            f"the edge from {source} to {target} has the weight {draft.weights[unusable[0]]}; "
            f"weights must be finite numbers within ±{MAX_WEIGHT:g}",
            field="graph",
        )


def _merge(pairs: Ints, weights: Floats, duplicates: Duplicates) -> tuple[Ints, Floats]:
    """Distinct pairs ``i < j`` in sorted order, so the order of listing leaves no trace."""
    size = int(pairs.max()) + 1
    keys = np.minimum(*pairs.T) * size + np.maximum(*pairs.T)
    order = np.argsort(keys, kind="stable")
    keys = keys[order]
    firsts = np.flatnonzero(np.diff(keys, prepend=-1))
    combine = np.maximum if duplicates == "max" else np.add
    return np.column_stack(np.divmod(keys[firsts], size)), combine.reduceat(weights[order], firsts)
