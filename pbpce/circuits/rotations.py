"""The gates inside one block: their product, and each one's derivative."""

import numpy as np

from pbpce.circuits.blocks import Matrix
from pbpce.circuits.fusion import Blocks
from pbpce.numerics.arrays import Floats
from pbpce.numerics.compiled import inner

_ONE_QUBIT = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
_PAULIS = np.array([np.kron(high, low) for high in _ONE_QUBIT for low in _ONE_QUBIT])

# Row r of Pauli p has its one entry, PHASES[p, r], in column r ^ FLIPS[p].
FLIPS = np.abs(_PAULIS[:, 0]).argmax(axis=1)
PHASES = _PAULIS.sum(axis=2)

# A rotation about p turns four planes of the 15 Paulis: (q, p ^ q), for each q with pq = i(p ^ q).
PLANES = np.array(
    [[0] * 4]
    + [
        [q for q in range(16) if np.allclose(_PAULIS[p] @ _PAULIS[q], 1j * _PAULIS[p ^ q])]
        for p in range(1, 16)
    ]
)


@inner
def multiply_gates(blocks: Blocks, block: int, turns: Floats, out: Matrix) -> None:
    """The block's unitary. ``turns`` holds the cosine and sine of half of each gate's angle."""
    for row in range(4):
        for column in range(4):
            out[row, column] = row == column
    for gate in range(blocks.gate_starts[block], blocks.gate_starts[block + 1]):
        pauli, cosine, sine = blocks.paulis[gate], turns[gate, 0], turns[gate, 1]
        for row in range(4):
            partner = row ^ FLIPS[pauli]
            if partner < row:
                continue
            up, down = -1j * sine * PHASES[pauli, row], -1j * sine * PHASES[pauli, partner]
            for column in range(4):
                a, b = out[row, column], out[partner, column]
                out[row, column] = complex(cosine * a.real, cosine * a.imag) + up * b
                out[partner, column] = complex(cosine * b.real, cosine * b.imag) + down * a


@inner
def differentiate_gates(
    blocks: Blocks, block: int, turns: Floats, commutator: Matrix, torques: Floats, out: Floats
) -> None:
    """Write the derivative Im⟨λ|P|ψ⟩ for each gate of the block, from the last to the first.

    ``torques`` holds that number for all 16 Paulis. Undoing a gate rotates it like a Bloch vector.
    """
    for pauli in range(16):
        torque = 0.0
        for row in range(4):
            column = row ^ FLIPS[pauli]
            if row <= column:
                entry = (PHASES[pauli, column] * commutator[row, column]).imag
                torque += entry if row < column else entry / 2
        torques[pauli] = torque
    for gate in range(blocks.gate_starts[block + 1] - 1, blocks.gate_starts[block] - 1, -1):
        pauli = blocks.paulis[gate]
        out[blocks.parameters[gate]] = torques[pauli]
        cosine, sine = 1 - 2 * turns[gate, 1] ** 2, 2 * turns[gate, 0] * turns[gate, 1]
        for plane in range(4):
            first = PLANES[pauli, plane]
            a, b = torques[first], torques[first ^ pauli]
            torques[first], torques[first ^ pauli] = cosine * a + sine * b, cosine * b - sine * a
