"""Projections and eigenvalues by iteration, so that no large dense matrix is formed."""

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
DENSE_SIZE = 40
"""Up to this size, all the eigenvalues take less time than Python does to iterate for one."""


class Span:
    """The directions of some vectors, the ``normals``, which should be of about the same norm."""

    def __init__(self, normals: csr_array | Floats):
        self._normals = quickest(normals)
        self._columns = self._normals.T
        self._only = np.ones(1) @ normals if normals.shape[0] == 1 else None

    def split(self, vectors: Floats) -> tuple[Floats, Floats]:
        """How much of each normal is in ``vectors``, and what is left, by conjugate gradients.

        That takes one step for constraints that share no variable, and two for an assignment's.
        """
        rest, direction = vectors, self._normals @ vectors
        shares, size = np.zeros_like(direction), (direction**2).sum()
        negligible = 1e-20 * (vectors**2).sum()
        for _ in range(PROJECTION_STEPS):
            if size <= negligible:
                break
            image = self._columns @ direction
            step = size / (image**2).sum()
            shares, rest = shares + step * direction, rest - step * image
            left = self._normals @ rest
            previous, size = size, (left**2).sum()
            direction = left + size / previous * direction
        return shares, rest

    def outside(self, vectors: Floats) -> Floats:
        """The part of ``vectors`` that is at right angles to every normal."""
        if (only := self._only) is None:
            return self.split(vectors)[1]
        # A cut has one normal, which needs no iteration.
        return np.asarray(vectors - np.multiply.outer(only, only @ vectors / (only @ only or 1)))

    def inside(self, vectors: Floats) -> Floats:
        return vectors - self.outside(vectors)


def top_eigenvalue(operator: Operator, projection: Operator, size: int) -> float:
    """Of a symmetric operator within a subspace, or 0 if that is more. Both take matrices too."""
    if size <= DENSE_SIZE:
        basis = projection(np.eye(size))
        return max(float(np.linalg.eigvalsh(basis @ operator(basis))[-1]), 0)
    return max(_by_lanczos(operator, projection, size), 0)


def _by_lanczos(operator: Operator, projection: Operator, size: int) -> float:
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
