"""Adjacency matrices, in memory or from a file, as drafts of graphs."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pbpce.graphs.builder import Draft
from pbpce.numerics.arrays import Floats, Ints


def matrix_draft(labels: Sequence[Hashable], pairs: Ints, weights: Floats) -> Draft:
    """The graph of a matrix's entries.

    A symmetric matrix holds each edge twice by design. One triangle of it is taken, so nothing
    is reported as repeated and summing doubles nothing. Any other matrix is a directed graph,
    unless it fills one triangle only.
    """
    upper, lower = pairs[:, 0] < pairs[:, 1], pairs[:, 0] > pairs[:, 1]
    if not (upper.any() and lower.any()):
        return Draft(labels, pairs, weights, mirrored=False)
    above, above_weights = _in_order(pairs[upper], weights[upper], len(labels))
    below, below_weights = _in_order(pairs[lower][:, ::-1], weights[lower], len(labels))
    # A computed matrix, such as one of correlations, may be symmetric only up to rounding.
    if np.array_equal(above, below) and np.allclose(above_weights, below_weights, 1e-12, atol=0):
        return Draft(labels, pairs[~lower], weights[~lower], mirrored=True)
    return Draft(labels, pairs, weights, directed=True, mirrored=False)


def dense_draft(labels: Sequence[Hashable], matrix: NDArray[Any]) -> Draft:
    """The graph of a square array, in which zero means no edge."""
    return matrix_draft(labels, np.argwhere(matrix), matrix[matrix != 0].astype(np.float64))


def once_each(draft: Draft) -> Draft:
    """Lists of neighbours may have each edge at one of its ends, or by design at both."""
    half = matrix_draft(draft.labels, draft.pairs, draft.weights)
    return replace(draft, pairs=half.pairs, weights=half.weights)


def is_typical(rows: Sequence[Sequence[object]]) -> bool:
    """A zero diagonal, or symmetry about a constant one, which few short edge lists have."""
    size = len(rows)
    diagonal = [rows[i][i] for i in range(size)]
    constant = all(value == diagonal[0] for value in diagonal)
    symmetric = all(rows[i][j] == rows[j][i] for i in range(size) for j in range(i))
    return (constant and diagonal[0] == 0) or (symmetric and (constant or size > 3))


def _in_order(pairs: Ints, weights: Floats, size: int) -> tuple[Ints, Floats]:
    keys = pairs[:, 0] * size + pairs[:, 1]
    order = np.lexsort((weights, keys))
    return keys[order], weights[order]
