"""The ansatz as a device should run it: few two-qubit gates, and every angle a bare ``rz``.

Qiskit merges Rxx, Ryy and Rzz into 3 CZ only when their angles are numbers; with parameters it
spends 6. Bare parameters also keep expressions, which IBM's servers have failed on, out of a job.
"""

from itertools import groupby
from math import pi

from qiskit.circuit import Parameter, ParameterVector, QuantumCircuit

from pbpce.circuits.ansatz import Ansatz, Gate


def build_device_circuit(ansatz: Ansatz, copies: int = 1) -> QuantumCircuit:
    """The same unitary as ``build_circuit`` gives, up to a global phase.

    Copies lie side by side, each with qubits and angles of its own.
    """
    circuit = QuantumCircuit(copies * ansatz.qubits, name="brickwork")
    placed = [
        Gate(axis, tuple(copy * ansatz.qubits + qubit for qubit in qubits))
        for copy in range(copies)
        for axis, qubits in ansatz.gates
    ]
    gates = zip(placed, ParameterVector("theta", len(placed)), strict=True)
    for qubits, group in groupby(gates, key=lambda pair: pair[0].qubits):
        rotations = [(gate.axis, angle) for gate, angle in group]
        if len(qubits) == 2 and [axis for axis, _ in rotations] == ["X", "Y", "Z"]:
            _brick(circuit, qubits, [angle for _, angle in rotations])
        else:
            for axis, angle in rotations:
                _rotation(circuit, axis, angle, qubits)
    return circuit


def _rotation(
    circuit: QuantumCircuit, axis: str, angle: Parameter, qubits: tuple[int, ...]
) -> None:
    """Turn the axis to Z, gather the parity on the last qubit, rotate it, and undo the rest."""
    if axis == "X":
        circuit.h(qubits)
        _rotation(circuit, "Z", angle, qubits)
        circuit.h(qubits)
    elif axis == "Y":
        circuit.sx(qubits)
        _rotation(circuit, "Z", angle, qubits)
        circuit.sxdg(qubits)
    elif len(qubits) == 2:
        circuit.cx(*qubits)
        circuit.rz(angle, qubits[1])
        circuit.cx(*qubits)
    else:
        circuit.rz(angle, qubits[0])


def _brick(circuit: QuantumCircuit, qubits: tuple[int, ...], angles: list[Parameter]) -> None:
    """Rxx·Ryy·Rzz in three CNOTs, by the construction of Vatan and Williams."""
    (first, second), (xx, yy, zz) = qubits, angles
    circuit.sdg(second)
    circuit.cx(second, first)
    circuit.s(first)
    circuit.rz(zz, first)
    circuit.z(second)  # between two Z gates, Ry turns the other way
    circuit.ry(pi / 2, second)
    _rotation(circuit, "Y", xx, (second,))
    circuit.z(second)
    circuit.cx(first, second)
    circuit.ry(pi / 2, second)
    _rotation(circuit, "Y", yy, (second,))
    circuit.cx(second, first)
    circuit.s(first)
