"""Aer's compiled core, reached without the Python work that ``AerSimulator.run`` repeats.

``run`` copies, inspects and assembles its circuit at every call and then changes threads, which
for our circuits takes ten times as long as the simulation. Here a circuit is assembled once.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter, ParameterExpression
from qiskit_aer import AerSimulator
from qiskit_aer.backends.aer_compiler import generate_aer_config
from qiskit_aer.backends.controller_wrappers import AerCircuit

from pbpce.arrays import Floats
from pbpce.errors import BackendError

Binding = tuple[tuple[int, int], list[float]]
"""An operation's position and the place of its argument, with a value for each parameter set."""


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


class Program:
    """A circuit in Aer's own form, which ends in saved probabilities."""

    def __init__(self, width: int) -> None:
        self.width = width
        self.length = 0
        self.native = AerCircuit()
        self.native.num_qubits = width
        self.native.circ_id = 0

    def gate(self, name: str, qubits: list[int], angles: Sequence[float] = ()) -> None:
        self.native.gate(name, qubits, angles, [], -1, None, name)
        self.length += 1

    def save_probabilities(self, label: str) -> None:
        self.native.save_state(list(range(self.width)), "save_probabilities", "average", label)
        self.length += 1


class Engine(AerSimulator):  # type: ignore[misc]
    """An ``AerSimulator`` on one thread that runs assembled programs."""

    def __init__(self, width: int, **options: Any) -> None:
        super().__init__(max_parallel_threads=1, shots=1, **options)
        self._shape = [QuantumCircuit(width)]

    def execute(
        self, programs: Sequence[Program], bindings: Sequence[Binding] = ()
    ) -> list[dict[str, Any]]:
        """What each program saved; or with ``bindings``, what the one saved at each set."""
        config = generate_aer_config(self._shape, self.options)
        if bindings:
            config.parameterizations = [bindings]
        output = self._execute_circuits([program.native for program in programs], None, config)
        if not output["success"]:
            raise BackendError(f"Aer could not run the circuit: {output['status']}")
        return [result["data"] for result in output["results"]]


class IdealSimulation:
    """One statevector for each parameter set, turned through the bases in turn."""

    _TURNS = (("X", "h"), ("Y", "sxdg"))
    """The gate on every qubit that leads to each basis from the one before, starting at Z."""
    _FUSION_QUBITS = 11
    """On fewer qubits, fusing gates costs Aer more than it saves."""

    def __init__(self, circuit: QuantumCircuit, qubits: Sequence[int], bases: str) -> None:
        width = len(qubits)
        self._bases = bases
        self._engine = Engine(
            width,
            method="statevector",
            fusion_enable=width >= self._FUSION_QUBITS,
            fusion_threshold=1,
            fusion_max_qubit=2,
        )
        self._program = program = Program(width)
        self._slots: list[tuple[int, int]] = []
        self._columns: list[int] = []
        for name, targets, angles, column in operations(circuit, qubits):
            if column is not None:
                self._slots.append((program.length, 0))
                self._columns.append(column)
            program.gate(name, targets, angles)
        program.save_probabilities("Z")
        for basis, turn in () if bases == "Z" else self._TURNS:
            for qubit in range(width):
                program.gate(turn, [qubit])
            program.save_probabilities(basis)

    def probabilities(self, thetas: Floats) -> Floats:
        bindings = list(zip(self._slots, thetas.T[self._columns].tolist(), strict=True))
        saved = self._engine.execute([self._program], bindings)
        return np.array([[data[basis] for basis in self._bases] for data in saved])
