"""Each run of gates on a pair, multiplied into one 4 × 4 unitary for every parameter set."""

from collections.abc import Sequence
from functools import lru_cache
from math import cos, pi, sin

import numpy as np
from numpy.typing import NDArray

from pbpce.numerics.arrays import Floats, Ints
from pbpce.numerics.compiled import compiled, inlined
from pbpce.providers.simulation.pairs import PairGates, on_pair, standard_gate

Unitaries = NDArray[np.complex128]

_ROTATIONS = {name: name for name in ("rx", "ry", "rz", "rxx", "ryy", "rzz")} | {"u1": "rz"}
"""The gates that may take a parameter, and the rotation that each is up to a global phase."""


class FusedRuns:
    """A rotation by θ is cos(θ/2) + sin(θ/2)·R(π), so one matrix a gate serves every angle.

    A fixed gate has column -1, and is applied as the half turn of its own matrix.
    """

    def __init__(self, runs: Sequence[PairGates]) -> None:
        placed = [(gate, low) for low, gates in runs for gate in gates]
        self._starts = np.cumsum([0, *(len(run.gates) for run in runs)])
        self._columns = np.array([-1 if g.column is None else g.column for g, _ in placed], int)
        self._matrices = np.empty((len(placed), 4, 4), complex)
        for place, ((name, qubits, angles, column), low) in enumerate(placed):
            if column is not None:
                if name not in _ROTATIONS:
                    raise ValueError(f"{name} has a parameter, which only a rotation may have")
                name, angles = _ROTATIONS[name], (pi,)
            self._matrices[place] = _matrix(name, angles, len(qubits), qubits[0] != low)

    def unitaries(self, thetas: Floats) -> Unitaries:
        """Indexed by parameter set and run."""
        out = np.empty((len(thetas), len(self._starts) - 1, 4, 4), complex)
        out[:] = np.eye(4)
        _multiply(
            self._starts, self._columns, self._matrices, np.array(thetas, float, order="C"), out
        )
        return out


@lru_cache(maxsize=1024)
def _matrix(name: str, angles: tuple[float, ...], width: int, flipped: bool) -> Unitaries:
    return on_pair(standard_gate(name, angles).to_matrix(), width, flipped)


@compiled
def _multiply(
    starts: Ints, columns: Ints, matrices: Unitaries, thetas: Floats, out: Unitaries
) -> None:
    for index in range(len(thetas)):
        for run in range(len(starts) - 1):
            product = out[index, run]
            for gate in range(starts[run], starts[run + 1]):
                angle = pi if columns[gate] < 0 else thetas[index, columns[gate]]
                _turn(product, matrices[gate], cos(angle / 2), sin(angle / 2))


@inlined
def _turn(product: Unitaries, matrix: Unitaries, cosine: float, sine: float) -> None:
    """Multiply from the left by cosine + sine·matrix, in place."""
    for column in range(4):
        before = product[0, column], product[1, column], product[2, column], product[3, column]
        for row in range(4):
            turned = 0j
            for middle in range(4):
                turned += matrix[row, middle] * before[middle]
            product[row, column] = cosine * before[row] + sine * turned
