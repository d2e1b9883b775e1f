"""A job's one transpilation."""

import threading
from functools import cache

from qiskit import QuantumCircuit
from qiskit.transpiler import PassManager, generate_preset_pass_manager

from pbpce.circuits.ansatz import Ansatz
from pbpce.circuits.qiskit_circuit import build_circuit
from pbpce.estimators.interface import Transpiled
from pbpce.estimators.primitive import qubits_in_use
from pbpce.result import CircuitSize

_AER_GATES = ("rx", "ry", "rz", "rxx", "ryy", "rzz")
_aer_lock = threading.Lock()  # passes keep their state on themselves


def transpile_for_aer(ansatz: Ansatz) -> Transpiled:
    circuit = build_circuit(ansatz)
    with _aer_lock:
        circuit = _aer_passes().run(circuit)
    return _described(circuit, "aer")


@cache
def _aer_passes() -> PassManager:
    return generate_preset_pass_manager(optimization_level=0, basis_gates=list(_AER_GATES))


def _described(circuit: QuantumCircuit, backend: str) -> Transpiled:
    size = CircuitSize(
        backend=backend,
        physical_qubits=qubits_in_use(circuit),
        depth=circuit.depth(),
        two_qubit_gates=circuit.num_nonlocal_gates(),
        parameters=circuit.num_parameters,
    )
    return Transpiled(circuit, size)
