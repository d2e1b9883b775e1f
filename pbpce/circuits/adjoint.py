"""The compiled circuit: one pass forward for every ⟨Π⟩, and one pass back for a whole gradient.

A basis change, then a Walsh-Hadamard transform of the probabilities, gives all correlators of a
basis at once. The same transform turns weights on the correlators into a diagonal operator O, so
the adjoint method starts from the single costate λ = Oψ.
"""

from math import cos, sin
from typing import NamedTuple

from pbpce.circuits.blocks import Matrix, State, apply_block, reduce_commutator
from pbpce.circuits.fusion import Blocks
from pbpce.circuits.rotations import differentiate_gates, multiply_gates
from pbpce.numerics.arrays import Floats, Ints
from pbpce.numerics.compiled import inner

# The places in Workspace.states. A sweep goes to and fro between a state and its spare.
PSI, PSI_SPARE, COSTATE, COSTATE_SPARE, WORK, WORK_SPARE, IN_BASIS = range(7)


class Workspace(NamedTuple):
    """A circuit's tables, and all the memory that it works in."""

    blocks: Blocks
    qubits: int
    masks: Ints
    """The qubits of each variable's string. Variable i is in basis i mod the number of bases."""
    basis_changes: Matrix
    """For each basis, the two-qubit change into it and the change back."""
    walsh: Matrix
    states: State
    turns: Floats
    unitaries: Matrix
    matrix: Matrix
    torques: Floats


@inner
def forward(space: Workspace, theta: Floats, values: Floats) -> None:
    """Run the circuit at ``theta`` and write each variable's ⟨Π⟩."""
    blocks, states, bases = space.blocks, space.states, len(space.basis_changes)
    for gate, parameter in enumerate(blocks.parameters):
        space.turns[gate, 0] = cos(theta[parameter] / 2)
        space.turns[gate, 1] = sin(theta[parameter] / 2)

    psi, spare = states[PSI], states[PSI_SPARE]
    if len(blocks.widths) % 2:  # so that the last block writes to PSI
        psi, spare = spare, psi
    psi.fill(0)
    psi[0, 0, 0] = 1
    for block, width in enumerate(blocks.widths):
        multiply_gates(blocks, block, space.turns, space.unitaries[block])
        apply_block(space.unitaries[block], width, psi, spare)
        psi, spare = spare, psi

    work, lanes = states[WORK], psi.shape[2]
    for basis in range(bases):
        turned = states[IN_BASIS + basis]
        _on_every_qubit(space.basis_changes[basis, 0], space.qubits, psi, turned, spare)
        for row in range(len(psi)):
            for lane in range(lanes):
                work[row, 0, lane] = turned[row, 0, lane] ** 2 + turned[row, 1, lane] ** 2
                work[row, 1, lane] = 0
        parities = states[WORK_SPARE]
        _on_every_qubit(space.walsh, space.qubits, work, parities, spare)
        for variable in range(basis, len(values), bases):
            row, lane = _place(space.masks[variable], lanes)
            values[variable] = parities[row, 0, lane]


@inner
def backward(space: Workspace, weights: Floats, gradient: Floats) -> None:
    """Write the gradient of Σ weights·⟨Π⟩ at the last ``forward``, whose state this uses up."""
    blocks, states, matrix = space.blocks, space.states, space.matrix
    _prepare_costate(space, weights)
    psi, psi_spare = states[PSI], states[PSI_SPARE]
    costate, costate_spare = states[COSTATE], states[COSTATE_SPARE]
    for sweep in range(len(blocks.sweep_starts) - 2, -1, -1):
        # The blocks of a sweep commute, so they are undone in the order that they were done.
        for block in range(blocks.sweep_starts[sweep], blocks.sweep_starts[sweep + 1]):
            width = blocks.widths[block]
            reduce_commutator(psi, costate, width, matrix)
            differentiate_gates(blocks, block, space.turns, matrix, space.torques, gradient)
            for row in range(4):
                for column in range(4):
                    matrix[row, column] = space.unitaries[block, column, row].conjugate()
            apply_block(matrix, width, psi, psi_spare)
            apply_block(matrix, width, costate, costate_spare)
            psi, psi_spare = psi_spare, psi
            costate, costate_spare = costate_spare, costate


@inner
def _prepare_costate(space: Workspace, weights: Floats) -> None:
    states, bases = space.states, len(space.basis_changes)
    costate, spare = states[COSTATE], states[COSTATE_SPARE]
    work, diagonal = states[WORK], states[WORK_SPARE]
    rows, _, lanes = costate.shape
    costate.fill(0)
    for basis in range(bases):
        work.fill(0)
        for variable in range(basis, len(weights), bases):
            row, lane = _place(space.masks[variable], lanes)
            work[row, 0, lane] = weights[variable]
        _on_every_qubit(space.walsh, space.qubits, work, diagonal, spare)
        turned = states[IN_BASIS + basis]
        for row in range(rows):
            for part in range(2):
                for lane in range(lanes):
                    turned[row, part, lane] *= diagonal[row, 0, lane]
        _on_every_qubit(space.basis_changes[basis, 1], space.qubits, turned, work, spare)
        for row in range(rows):
            for part in range(2):
                for lane in range(lanes):
                    costate[row, part, lane] += work[row, part, lane]


@inner
def _on_every_qubit(pair: Matrix, qubits: int, source: State, target: State, spare: State) -> None:
    """Apply a one-qubit matrix to all qubits. ``pair`` holds it for one qubit, and for two."""
    if (qubits + 1) // 2 % 2 == 0:  # so that the last block writes to the target
        target, spare = spare, target
    for remaining in range(qubits, 0, -2):
        width = min(remaining, 2)
        apply_block(pair[width - 1], width, source, target)
        source, target, spare = target, spare, target


@inner
def _place(index: int, lanes: int) -> tuple[int, int]:
    """The row and lane of an amplitude."""
    return index >> (4 if lanes == 16 else 3), index & (lanes - 1)
