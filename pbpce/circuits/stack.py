"""A few wide registers, which take turns on the kernels of a single one."""

from typing import NamedTuple

from pbpce.circuits import adjoint
from pbpce.circuits.adjoint import Workspace
from pbpce.circuits.blocks import Matrix, State
from pbpce.numerics.arrays import Floats, Ints
from pbpce.numerics.compiled import inner


class Stack(NamedTuple):
    """What a ``Workspace`` keeps from the pass forward to the pass back, for each register."""

    shared: Workspace
    starts: Ints
    """See ``Registers.starts``."""
    states: State
    turns: Floats
    unitaries: Matrix


@inner
def forward(stack: Stack, theta: Floats, values: Floats) -> None:
    starts, gates = stack.starts, stack.turns.shape[1]
    for index in range(len(stack.states)):
        angles = theta[index * gates : (index + 1) * gates]
        adjoint.forward(_register(stack, index), angles, values[starts[index] : starts[index + 1]])


@inner
def backward(stack: Stack, weights: Floats, gradient: Floats) -> None:
    starts, gates = stack.starts, stack.turns.shape[1]
    for index in range(len(stack.states)):
        out = gradient[index * gates : (index + 1) * gates]
        adjoint.backward(_register(stack, index), weights[starts[index] : starts[index + 1]], out)


@inner
def _register(stack: Stack, index: int) -> Workspace:
    blocks, qubits, masks, basis_changes, walsh, _, _, _, matrix, torques = stack.shared
    states, turns, unitaries = stack.states[index], stack.turns[index], stack.unitaries[index]
    return Workspace(
        blocks, qubits, masks, basis_changes, walsh, states, turns, unitaries, matrix, torques
    )
