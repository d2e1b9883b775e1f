"""Sparse matrices that small problems multiply by at every stage."""

from scipy.sparse import csr_array

from pbpce.numerics.arrays import Floats

SMALL = 4096


def quickest(matrix: csr_array) -> csr_array | Floats:
    """Dense if it is small, where SciPy's checks would take longer than the product."""
    return matrix.toarray() if matrix.shape[0] * matrix.shape[1] <= SMALL else matrix
