"""The ansatz and its strings as Qiskit's objects."""

from qiskit.circuit import ParameterVector, QuantumCircuit
from qiskit.quantum_info import SparsePauliOp

from pbpce.circuits.ansatz import Ansatz
from pbpce.circuits.layout import Layout
from pbpce.circuits.own import from_text


def build_circuit(ansatz: Ansatz) -> QuantumCircuit:
    """One ``ParameterVector`` holds the angles, so arrays bind in gate order."""
    circuit = QuantumCircuit(ansatz.qubits, name="brickwork")
    angles = ParameterVector("theta", ansatz.num_parameters)
    for gate, angle in zip(ansatz.gates, angles, strict=True):
        getattr(circuit, gate.name)(angle, *gate.qubits)
    return circuit


def bound_circuit(layout: Layout, own: QuantumCircuit | None = None) -> QuantumCircuit:
    """A copy of the ansatz, or of the user's ``own``, for each register and at its angles."""
    if own is None:
        own = from_text(layout.text) if layout.text else build_circuit(layout.ansatz)
    circuit, width = QuantumCircuit(layout.width, name=own.name), own.num_qubits
    for place, angles in enumerate(layout.angles):
        qubits = range(place * width, (place + 1) * width)
        circuit.compose(own.assign_parameters(angles), qubits, inplace=True)
    return circuit


def observables(layout: Layout) -> list[SparsePauliOp]:
    return [SparsePauliOp(label) for label in layout.labels]
