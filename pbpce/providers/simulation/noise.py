"""A device's gate, relaxation and readout errors, simulated on the qubits in use alone.

Each gate's error is the one that Aer's ``NoiseModel.from_backend`` would give it. The density
matrix is held as its 4^m Pauli expectation values, which are real, and each run of gates on a pair
is multiplied into one 16 × 16 transfer matrix. That gives the numbers of Aer's own density matrix
method in a small part of its time.
"""

import copy
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, reduce
from math import exp, inf, pi, prod

import numpy as np
from qiskit.quantum_info import PTM
from qiskit.transpiler import Target

from pbpce.numerics.arrays import Floats
from pbpce.providers.simulation.aer import IdealSimulation
from pbpce.providers.simulation.pairs import (
    Operation,
    on_pair,
    runs_on_pairs,
    standard_gate,
)
from pbpce.providers.simulation.primitive import Simulation

DENSITY_MATRIX_QUBITS = 11
"""The widest circuit whose noise is simulated gate by gate."""

_GROUND = np.array([1.0, 0, 0, 1])
_OUTCOMES = np.array([[1, 0, 0, 1], [1, 0, 0, -1]]) / 2
_TURN_TO_Z = {"X": "h", "Y": "sx"}
_ROTATIONS = dict(sx="rx", x="rx", u2="ry", u3="ry", cz="rzz", cx="rzx", ecr="rzx")  # noqa: C408
"""What drives each physical gate. An ``rz`` is only a change of frame, and has no error."""


class DeviceNoise:
    """The errors of one device, worked out for each gate when it is first needed.

    ``misreads`` has, for each qubit, the chance of reading a 0 as 1 and that of reading a 1 as 0.
    """

    def __init__(self, target: Target, misreads: Floats, coherent_error: float = 0) -> None:
        self.target, self.misreads, self._coherent_error = target, misreads, coherent_error
        self.error = cache(self._error)

    def with_misreads(self, misreads: Floats) -> "DeviceNoise":
        other = copy.copy(self)
        other.misreads = misreads
        return other

    def simulate(self, gates: Sequence[Operation], qubits: Sequence[int], bases: str) -> Simulation:
        if len(qubits) <= DENSITY_MATRIX_QUBITS:
            return DensityMatrixSimulation(self, gates, qubits, bases)
        return WhiteNoiseSimulation(self, gates, qubits, bases)

    def confusion(self, qubit: int) -> Floats:
        """The chance of reading the row's bit from the column's."""
        up, down = self.misreads[qubit]
        return np.array([[1 - up, down], [up, 1 - down]])

    def readout(self, qubit: int, basis: str) -> Floats:
        """From a qubit's Pauli expectation values to the chances of its two bits."""
        reading: Floats = self.confusion(qubit) @ _OUTCOMES
        if basis == "Z":
            return reading
        pulse = self.error("sx" if "sx" in self.target else "u2", (qubit,))
        return reading @ pulse @ _ideal(_TURN_TO_Z[basis], ())

    def _error(self, name: str, qubits: tuple[int, ...]) -> Floats:
        """The transfer matrix of the noise that follows a gate."""
        return self._incoherent(name, qubits) @ self._over_rotation(name, qubits)

    def _incoherent(self, name: str, qubits: tuple[int, ...]) -> Floats:
        """Relaxation for the gate's duration, after the depolarizing that makes up its error.

        Aer builds the same channel as a circuit, which takes longer than a whole stage does.
        """
        known, side = self.target[name][qubits], 2 ** len(qubits)
        duration, error = getattr(known, "duration", None), getattr(known, "error", None)
        relaxations = [self._relaxation(qubit, duration or 0) for qubit in qubits]
        relaxed = _side_by_side(relaxations)
        fidelity = (relaxed.trace() / side + 1) / (side + 1)
        unexplained = max(min(error or 0, side / (side + 1)) - (1 - fidelity), 0)
        lost = min(side * unexplained / (side * fidelity - 1), side**2 / (side**2 - 1))
        return relaxed * np.where(np.arange(side**2), 1 - lost, 1.0)

    def _relaxation(self, qubit: int, seconds: float) -> Floats:
        known = self.target.qubit_properties[qubit]
        t1 = known.t1 or inf
        kept, coherent = exp(-seconds / t1), exp(-seconds / min(known.t2 or inf, 2 * t1))
        transfer = np.diag([1, coherent, coherent, kept])
        transfer[3, 0] = 1 - kept
        return transfer

    def _over_rotation(self, name: str, qubits: tuple[int, ...]) -> Floats:
        """A gate turns too far or too little, by an angle that is its own and never changes."""
        if not self._coherent_error or name not in _ROTATIONS:
            return np.eye(4 ** len(qubits))
        rng = np.random.default_rng([self.target.num_qubits, *name.encode(), *sorted(qubits)])
        return _ideal(_ROTATIONS[name], (rng.normal(0, self._coherent_error),))


