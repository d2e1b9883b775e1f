"""Projections and eigenvalues by iteration, so that no dense matrix is formed."""

from collections.abc import Callable
from math import ceil, sqrt

import numpy as np
from scipy.linalg import eigvalsh_tridiagonal
from scipy.sparse import csr_array

from pbpce.numerics.arrays import Floats
from pbpce.numerics.sparse import quickest

Operator = Callable[[Floats], Floats]

PROJECTION_STEPS = 20
LANCZOS_STEPS = 120


class Span:
    """The directions of some rows, which should be of about the same norm."""

    def __init__(self, rows: csr_array):
        self._rows = quickest(rows)
        self._columns = self._rows.T
        self._only = rows.toarray()[0] if rows.shape[0] == 1 else None

    def split(self, vectors: Floats) -> tuple[Floats, Floats]:
        """How much of each row is in ``vectors``, and what is left, by conjugate gradients.

        That takes one step for rows that share no variable, and two for an assignment's.
        """
        rest, direction = vectors, self._rows @ vectors
        shares, size = np.zeros_like(direction), (direction**2).sum()
        negligible = 1e-20 * (vectors**2).sum()
        for _ in range(PROJECTION_STEPS):
            if size <= negligible:
                break
            image = self._columns @ direction
            step = size / (image**2).sum()
            shares, rest = shares + step * direction, rest - step * image
            left = self._rows @ rest
            previous, size = size, (left**2).sum()
            direction = left + size / previous * direction
        return shares, rest

    def outside(self, vectors: Floats) -> Floats:
        """The part of ``vectors`` that changes no row's sum."""
        if (only := self._only) is None or vectors.ndim > 1:
            return self.split(vectors)[1]
        # A cut's small jobs would feel the sparse products, at every step of Lanczos iteration.
        return np.asarray(vectors - only * ((only * vectors).sum() / ((only**2).sum() or 1)))

    def inside(self, vectors: Floats) -> Floats:
        return vectors - self.outside(vectors)


def top_eigenvalue(operator: Operator, projection: Operator, size: int) -> float:
    """Of a symmetric operator within a subspace, by Lanczos iteration; 0 if that is empty."""
    vector = np.random.default_rng(0).standard_normal(size)
    previous, diagonal, off_diagonal = np.zeros_like(vector), [], []
    for _ in range(min(LANCZOS_STEPS, ceil(2 * sqrt(size)), size)):
        before = (vector**2).sum()
        vector = projection(vector)
        length = sqrt((vector**2).sum())
        if length**2 <= 1e-14 * max(before, 1):
            break
        vector = vector / length
        image = operator(vector)
        diagonal.append((image * vector).sum())
        off_diagonal.append(length)
        previous, vector = vector, image - diagonal[-1] * vector - length * previous
    return float(eigvalsh_tridiagonal(diagonal, off_diagonal[1:])[-1]) if diagonal else 0.0
