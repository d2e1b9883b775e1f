"""The Estimator's program for a job's circuit: prepared once, and filled anew for each submission.

``Estimator.run`` prepares a program and hands it to the ``Executor``. Its preparing works through
every string at every parameter set in Python, and rotates and measures every qubit of the chip,
faulty ones too. So it is asked once, about the chains alone and at one set. What is sent is still
an Estimator job, whose values the client can decode.
"""

import copy
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit_ibm_runtime import Executor, IBMBackend, Session
from qiskit_ibm_runtime.executor.dynamical_decoupling import apply_dynamical_decoupling
from qiskit_ibm_runtime.executor_estimator.prepare import prepare
from qiskit_ibm_runtime.options_models.estimator import EstimatorOptions
from qiskit_ibm_runtime.quantum_program import QuantumProgram

from pbpce.circuits.encoding import Encoding
from pbpce.numerics.arrays import Floats
from pbpce.providers.devices.prices import randomizations
from pbpce.providers.devices.transpilation import check_isa
from pbpce.providers.ibm.device import timing
from pbpce.providers.interface import Transpiled
from pbpce.spec import BackendSpec


class Prepared:
    """Raises ``BackendError`` if the device, as calibrated now, cannot run what would be sent."""

    def __init__(
        self, spec: BackendSpec, device: IBMBackend, transpiled: Transpiled, encoding: Encoding
    ) -> None:
        self.spec, self.bases = spec, bases_in_use(encoding)
        name = f"ibm:{device.name}"
        check_isa(transpiled.circuit, device.target, name)
        duration = transpiled.circuit.estimate_duration(device.target)
        self.timing = timing(device)._replace(circuit=duration)

        narrow, places = _narrowed(transpiled)
        self._strings = _labels(encoding, len(transpiled.size.chains), len(places))
        # Left to group the strings itself, the client can come to four circuits where three do.
        whole_bases = [[basis * len(places)] for basis in self.bases]
        options = EstimatorOptions(resilience_level=spec.resilience_level)
        if spec.twirling:
            options.twirling.enable_gates = options.twirling.enable_measure = True
        pub = (narrow, whole_bases, np.zeros((1, narrow.num_parameters)))
        self._sample, self._options = prepare([pub], options)

        for item in self._sample.items:
            wide = QuantumCircuit(*transpiled.circuit.qregs, *item.circuit.cregs)
            item.circuit = wide.compose(item.circuit, places)
        if spec.dynamical_decoupling:
            apply_dynamical_decoupling(device, options.dynamical_decoupling, self._sample)
            for item in self._sample.items:
                item.circuit = _only_on(places, item.circuit)
        for item in self._sample.items:
            check_isa(item.circuit, device.target, name)

    def submit(
        self,
        thetas: Floats,
        shots: int,
        where: Session | IBMBackend,
        tags: list[str],
        max_seconds: int | None = None,
    ) -> str:
        """Send one job once, and return IBM's id for it."""
        options = copy.deepcopy(self._options)
        options.max_execution_time, options.environment.job_tags = max_seconds, tags
        return str(Executor(mode=where, options=options).run(self._filled(thetas, shots)).job_id())

    def _filled(self, thetas: Floats, shots: int) -> QuantumProgram:
        twirls, each = randomizations(self.spec, shots)
        program = QuantumProgram(each, passthrough_data=self._notes(len(thetas), shots))
        program._semantic_role = "estimator_v2"
        for item in self._sample.items:
            arguments = {
                name: np.repeat(thetas, len(self.bases), axis=0)
                if name == "parameter_values"
                else np.tile(one_set, (len(thetas), 1))
                for name, one_set in item.samplex_arguments.items()
            }
            # The calibration of readout errors has no arguments, and runs once for all sets.
            shape = (twirls, len(thetas) * len(self.bases)) if arguments else (twirls,)
            program.append_samplex_item(item.circuit, item.samplex, arguments, shape=shape)
        return program

    def _notes(self, sets: int, shots: int) -> dict[str, Any]:
        """What IBM hands back with the bits, so that any process can make values of them."""
        notes: dict[str, Any] = copy.deepcopy(self._sample.passthrough_data)
        notes["post_processor"]["shots"] = shots
        task = notes["qiskit_mitigation"][0]
        bases = [basis for _, basis in task["param_basis_pairs"]]
        task["param_basis_pairs"] = [((row,), basis) for row in range(sets) for basis in bases]
        task["param_shape"] = (sets,)
        task["observables"] = [[{string: 1.0}] for string in self._strings]
        return notes


def bases_in_use(encoding: Encoding) -> str:
    return encoding.bases[: encoding.size]


def _narrowed(transpiled: Transpiled) -> tuple[QuantumCircuit, list[int]]:
    """The circuit without the chip's idle qubits, and where its own belong: the chains' first."""
    wide = transpiled.circuit
    busy = (wide.find_bit(qubit).index for gate in wide.data for qubit in gate.qubits)
    places = list(dict.fromkeys([*transpiled.size.physical_qubits, *busy]))
    narrow = QuantumCircuit(len(places))
    moved = {wide.qubits[place]: qubit for place, qubit in zip(places, narrow.qubits, strict=True)}
    for gate in wide.data:
        narrow.append(gate.replace(qubits=[moved[qubit] for qubit in gate.qubits]), copy=False)
    return narrow, places


def _only_on(places: list[int], circuit: QuantumCircuit) -> QuantumCircuit:
    """The client's decoupling also pulses every idle qubit, which can only disturb the chains."""
    used, kept = {circuit.qubits[place] for place in places}, circuit.copy_empty_like()
    for gate in circuit.data:
        if used.issuperset(gate.qubits):
            kept.append(gate, copy=False)
    return kept


def _labels(encoding: Encoding, chains: int, width: int) -> list[str]:
    """The strings on each chain in turn, as Qiskit writes them."""
    labels = encoding.labels
    below = ("I" * encoding.qubits * chain for chain in range(chains))
    return [(label + rest).rjust(width, "I") for rest in below for label in labels]