@dataclass(frozen=True, eq=False)
class _Block:
    """A run of gates on the qubits ``low`` and ``low + 1``."""

    low: int
    start: Floats
    steps: list[tuple[int, Floats]]
    """A parameter's column, and its gate with the fixed ones after it, as A + B cos θ + C sin θ."""

    def apply(self, states: Floats, harmonics: Floats) -> Floats:
        sets = len(states)
        matrix = np.broadcast_to(self.start, (sets, 16, 16))
        for column, terms in self.steps:
            matrix = (harmonics[column] @ terms.reshape(3, -1)).reshape(sets, 16, 16) @ matrix
        if self.low == 0:  # one large product in place of thousands of tiny ones
            return np.reshape(states.reshape(sets, -1, 16) @ matrix.mT, (sets, -1))
        return np.reshape(matrix[:, None] @ states.reshape(sets, -1, 16, 4**self.low), (sets, -1))


class DensityMatrixSimulation:
    """Every error where it happens."""

    def __init__(
        self, noise: DeviceNoise, gates: Sequence[Operation], qubits: Sequence[int], bases: str
    ) -> None:
        self._noise, self._qubits = noise, qubits
        self._width = max(len(qubits), 2)
        self._blocks = [self._fuse(low, run) for low, run in runs_on_pairs(gates, len(qubits))]
        self._readouts = [_in_threes([noise.readout(q, basis) for q in qubits]) for basis in bases]
        self._ground = _side_by_side([_GROUND] * self._width)
        self.sets_at_once: int = max(1, 2**16 // 4**self._width)

    def probabilities(self, thetas: Floats) -> Floats:
        harmonics = np.stack((np.ones_like(thetas.T), np.cos(thetas.T), np.sin(thetas.T)), axis=-1)
        states = np.tile(self._ground, (len(thetas), 1))
        for block in self._blocks:
            states = block.apply(states, harmonics)
        states = states[:, : 4 ** len(self._qubits)]
        chances = [_on_each_qubit(readouts, states) for readouts in self._readouts]
        return np.maximum(np.stack(chances, axis=1), 0)

    def _fuse(self, low: int, run: list[Operation]) -> _Block:
        columns, parts = [], [np.eye(16)]
        for gate in run:
            if gate.column is None:
                parts[-1] = self._transfer(gate, gate.angles, low) @ parts[-1]
            else:
                zero, quarter, half = (self._transfer(gate, (a,), low) for a in (0, pi / 2, pi))
                constant = (zero + half) / 2
                columns.append(gate.column)
                parts.append(np.array([constant, zero - constant, quarter - constant]))
        return _Block(low, parts[0], list(zip(columns, parts[1:], strict=True)))

    def _transfer(self, gate: Operation, angles: tuple[float, ...], low: int) -> Floats:
        """A gate and its error, on the pair."""
        error = self._noise.error(gate.name, tuple(self._qubits[qubit] for qubit in gate.qubits))
        return on_pair(error @ _ideal(gate.name, angles), len(gate.qubits), gate.qubits[0] != low)


class WhiteNoiseSimulation:
    """For wide circuits: with the chance that any gate errs, the outcome is uniformly random.

    Deep circuits scramble an error over all their qubits, and then this is close to the truth.
    It is too harsh on shallow ones.
    """

    def __init__(
        self, noise: DeviceNoise, gates: Sequence[Operation], qubits: Sequence[int], bases: str
    ) -> None:
        self._ideal = IdealSimulation(gates, qubits, bases)
        self.sets_at_once = self._ideal.sets_at_once
        errors = (
            noise.error(gate.name, tuple(qubits[qubit] for qubit in gate.qubits)) for gate in gates
        )
        self._fidelity = prod(float(error.trace()) / len(error) for error in errors)
        self._confusions = _in_threes([noise.confusion(qubit) for qubit in qubits])

    def probabilities(self, thetas: Floats) -> Floats:
        ideal = self._ideal.probabilities(thetas)
        mixed = self._fidelity * ideal + (1 - self._fidelity) / ideal.shape[-1]
        return _on_each_qubit(self._confusions, mixed)


@cache
def _ideal(name: str, angles: tuple[float, ...]) -> Floats:
    return np.array(PTM(standard_gate(name, angles)).data.real)


def _on_each_qubit(matrices: list[Floats], vectors: Floats) -> Floats:
    """Apply a matrix to each qubit's digit of the last axis, leaving a bit in its place."""
    shape = (*vectors.shape[:-1], -1)
    vectors, done = vectors.reshape(-1, matrices[0].shape[1]) @ matrices[0].T, len(matrices[0])
    for matrix in matrices[1:]:
        vectors = matrix @ vectors.reshape(-1, matrix.shape[1], done)
        done *= len(matrix)
    return vectors.reshape(shape)


def _in_threes(matrices: list[Floats]) -> list[Floats]:
    """One qubit's matrix is too small to multiply quickly."""
    return [_side_by_side(matrices[first : first + 3]) for first in range(0, len(matrices), 3)]


def _side_by_side(matrices: list[Floats]) -> Floats:
    """One matrix for all their qubits, with the first lowest."""
    return reduce(lambda lower, upper: np.asarray(np.kron(upper, lower), float), matrices)
