"""Sparse matrices that small problems multiply by at every stage."""

import numpy as np
from scipy.sparse import csr_array

from pbpce.numerics.arrays import Floats, Ints

SMALL = 4096


def quickest(matrix: csr_array | Floats) -> csr_array | Floats:
    """Dense if it is small, where SciPy's checks would take longer than the product."""
    if isinstance(matrix, np.ndarray) or matrix.shape[0] * matrix.shape[1] > SMALL:
        return matrix
    return matrix.toarray()


def matrix_of(
    entries: Floats, lines: Ints, columns: Ints, shape: tuple[int, int]
) -> csr_array | Floats:
    """The ``quickest`` matrix of these entries, of which those in one place add up."""
    height, width = shape
    if height * width > SMALL:
        return csr_array((entries, (lines, columns)), shape)
    dense = np.bincount(lines * width + columns, entries, height * width)
    return dense.astype(np.float64, copy=False).reshape(shape)
