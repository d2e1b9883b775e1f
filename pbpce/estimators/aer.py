"""Aer's compiled core, reached without the Python work that ``AerSimulator.run`` repeats.

``run`` copies, inspects and assembles its circuit at every call and then changes threads, which
for our circuits takes far longer than the simulation. Here a circuit is assembled once.
"""

import threading
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter, ParameterExpression
from qiskit_aer import AerSimulator
from qiskit_aer.backends.aer_compiler import generate_aer_config
from qiskit_aer.backends.controller_wrappers import AerCircuit

from pbpce.arrays import Floats
from pbpce.errors import BackendError

_TURNS = (("X", "h"), ("Y", "sxdg"))
"""The gate on every qubit that leads to each basis from the one before, starting at Z."""
_FUSION_QUBITS = 11
"""On fewer qubits, fusing gates costs Aer more than it saves."""


class Operation(NamedTuple):
    """A gate on the qubits in use. Its angle is the parameter in ``column``, if it has one."""

    name: str
    qubits: list[int]
    angles: list[float]
    column: int | None


def operations(circuit: QuantumCircuit, qubits: Sequence[int]) -> Iterator[Operation]:
    """The circuit's gates, with ``qubits`` renumbered from 0."""
    places = {circuit.qubits[qubit]: place for place, qubit in enumerate(qubits)}
    columns = {parameter: column for column, parameter in enumerate(circuit.parameters)}
    for instruction in circuit.data:
        name, angles = instruction.name, instruction.params
        targets = [places[qubit] for qubit in instruction.qubits]
        if len(angles) == 1 and isinstance(angles[0], Parameter):
            yield Operation(name, targets, [0.0], columns[angles[0]])
        elif any(isinstance(angle, ParameterExpression) for angle in angles):
            raise ValueError(f"{name}{angles}: a gate's angle must be a number or one parameter")
        elif name != "barrier":
            yield Operation(name, targets, angles, None)


class IdealSimulation(AerSimulator):  # type: ignore[misc]
    """An ``AerSimulator`` on one thread, which holds one circuit and turns it through the bases."""

    def __init__(self, circuit: QuantumCircuit, qubits: Sequence[int], bases: str) -> None:
        width = len(qubits)
        super().__init__(
            method="statevector",
            shots=1,
            max_parallel_threads=1,
            fusion_enable=width >= _FUSION_QUBITS,
            fusion_threshold=1,
            fusion_max_qubit=2,
        )
        gates = list(operations(circuit, qubits))
        self._bases = bases
        self._program = _assemble(gates, width, bases)
        self._slots = [(place, 0) for place, gate in enumerate(gates) if gate.column is not None]
        self._columns = np.array([gate.column for gate in gates if gate.column is not None], int)
        self._config = generate_aer_config([QuantumCircuit(width)], self.options)
        self._config_lock = threading.Lock()  # costs nothing: Aer keeps the GIL as it runs
        # Aer copies the whole program for each set.
        self.sets_at_once: int = max(1, 2**14 // (2**width + len(gates)))

    def probabilities(self, thetas: Floats) -> Floats:
        bindings = list(zip(self._slots, thetas.T[self._columns].tolist(), strict=True))
        with self._config_lock:
            self._config.parameterizations = [bindings]
            output = self._execute_circuits([self._program], None, self._config)
        if not output["success"]:
            raise BackendError(f"Aer could not run the circuit: {output['status']}")
        saved = [result["data"] for result in output["results"]]
        return np.array([[data[basis] for basis in self._bases] for data in saved])


def _assemble(gates: list[Operation], width: int, bases: str) -> AerCircuit:
    """The gates in Aer's own form, and after them the saved probabilities of each basis."""
    program = AerCircuit()
    program.num_qubits, program.circ_id = width, 0
    everything = list(range(width))
    for name, qubits, angles, _ in gates:
        program.gate(name, qubits, angles, [], -1, None, name)
    program.save_state(everything, "save_probabilities", "average", "Z")
    for basis, turn in () if bases == "Z" else _TURNS:
        for qubit in everything:
            program.gate(turn, [qubit], [], [], -1, None, turn)
        program.save_state(everything, "save_probabilities", "average", basis)
    return program
