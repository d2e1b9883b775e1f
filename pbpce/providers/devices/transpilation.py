"""A job's one transpilation."""

import threading
from datetime import datetime
from functools import cache, lru_cache
from math import comb

from qiskit import QuantumCircuit, transpile
from qiskit.circuit import ParameterVector
from qiskit.circuit.equivalence_library import SessionEquivalenceLibrary
from qiskit.transpiler import (
    CouplingMap,
    PassManager,
    Target,
    TranspilerError,
    generate_preset_pass_manager,
)
from qiskit.transpiler.passes import BasisTranslator

from pbpce.circuits.ansatz import Ansatz
from pbpce.circuits.qiskit_circuit import build_circuit
from pbpce.errors import BackendError
from pbpce.providers.devices.observables import qubits_in_use
from pbpce.providers.devices.synthesis import build_device_circuit
from pbpce.providers.interface import Chains, Template, Transpiled
from pbpce.result import CircuitSize

_AER_GATES = ("rx", "ry", "rz", "rxx", "ryy", "rzz")
_GENERAL_GATES = [*_AER_GATES, "u", "cx", "cz", "h", "x", "sx"]
_logical_circuit = lru_cache(maxsize=4)(build_circuit)  # building it takes as long as transpiling
_aer_sizes: dict[tuple[Ansatz, str], CircuitSize] = {}  # and so does working out its depth
_aer_lock = threading.Lock()  # passes keep their state on themselves


def transpile_for_aer(ansatz: Template, backend: str = "aer") -> Transpiled:
    """For a simulator that takes any standard gate, on any qubits."""
    if not isinstance(ansatz, Ansatz):
        return described(transpile(ansatz, basis_gates=_GENERAL_GATES), backend)
    with _aer_lock:
        circuit = _aer_passes().run(_logical_circuit(ansatz))
    if (size := _aer_sizes.get((ansatz, backend))) is None:
        size = _aer_sizes[ansatz, backend] = described(circuit, backend).size
    return Transpiled(circuit, size)


def transpile_for_device(
    ansatz: Template,
    target: Target,
    chains: Chains,
    backend: str,
    calibrated_at: datetime | None = None,
) -> Transpiled:
    """A copy of the ansatz on each chain, in the device's own gates.

    pbpce's ansatz needs no swaps. A user's own is routed within its chain, so that no copy touches
    another. With no chains, Qiskit places and routes one copy.
    """
    copies, order = len(chains) or 1, None
    try:
        if isinstance(ansatz, Ansatz):
            logical = build_device_circuit(ansatz, copies)
        elif chains:
            logical, order = _side_by_side(ansatz, copies, on_line=not is_fully_connected(target))
        else:
            logical = ansatz
        circuit = generate_preset_pass_manager(
            optimization_level=1,  # higher levels fold the parameters into expressions
            target=target,
            initial_layout=[qubit for chain in chains for qubit in chain] or None,
            routing_method="none" if chains else None,
            seed_transpiler=0,
        ).run(logical)
    except TranspilerError as error:
        raise BackendError(f"the circuit cannot be transpiled for {backend}: {error}") from error
    circuit.global_phase = 0
    all_there = circuit.num_parameters == copies * ansatz.num_parameters
    if not all_there or list(circuit.parameters) != list(logical.parameters):
        raise BackendError(f"transpiling for {backend} dropped or reordered some parameters")
    check_isa(circuit, target, backend)
    return described(circuit, backend, copies, calibrated_at, order)


def _side_by_side(
    ansatz: QuantumCircuit, copies: int, *, on_line: bool
) -> tuple[QuantumCircuit, list[int]]:
    """Copies with angles of their own, and where in a copy each of the ansatz's qubits ends up."""
    width, angles = ansatz.num_qubits, ansatz.num_parameters
    one = transpile(
        ansatz,
        basis_gates=["rz", "sx", "x", "cx"],
        coupling_map=CouplingMap.from_line(width) if on_line and width > 1 else None,
        optimization_level=1,
        seed_transpiler=0,
    )
    one.global_phase = 0
    circuit, theta = QuantumCircuit(copies * width), ParameterVector("theta", copies * angles)
    for copy in range(copies):
        own = dict(zip(ansatz.parameters, theta[copy * angles : (copy + 1) * angles], strict=True))
        qubits = range(copy * width, (copy + 1) * width)
        circuit.compose(one.assign_parameters(own, strict=False), qubits, inplace=True)
    return circuit, qubits_in_use(one)


def is_fully_connected(target: Target) -> bool:
    if (couplings := target.build_coupling_map()) is None:
        return True
    pairs = {frozenset(pair) for pair in couplings.get_edges()}
    return len(pairs) == comb(target.num_qubits, 2)


def check_isa(circuit: QuantumCircuit, target: Target, backend: str) -> None:
    """IBM's Estimator would submit any circuit, and the device would fail the job."""
    places = {qubit: index for index, qubit in enumerate(circuit.qubits)}
    used = {(gate.name, tuple(places[qubit] for qubit in gate.qubits)) for gate in circuit.data}
    for name, qubits in sorted(used):
        if name != "barrier" and not target.instruction_supported(name, qubits):
            raise BackendError(
                f"the circuit has {name} on qubits {list(qubits)}, which {backend} does not "
                "offer now; resume the job once it does, or submit it again"
            )


@cache
def _aer_passes() -> PassManager:
    """A preset pass manager would load every plugin, which takes longer than a small solve."""
    return PassManager([BasisTranslator(SessionEquivalenceLibrary, list(_AER_GATES))])


def described(
    circuit: QuantumCircuit,
    backend: str,
    copies: int = 1,
    calibrated_at: datetime | None = None,
    order: list[int] | None = None,
) -> Transpiled:
    """``order`` says where in its chain each of the ansatz's qubits is read, after any swaps."""
    qubits = qubits_in_use(circuit)
    width = len(qubits) // copies
    if order:
        qubits = [qubits[first + each] for first in range(0, len(qubits), width) for each in order]
    size = CircuitSize(
        backend=backend,
        physical_qubits=qubits,
        chains=[qubits[first : first + width] for first in range(0, len(qubits), width)],
        depth=circuit.depth(),
        two_qubit_gates=circuit.num_nonlocal_gates(),
        parameters=circuit.num_parameters,
        calibrated_at=calibrated_at,
    )
    return Transpiled(circuit, size)
