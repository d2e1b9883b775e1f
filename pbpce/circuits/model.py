"""A differentiable model of the circuit: the same ⟨Π⟩ as an exact Estimator, in microseconds."""

from functools import lru_cache
from math import prod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from pbpce.circuits import adjoint, bank, stack
from pbpce.circuits.adjoint import IN_BASIS, Workspace
from pbpce.circuits.ansatz import Ansatz, Gate
from pbpce.circuits.bank import Bank, pair_table
from pbpce.circuits.encoding import Encoding
from pbpce.circuits.fusion import Blocks, fuse
from pbpce.circuits.registers import Registers
from pbpce.circuits.simd import VECTOR_BYTES
from pbpce.circuits.stack import Stack
from pbpce.numerics.arrays import Floats, Ints
from pbpce.numerics.compiled import by_record, compiled, inner


class Free(NamedTuple):
    """No circuit at all: each parameter stands for its variable's ⟨Π⟩."""

    size: int


@inner
def _copy(free: Free, source: Floats, target: Floats) -> None:
    for index in range(free.size):
        target[index] = source[index]


Space = Workspace | Bank | Stack | Free
_KERNELS = {Workspace: adjoint, Bank: bank, Stack: stack}
forward = by_record({space: module.forward for space, module in _KERNELS.items()} | {Free: _copy})
backward = by_record({space: module.backward for space, module in _KERNELS.items()} | {Free: _copy})

WIDEST_IN_LANES = 6
"""A wider register fills the lanes by itself, and gains more from fused gates."""

WALSH = np.array([[1, 1], [1, -1]])
BASIS_CHANGES = {
    "Z": np.eye(2),
    "Y": WALSH @ np.diag([1, -1j]) / np.sqrt(2),
    "X": WALSH / np.sqrt(2),
}


class Model:
    """The ansatz and its strings, compiled for all registers. It serves one thread at a time.

    ``precision`` is that of the amplitudes: ``np.float32`` is twice as fast on wide circuits, and
    good to about six digits.
    """

    def __init__(
        self,
        ansatz: Ansatz,
        encoding: Encoding,
        precision: DTypeLike = np.float64,
        registers: Registers | None = None,
    ):
        registers = registers or Registers(encoding.size)
        self._variables, self._angles = registers.size, registers.count * ansatz.num_parameters
        self.workspace: Space
        if registers.count == 1:
            self.workspace = _workspace(ansatz, encoding, np.dtype(precision))
        elif ansatz.qubits <= WIDEST_IN_LANES:
            self.workspace = _bank(ansatz, encoding, np.dtype(precision), registers)
        else:
            self.workspace = _stack(_workspace(ansatz, encoding, np.dtype(precision)), registers)

    def values(self, theta: ArrayLike) -> Floats:
        """⟨Π⟩ of every variable."""
        return _values(self.workspace, _vector("theta", theta, self._angles), self._variables)

    def gradient(self, theta: ArrayLike, weights: ArrayLike) -> tuple[Floats, Floats]:
        """⟨Π⟩ of every variable, and the gradient of Σ weights·⟨Π⟩ in θ."""
        checked = _vector("weights", weights, self._variables)
        return self.values(theta), _pull_back(self.workspace, checked, self._angles)


class FreeModel:
    """What takes the model's place in the no-circuit control."""

    def __init__(self, variables: int) -> None:
        self.workspace = Free(variables)

    def values(self, theta: ArrayLike) -> Floats:
        return _vector("theta", theta, self.workspace.size)

    def gradient(self, theta: ArrayLike, weights: ArrayLike) -> tuple[Floats, Floats]:
        return self.values(theta), _vector("weights", weights, self.workspace.size)


@compiled
def _values(space: Space, theta: Floats, variables: int) -> Floats:
    values = np.empty(variables)
    forward(space, theta, values)
    return values


@compiled
def _pull_back(space: Space, weights: Floats, angles: int) -> Floats:
    gradient = np.empty(angles)
    backward(space, weights, gradient)
    return gradient


def _workspace(ansatz: Ansatz, encoding: Encoding, real: np.dtype[Any]) -> Workspace:
    complex_, lanes = np.result_type(real, 1j), VECTOR_BYTES // real.itemsize
    # A block reads four rows, so narrow circuits get idle qubits to fill them.
    qubits = max(ansatz.qubits, lanes.bit_length() + 1)
    blocks = _blocks(ansatz, qubits)
    return Workspace(
        blocks=blocks,
        qubits=qubits,
        masks=encoding.masks,
        basis_changes=_basis_changes(encoding.bases).astype(complex_),
        walsh=_walsh().astype(complex_),
        states=_aligned((IN_BASIS + len(encoding.bases), 2**qubits // lanes, 2, lanes), real),
        turns=np.empty((ansatz.num_parameters, 2)),
        unitaries=np.empty((len(blocks.widths), 4, 4), complex_),
        matrix=np.empty((4, 4), complex_),
        torques=np.empty(16),
    )


def _stack(shared: Workspace, registers: Registers) -> Stack:
    kept = (shared.states, shared.turns, shared.unitaries)
    copies = (_aligned((registers.count, *each.shape), each.dtype) for each in kept)
    return Stack(shared, registers.starts, *copies)


def _bank(ansatz: Ansatz, encoding: Encoding, real: np.dtype[Any], registers: Registers) -> Bank:
    lanes, gates = VECTOR_BYTES // real.itemsize, len(ansatz.gates)
    groups, state = -(-registers.count // lanes), (2**ansatz.qubits, 2, lanes)
    return Bank(
        *_pairs(ansatz, encoding),
        starts=registers.starts,
        states=_aligned((groups, *state), real),
        costate=_aligned(state, real),
        cosines=_aligned((groups, gates, lanes), real),
        sines=_aligned((groups, gates, lanes), real),
        turns=np.empty((2, registers.count * gates)),
        sums=_aligned((max(gates, encoding.size), lanes), real),
    )


@lru_cache(maxsize=16)
def _pairs(ansatz: Ansatz, encoding: Encoding) -> tuple[NDArray[np.uint16], Ints, Ints]:
    strings = [Gate(basis, qubits) for qubits, basis in encoding.strings]
    places = {pauli: place for place, pauli in enumerate(dict.fromkeys([*ansatz.gates, *strings]))}
    gates, read = (np.array([places[pauli] for pauli in each]) for each in (ansatz.gates, strings))
    return pair_table(list(places), ansatz.qubits), gates, read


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
    """An array of zeros, whose vectors never straddle two cache lines."""
    size = prod(shape) * dtype.itemsize
    memory = np.zeros(size + VECTOR_BYTES, np.uint8)
    start = -memory.ctypes.data % VECTOR_BYTES
    return memory[start : start + size].view(dtype).reshape(shape)
