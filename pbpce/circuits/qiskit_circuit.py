"""The ansatz as a Qiskit circuit."""

from qiskit.circuit import ParameterVector, QuantumCircuit

from pbpce.circuits.ansatz import Ansatz


def build_circuit(ansatz: Ansatz) -> QuantumCircuit:
    """One ``ParameterVector`` holds the angles, so arrays bind in gate order."""
    circuit = QuantumCircuit(ansatz.qubits, name="brickwork")
    angles = ParameterVector("theta", ansatz.num_parameters)
    for (axis, qubits), angle in zip(ansatz.gates, angles, strict=True):
        getattr(circuit, "r" + axis.lower() * len(qubits))(angle, *qubits)
    return circuit
