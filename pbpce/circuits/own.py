"""A user's own ansatz as a Qiskit circuit: from OpenQASM, to OpenQASM, and how to differentiate."""

from collections import Counter
from collections.abc import Iterable
from math import pi
from typing import Any

from qiskit import qasm3
from qiskit.circuit import Parameter, ParameterExpression, ParameterVector, QuantumCircuit
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Operator

from pbpce.circuits.qasm import Gate, Source, read_ansatz, with_sortable_inputs
from pbpce.errors import InvalidInputError

PAULI_ROTATIONS = {"rx", "ry", "rz", "rxx", "ryy", "rzz", "rzx", "p", "u", "u1", "u3", "cp"}
SMALL_SHIFT = 0.3
"""For central differences: large enough to stand out of shot noise."""
_QISKIT_GATES = get_standard_gate_name_mapping()
_QISKIT_NAMES = {"U": "u", "CX": "cx", "phase": "p", "cphase": "cp"}


def checked(ansatz: Any) -> QuantumCircuit:
    if not isinstance(ansatz, QuantumCircuit):
        raise _refusal(
            f"ansatz must be a QuantumCircuit or OpenQASM 3 text, not a {type(ansatz).__name__}"
        )
    if not ansatz.num_parameters:
        raise _refusal("the ansatz has no free parameters, so there is nothing to train")
    if ansatz.num_clbits and any(gate.clbits for gate in ansatz.data):
        raise _refusal("the ansatz measures, which is the Estimator's job; remove its measurements")
    if ansatz.layout is not None:
        raise _refusal("the ansatz is already transpiled; give it as it was before")
    return ansatz


def to_text(ansatz: QuantumCircuit, most_bytes: int) -> str | None:
    """The circuit as text that ``read_ansatz`` takes, unless it has no such form or is too long."""
    plain = QuantumCircuit(ansatz.num_qubits)
    angles = ParameterVector("theta", ansatz.num_parameters)
    try:
        for gate in (flat := _flattened(ansatz.assign_parameters(angles))).data:
            plain.append(gate.operation, [flat.find_bit(qubit).index for qubit in gate.qubits])
        text = with_sortable_inputs(qasm3.dumps(plain, disable_constants=True))
        fits = len(text.encode()) <= most_bytes
        return text if fits and read_ansatz(text).outline.angles == len(angles) else None
    except (QiskitError, InvalidInputError):
        return None


def from_text(text: str) -> QuantumCircuit:
    """A gate that the text defines just as Qiskit does, such as rzz, becomes Qiskit's own."""
    source = read_ansatz(text)
    known = [name for name in source.definitions if _is_qiskits(source, name)]
    angles = ParameterVector("theta", len(source.inputs))
    return _circuit(source.qubits, source.gates(list(angles), keep=known))


def shift_for(ansatz: QuantumCircuit) -> float:
    """π/2 gives the exact gradient if every parameter is the bare angle of one Pauli rotation."""
    uses = Counter(
        angle if gate.name in PAULI_ROTATIONS and isinstance(angle, Parameter) else None
        for gate in _flattened(ansatz).data
        for angle in gate.params
        if isinstance(angle, ParameterExpression) and angle.parameters
    )
    return pi / 2 if None not in uses and max(uses.values(), default=0) == 1 else SMALL_SHIFT


def _flattened(ansatz: QuantumCircuit) -> QuantumCircuit:
    for _ in range(4):
        if wrappers := {gate.name for gate in ansatz.data if not gate.is_standard_gate()}:
            ansatz = ansatz.decompose(list(wrappers))
    return ansatz


def _circuit(qubits: int, gates: Iterable[Gate]) -> QuantumCircuit:
    circuit = QuantumCircuit(qubits, name="own")
    for name, angles, targets in gates:
        circuit.append(_QISKIT_GATES[_QISKIT_NAMES.get(name, name)].base_class(*angles), targets)
    return circuit


def _is_qiskits(source: Source, name: str) -> bool:
    theirs = _QISKIT_GATES.get(name)
    if not hasattr(theirs, "to_matrix"):
        return False
    angles, qubits = len(theirs.params), theirs.num_qubits
    if source.arity(name) != (angles, qubits) or not qubits:
        return False
    gate = Gate(name, [0.7 + 0.9 * place for place in range(angles)], range(qubits))
    defined = Operator(_circuit(qubits, source.expanded(gate)))
    return bool(defined.equiv(Operator(_circuit(qubits, [gate]))))


def _refusal(message: str) -> InvalidInputError:
    return InvalidInputError(message, field="ansatz")
