"""A differentiable model of any circuit that Qiskit can write as Pauli rotations.

It serves a user's own ansatz, whose gates may act on any qubits and share or scale their angles.
"""

from math import cos, sin

import numpy as np
from numpy.typing import ArrayLike, NDArray
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import ParameterExpression
from qiskit.exceptions import QiskitError

from pbpce.circuits.encoding import Encoding
from pbpce.circuits.registers import Registers
from pbpce.errors import InvalidInputError
from pbpce.numerics.arrays import Floats, Ints
from pbpce.numerics.compiled import compiled, inner

Amplitudes = NDArray[np.complex128]
_ROTATIONS = ["rx", "ry", "rz", "rxx", "ryy", "rzz"]


class GeneralModel:
    """⟨Π⟩ and its gradient, for each register's copy of ``circuit``."""

    def __init__(self, circuit: QuantumCircuit, encoding: Encoding, registers: Registers) -> None:
        try:
            plain = transpile(circuit, basis_gates=_ROTATIONS, optimization_level=0)
            gates = [gate for gate in plain.data if gate.name != "barrier"]
            self._gates = np.array(
                [_pauli(g.name[1], [plain.find_bit(q).index for q in g.qubits]) for g in gates]
            )
            self._angles = _Angles([gate.params[0] for gate in gates], circuit)
        except (QiskitError, IndexError) as error:
            raise InvalidInputError(
                "assisted training needs an ansatz that Qiskit can write as rotations, and this "
                f"one has something else ({error}); use training='estimator'",
                field="solver.ansatz",
            ) from error
        self._strings = np.array([_pauli(basis, list(on)) for on, basis in encoding.strings])
        self._qubits, self._registers = circuit.num_qubits, registers

    def values(self, theta: ArrayLike) -> Floats:
        rows = np.reshape(theta, (self._registers.count, -1))
        grid = [_expectations(self._state(self._angles.at(row)), self._strings) for row in rows]
        return self._registers.to_variables(np.array(grid))

    def gradient(self, theta: ArrayLike, weights: ArrayLike) -> tuple[Floats, Floats]:
        """⟨Π⟩ of every variable, and the gradient of Σ weights·⟨Π⟩ in θ."""
        rows, grid, gradient = np.reshape(theta, (self._registers.count, -1)), [], []
        for row, own in zip(rows, self._registers.to_grid(np.asarray(weights)), strict=True):
            angles = self._angles.at(row)
            state = self._state(angles)
            grid.append(_expectations(state, self._strings))
            by_gate = _adjoint_sweep(state, self._gates, angles, self._strings, own)
            gradient.append(by_gate @ self._angles.jacobian(row))
        return self._registers.to_variables(np.array(grid)), np.concatenate(gradient)

    def _state(self, angles: Floats) -> Amplitudes:
        return _evolve(self._qubits, self._gates, angles)


class _Angles:
    """Each gate's angle as a function of θ. The affine ones, which are most, are one matrix."""

    def __init__(self, angles: list[ParameterExpression | float], circuit: QuantumCircuit) -> None:
        self._places = {parameter: place for place, parameter in enumerate(circuit.parameters)}
        self._constants = np.zeros(len(angles))
        self._matrix = np.zeros((len(angles), len(self._places)))
        self._curved: dict[int, ParameterExpression] = {}
        for gate, angle in enumerate(angles):
            slopes = {each: angle.gradient(each) for each in getattr(angle, "parameters", ())}  # type: ignore[union-attr]
            if any(getattr(slope, "parameters", ()) for slope in slopes.values()):
                self._curved[gate] = angle
                continue
            self._constants[gate] = self._value(angle, np.zeros(len(self._places)))
            for parameter, slope in slopes.items():
                self._matrix[gate, self._places[parameter]] = complex(slope).real

    def at(self, theta: Floats) -> Floats:
        angles: Floats = self._constants + self._matrix @ theta
        for gate, angle in self._curved.items():
            angles[gate] = self._value(angle, theta)
        return angles

    def jacobian(self, theta: Floats) -> Floats:
        jacobian = self._matrix.copy() if self._curved else self._matrix
        for gate, angle in self._curved.items():
            for each in angle.parameters:
                jacobian[gate, self._places[each]] = self._value(angle.gradient(each), theta)
        return jacobian

    def _value(self, angle: ParameterExpression | float, theta: Floats) -> float:
        if isinstance(angle, ParameterExpression):
            angle = angle.bind({each: theta[self._places[each]] for each in angle.parameters})
        return complex(angle).real


def _pauli(axis: str, qubits: list[int]) -> tuple[int, int, int]:
    """A Pauli string as the bits that it flips, the bits that give it a sign, and its Y's."""
    mask, axis = sum(1 << qubit for qubit in qubits), axis.upper()
    return mask * (axis != "Z"), mask * (axis != "X"), len(qubits) * (axis == "Y")


@inner
def _apply(pauli: Ints, state: Amplitudes, out: Amplitudes) -> None:
    flips, signs, phase = pauli[0], pauli[1], 1j ** (pauli[2] % 4)
    for index in range(len(state)):
        bits = index & signs
        for shift in (32, 16, 8, 4, 2, 1):
            bits ^= bits >> shift
        out[index ^ flips] = state[index] * (-phase if bits & 1 else phase)


@inner
def _rotate(angle: float, state: Amplitudes, applied: Amplitudes) -> None:
    """exp(−i·angle·P/2), given P applied to the state."""
    keep, turn = cos(angle / 2), -1j * sin(angle / 2)
    for index in range(len(state)):
        state[index] = keep * state[index] + turn * applied[index]


@inner
def _overlap(left: Amplitudes, right: Amplitudes) -> complex:
    total = 0j
    for index in range(len(left)):
        total += left[index].conjugate() * right[index]
    return total


@compiled
def _evolve(qubits: int, gates: Ints, angles: Floats) -> Amplitudes:
    state, applied = np.zeros(1 << qubits, np.complex128), np.empty(1 << qubits, np.complex128)
    state[0] = 1
    for gate in range(len(gates)):
        _apply(gates[gate], state, applied)
        _rotate(angles[gate], state, applied)
    return state


@compiled
def _expectations(state: Amplitudes, strings: Ints) -> Floats:
    values, applied = np.empty(len(strings)), np.empty_like(state)
    for string in range(len(strings)):
        _apply(strings[string], state, applied)
        values[string] = _overlap(state, applied).real
    return values


@compiled
def _adjoint_sweep(
    state: Amplitudes, gates: Ints, angles: Floats, strings: Ints, weights: Floats
) -> Floats:
    """The gradient of Σ weights·⟨Π⟩ in each gate's angle. It undoes ``state`` on the way."""
    costate, applied, gradient = np.zeros_like(state), np.empty_like(state), np.empty(len(gates))
    for string in range(len(strings)):
        _apply(strings[string], state, applied)
        for index in range(len(state)):
            costate[index] += weights[string] * applied[index]
    for gate in range(len(gates) - 1, -1, -1):
        _apply(gates[gate], state, applied)
        gradient[gate] = _overlap(costate, applied).imag
        _rotate(-angles[gate], state, applied)
        _apply(gates[gate], costate, applied)
        _rotate(-angles[gate], costate, applied)
    return gradient
