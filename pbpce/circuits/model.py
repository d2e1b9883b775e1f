"""A differentiable model of the circuit: the same ⟨Π⟩ as an exact Estimator, in microseconds."""

from functools import lru_cache
from math import prod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from pbpce.circuits.adjoint import IN_BASIS, Workspace, backward, forward
from pbpce.circuits.ansatz import Ansatz
from pbpce.circuits.encoding import Encoding
from pbpce.circuits.fusion import Blocks, fuse
from pbpce.circuits.simd import VECTOR_BYTES
from pbpce.numerics.arrays import Floats
from pbpce.numerics.compiled import compiled

WALSH = np.array([[1, 1], [1, -1]])
BASIS_CHANGES = {
    "Z": np.eye(2),
    "Y": WALSH @ np.diag([1, -1j]) / np.sqrt(2),
    "X": WALSH / np.sqrt(2),
}


class Model:
    """The ansatz and its strings, compiled. One model serves one thread at a time.

    ``precision`` is that of the amplitudes: ``np.float32`` is twice as fast on wide circuits, and
    good to about six digits.
    """

    def __init__(self, ansatz: Ansatz, encoding: Encoding, precision: DTypeLike = np.float64):
        real, complex_ = np.dtype(precision), np.result_type(precision, 1j)
        lanes = VECTOR_BYTES // real.itemsize
        # A block reads four rows, so narrow circuits get idle qubits to fill them.
        qubits = max(ansatz.qubits, lanes.bit_length() + 1)
        blocks = _blocks(ansatz, qubits)
        states = (IN_BASIS + len(encoding.bases), 2**qubits // lanes, 2, lanes)
        self.workspace = Workspace(
            blocks=blocks,
            qubits=qubits,
            masks=encoding.masks,
            basis_changes=_basis_changes(encoding.bases).astype(complex_),
            walsh=_walsh().astype(complex_),
            states=_aligned(states, real),
            turns=np.empty((ansatz.num_parameters, 2)),
            unitaries=np.empty((len(blocks.widths), 4, 4), complex_),
            matrix=np.empty((4, 4), complex_),
            torques=np.empty(16),
        )

    def values(self, theta: ArrayLike) -> Floats:
        """⟨Π⟩ of every variable."""
        return _values(self.workspace, _vector("theta", theta, len(self.workspace.turns)))

    def gradient(self, theta: ArrayLike, weights: ArrayLike) -> tuple[Floats, Floats]:
        """⟨Π⟩ of every variable, and the gradient of Σ weights·⟨Π⟩ in θ."""
        checked = _vector("weights", weights, len(self.workspace.masks))
        return self.values(theta), _pull_back(self.workspace, checked)


@compiled
def _values(space: Workspace, theta: Floats) -> Floats:
    values = np.empty(len(space.masks))
    forward(space, theta, values)
    return values


@compiled
def _pull_back(space: Workspace, weights: Floats) -> Floats:
    gradient = np.empty(len(space.turns))
    backward(space, weights, gradient)
    return gradient


def _vector(name: str, values: ArrayLike, size: int) -> Floats:
    """Compiled code checks no bounds, so sizes are checked here."""
    vector = np.array(values, np.float64)
    if vector.shape != (size,):
        raise ValueError(f"{name} has shape {vector.shape}; this circuit needs ({size},)")
    return vector


@lru_cache(maxsize=16)
def _blocks(ansatz: Ansatz, qubits: int) -> Blocks:
    return fuse(ansatz.gates, qubits)


@lru_cache
def _basis_changes(bases: str) -> NDArray[Any]:
    changes = (BASIS_CHANGES[basis] for basis in bases)
    return np.array([[_for_one_and_two(u), _for_one_and_two(u.conj().T)] for u in changes])


@lru_cache
def _walsh() -> NDArray[Any]:
    return _for_one_and_two(WALSH)


def _for_one_and_two(matrix: NDArray[Any]) -> NDArray[Any]:
    return np.array([np.kron(np.eye(2), matrix), np.kron(matrix, matrix)])


def _aligned(shape: tuple[int, ...], dtype: np.dtype[Any]) -> NDArray[Any]:
    """An array whose vectors never straddle two cache lines."""
    size = prod(shape) * dtype.itemsize
    memory = np.empty(size + VECTOR_BYTES, np.uint8)
    start = -memory.ctypes.data % VECTOR_BYTES
    return memory[start : start + size].view(dtype).reshape(shape)
