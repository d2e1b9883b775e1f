"""An undirected weighted graph whose nodes keep the labels they came with."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.sparse import coo_array, csr_array

from pbpce.graphs.summary import Columns
from pbpce.numerics.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Graph:
    """Node ``i`` is ``labels[i]``; each row of ``edges`` is a distinct pair ``i < j``."""

    labels: tuple[Hashable, ...]
    edges: Ints
    weights: Floats
    attributes: Mapping[str, Floats] = field(default_factory=dict)
    """Numeric node attributes by name, NaN where a node has none."""
    format: str | None = None
    notices: tuple[str, ...] = ()
    """What reading changed or assumed, such as dropped self-loops."""
    columns: Columns | None = None
    """Which of a table's columns, or of the edges' attributes, were taken for what."""
    first_edges: tuple[tuple[Hashable, Hashable, float], ...] = ()
    """A file's first few edges, in its own order, by which a person can check the reading."""

    @property
    def num_nodes(self) -> int:
        return len(self.labels)

    @property
    def num_edges(self) -> int:
        return len(self.weights)

    @property
    def total_weight(self) -> float:
        return float(self.weights.sum())

    @cached_property
    def adjacency(self) -> csr_array:
        """The symmetric weight matrix, sparse."""
        rows, columns = np.concatenate([self.edges, self.edges[:, ::-1]]).T
        shape = (self.num_nodes, self.num_nodes)
        return coo_array((np.tile(self.weights, 2), (rows, columns)), shape=shape).tocsr()

    def cut(self, selected: Bools | Ints) -> float:
        """The total weight of the edges whose ends lie on different sides or parts."""
        crossing = selected[self.edges[:, 0]] != selected[self.edges[:, 1]]
        return float(self.weights[crossing].sum())

    def labels_of(self, selected: Bools) -> list[Hashable]:
        return [self.labels[node] for node in np.flatnonzero(selected)]
