"""NumPy arrays and SciPy's sparse matrices, held in memory or saved in a file."""

from typing import Any

import numpy as np
from scipy.sparse import issparse

from pbpce.errors import InvalidInputError
from pbpce.graphs.builder import Draft
from pbpce.graphs.matrices import dense_draft, matrix_draft
from pbpce.graphs.objects.edges import edges_draft
from pbpce.graphs.objects.frames import columns_draft
from pbpce.graphs.rules.context import Context


def array_draft(array: Any, context: Context) -> Draft:
    """A square array is an adjacency matrix. One of two or three columns has an edge a row."""
    if array.dtype.names and array.ndim == 1:
        context.check_listed(len(array))
        columns = [array[name].tolist() for name in array.dtype.names]
        return columns_draft(array.dtype.names, columns, context)
    if not issparse(array) and _has_edge_rows(array := np.asanyarray(array), context):
        return _edge_rows(np.asarray(array), context)
    if array.ndim != 2 or array.shape[0] != array.shape[1]:
        raise InvalidInputError(
            f"an adjacency matrix is square, but this has the shape {array.shape}; an array of "
            "edges has a row for each, with its two nodes and an optional weight",
            field="graph",
        )
    if array.dtype.kind not in "biuf":
        raise InvalidInputError(
            f"an adjacency matrix holds real numbers, not {array.dtype}", field="graph"
        )
    context.limits.check("max_nodes", array.shape[0], field="graph")
    labels = range(array.shape[0])
    if not issparse(array):
        dense = np.asarray(np.ma.filled(array, 0))
        context.check_listed(int(np.count_nonzero(dense)), "entries")
        return dense_draft(labels, dense)
    context.check_listed(array.nnz, "entries")
    entries = array.astype(np.float64).tocoo(copy=True)
    entries.sum_duplicates()
    entries.eliminate_zeros()
    pairs = np.column_stack([entries.row, entries.col]).astype(np.int64)
    return matrix_draft(labels, pairs, entries.data)


def _has_edge_rows(array: Any, context: Context) -> bool:
    if array.ndim != 2 or array.shape[1] not in (2, 3):
        return False
    context.check_listed(len(array))
    if context.format == "edge-list" or array.dtype.kind in "OU":
        return True
    if array.shape[0] == array.shape[1] or array.dtype.kind not in "iuf":
        return False
    # Ends of 0 and 1 alone are rather a table of which row has which column. Two rows of three
    # may as well be the sources and the targets of three edges.
    ends = array[:, :2]
    return len(array) > 2 and not (ends % 1 > 0).any() and not np.isin(ends, (0, 1)).all()


def _edge_rows(array: Any, context: Context) -> Draft:
    rows = array.tolist()
    if array.dtype.kind == "f":  # the weights made the nodes floats too
        for row in rows:
            row[:2] = (int(end) if end.is_integer() else end for end in row[:2])
    parts = "source, target and weight" if array.shape[1] == 3 else "source and target"
    return edges_draft(rows, context).noting(f"read each row of the array as an edge: {parts}")
