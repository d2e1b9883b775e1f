"""A circuit on a line of qubits, regrouped as runs of gates on a pair, ready to be fused."""

from collections.abc import Sequence
from math import isqrt
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit
from qiskit.circuit import Gate, Parameter, ParameterExpression
from qiskit.circuit.library import get_standard_gate_name_mapping


class Operation(NamedTuple):
    """A gate. Its angle is the parameter in ``column``, if it has one."""

    name: str
    qubits: list[int]
    angles: tuple[float, ...]
    column: int | None


class PairGates(NamedTuple):
    """Gates that touch only the qubits ``low`` and ``low + 1``."""

    low: int
    gates: list[Operation]


def operations(circuit: QuantumCircuit) -> tuple[list[Operation], list[ParameterExpression]]:
    """The gates, and the expressions whose values take the columns after the parameters' own."""
    places = {qubit: place for place, qubit in enumerate(circuit.qubits)}
    columns = {parameter: column for column, parameter in enumerate(circuit.parameters)}
    gates, expressions = [], list[ParameterExpression]()
    for instruction in circuit.data:
        name, angles = instruction.name, instruction.params
        targets = [places[qubit] for qubit in instruction.qubits]
        if not instruction.is_parameterized():
            if name != "barrier":
                gates.append(Operation(name, targets, tuple(map(float, angles)), None))
        elif len(angles) > 1:
            raise ValueError(f"{name}{angles}: only a gate with one angle may have parameters")
        elif isinstance(angles[0], Parameter):
            gates.append(Operation(name, targets, (), columns[angles[0]]))
        else:
            gates.append(Operation(name, targets, (), len(columns) + len(expressions)))
            expressions.append(angles[0])
    return gates, expressions


def runs_on_pairs(gates: Sequence[Operation], qubits: int) -> list[PairGates]:
    """Keeps the order of the gates on every qubit. A lone qubit gets an idle partner."""
    width = max(qubits, 2)
    runs: list[PairGates] = []
    latest: dict[int, list[Operation]] = {}
    early: dict[int, list[Operation]] = {qubit: [] for qubit in range(width)}
    for gate in gates:
        low, high = min(gate.qubits), max(gate.qubits)
        if high - low > 1:
            raise ValueError(f"{gate.name} joins qubits that are not neighbours in the line")
        if low != high and (low not in latest or latest[low] is not latest.get(high)):
            latest[low] = latest[high] = early.pop(low, []) + early.pop(high, [])
            runs.append(PairGates(low, latest[low]))
        (latest if low in latest else early)[low].append(gate)
    return runs + [PairGates(min(qubit, width - 2), rest) for qubit, rest in early.items()]


def standard_gate(name: str, angles: tuple[float, ...]) -> Gate:
    return get_standard_gate_name_mapping()[name].base_class(*angles)


def on_pair(matrix: NDArray[Any], width: int, flipped: bool) -> NDArray[Any]:
    """The unitary or transfer matrix of a gate on ``width`` qubits, as that of a whole pair.

    ``flipped`` says that the gate's first qubit is the pair's upper one.
    """
    side = len(matrix) if width == 1 else isqrt(len(matrix))
    if width == 1:
        matrix = np.multiply.outer(np.eye(side), matrix).swapaxes(1, 2)
    if flipped:
        matrix = matrix.reshape(side, side, side, side).transpose(1, 0, 3, 2)
    return matrix.reshape(side**2, side**2)
