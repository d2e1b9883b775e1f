"""Aer's compiled core, reached without the Python work that ``AerSimulator.run`` repeats.

``run`` copies, inspects and assembles its circuit at every call and then changes threads, which
for our circuits takes far longer than the simulation. At these widths Aer also spends more on
handling a gate than on applying it, so it gets each run of gates on a pair as one unitary.
"""

from collections.abc import Sequence
from functools import reduce

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import HGate, SXdgGate
from qiskit_aer import AerSimulator
from qiskit_aer.backends.aer_compiler import generate_aer_config
from qiskit_aer.backends.controller_wrappers import AerCircuit

from pbpce.errors import BackendError
from pbpce.numerics.arrays import Floats
from pbpce.providers.simulation.pairs import Operation, runs_on_pairs
from pbpce.providers.simulation.unitaries import FusedRuns, Unitaries

_TURNS = {
    basis: [reduce(np.kron, [gate.to_matrix()] * width) for width in (1, 2, 3)]
    for basis, gate in (("X", HGate()), ("Y", SXdgGate()))
}
"""What leads to each basis from the one before, starting at Z, on one, two or three qubits."""


class IdealSimulation(AerSimulator):  # type: ignore[misc]
    """An ``AerSimulator`` on one thread, which holds one circuit and turns it through the bases."""

    def __init__(self, gates: Sequence[Operation], qubits: Sequence[int], bases: str) -> None:
        super().__init__(method="statevector", shots=1, max_parallel_threads=1, fusion_enable=False)
        runs = runs_on_pairs(gates, len(qubits))
        self._bases = bases
        self._qubits = list(range(len(qubits)))
        self._pairs = [[run.low, run.low + 1] for run in runs]
        self._fused = FusedRuns(runs)
        self._config = generate_aer_config([QuantumCircuit(max(len(qubits), 2))], self.options)
        self.sets_at_once: int = max(1, 2**13 // (2 ** len(qubits) + len(runs)))

    def probabilities(self, thetas: Floats) -> Floats:
        programs = [self._assemble(*each) for each in enumerate(self._fused.unitaries(thetas))]
        output = self._execute_circuits(programs, None, self._config)
        if not output["success"]:
            raise BackendError(f"Aer could not run the circuit: {output['status']}")
        saved = [result["data"] for result in output["results"]]
        return np.array([[data[basis] for basis in self._bases] for data in saved])

    def _assemble(self, number: int, unitaries: Unitaries) -> AerCircuit:
        """One parameter set in Aer's own form, and then the saved probabilities of each basis."""
        program, qubits = AerCircuit(), self._qubits
        program.num_qubits, program.circ_id = max(len(qubits), 2), number
        for pair, unitary in zip(self._pairs, unitaries, strict=True):
            program.unitary(pair, unitary, -1, None, "")
        program.save_state(qubits, "save_probabilities", "average", "Z")
        for basis, turns in () if self._bases == "Z" else _TURNS.items():
            for first in range(0, len(qubits), 3):
                group = qubits[first : first + 3]
                program.unitary(group, turns[len(group) - 1], -1, None, "")
            program.save_state(qubits, "save_probabilities", "average", basis)
        return program
