"""The brickwork ansatz, described once for both Qiskit and the compiled model."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from math import ceil
from typing import Literal, NamedTuple

from pbpce.circuits.encoding import Encoding

Pattern = Literal["canonical", "paper", "own", "none"]
"""The last two stand for a user's own circuit and for no circuit, and have no gates here."""


class Gate(NamedTuple):
    """exp(−iθP/2), with P the ``axis`` Pauli on each of ``qubits``: one qubit or two neighbours."""

    axis: str
    qubits: tuple[int, ...]

    @property
    def name(self) -> str:
        """As Qiskit and OpenQASM call it."""
        return "r" + self.axis.lower() * len(self.qubits)


@dataclass(frozen=True)
class Ansatz:
    """Layers of rotations on an open chain. Gate ``j`` takes parameter ``j``."""

    qubits: int
    layers: int
    pattern: Pattern = "canonical"

    @cached_property
    def gates(self) -> tuple[Gate, ...]:
        return tuple(gate for index in range(self.layers) for gate in self._layer(index))

    @cached_property
    def num_parameters(self) -> int:
        """Counted on one layer, since an estimate may ask it of a circuit too large to build."""
        return self.layers * sum(1 for _ in self._layer(0))

    def _layer(self, index: int) -> Iterator[Gate]:
        return self._canonical_layer(index) if self.pattern == "canonical" else self._paper_layer()

    def _paper_layer(self) -> Iterator[Gate]:
        """The layer of the paper's authors, as their OpenQARP defines it."""
        for axis, parity in zip("XYZ", (0, 1, 0), strict=True):
            yield from self._rotations(axis)
            yield from self._bricks("X", parity)

    def _canonical_layer(self, index: int) -> Iterator[Gate]:
        """Rxx, Ryy and Rzz on a pair make any two-qubit gate up to local rotations, for 3 CZ."""
        for parity in (0, 1):
            yield from self._rotations("YZX"[(2 * index + parity) % 3])
            yield from self._bricks("XYZ", parity)

    def _rotations(self, axis: str) -> Iterator[Gate]:
        return (Gate(axis, (qubit,)) for qubit in range(self.qubits))

    def _bricks(self, axes: str, parity: int) -> Iterator[Gate]:
        pairs = range(parity, self.qubits - 1, 2)
        return (Gate(axis, (qubit, qubit + 1)) for qubit in pairs for axis in axes)


def layers_for(encoding: Encoding, parameters_per_string: float) -> int:
    """Of the canonical pattern. One layer alone cannot set signs freely, however few they are."""
    layer = Ansatz(encoding.qubits, 1).num_parameters
    return max(ceil(parameters_per_string * (encoding.size / layer)), 2)
