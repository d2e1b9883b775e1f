"""The stand-in's devices, and how they run a program: on Aer, without noise."""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from ibm_quantum_schemas.common import CompressedTensorModel
from ibm_quantum_schemas.executor.version_2_0 import models
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime.fake_provider import FakeManilaV2, FakeNairobiV2
from qiskit_ibm_runtime.fake_provider.executor.run_quantum_program import run_quantum_program
from qiskit_ibm_runtime.options_models.simulator import SimulatorOptions
from qiskit_ibm_runtime.quantum_program.params_converters import QUANTUM_PROGRAM_PARAMS_CONVERTERS


@dataclass
class Device:
    """A small snapshot under another name, with CZ for its CX as on today's machines."""

    name: str
    snapshot: type
    queue_length: int

    @property
    def configuration(self):
        return _load(self.snapshot, self.snapshot.conf_filename) | {"backend_name": self.name}

    @property
    def properties(self):
        return _load(self.snapshot, self.snapshot.props_filename) | {"backend_name": self.name}

    def unsupported(self, program):
        """The first instruction that the device lacks, or None."""
        configuration = self.configuration
        names = {*configuration["basis_gates"], "measure", "delay"}
        for circuit in (item.circuit for item in program.items):
            for gate in (gate for gate in circuit.data if gate.name != "barrier"):
                qubits = [circuit.find_bit(qubit).index for qubit in gate.qubits]
                coupled = len(qubits) == 1 or qubits in configuration["coupling_map"]
                if (
                    gate.name not in names
                    or not coupled
                    or max(qubits) >= configuration["n_qubits"]
                ):
                    return f"{gate.name} on {qubits}"
        return None


def standard_devices():
    devices = [Device("ibm_standin", FakeManilaV2, 2), Device("ibm_roomy", FakeNairobiV2, 9)]
    return {device.name: device for device in devices}


def decode(params):
    converter = QUANTUM_PROGRAM_PARAMS_CONVERTERS[params["schema_version"]]
    program, _ = converter.decoder(converter.model(**params))
    for item in program.items:
        if hasattr(item, "samplex"):
            item.samplex.finalize()
    return program


def executions(program):
    return program.shots * sum(item.size() for item in program.items)


def execute(program, params, seed):
    """The body of the job's results."""
    simulator = AerSimulator(method="statevector", max_parallel_threads=1)
    outcome = run_quantum_program(simulator, program, SimulatorOptions(seed_simulator=seed))
    items = [
        models.QuantumProgramResultItemModel(
            results={name: CompressedTensorModel.from_numpy(bits) for name, bits in item.items()},
            metadata=models.ItemMetadataModel(),
        )
        for item in outcome
    ]
    return models.QuantumProgramResultModel(
        data=items,
        metadata=models.MetadataModel(chunk_timing=[]),
        passthrough_data=params["quantum_program"]["passthrough_data"],
        semantic_role=params["quantum_program"]["semantic_role"],
    ).model_dump_json()


@cache
def _load(snapshot, filename):
    return json.loads(Path(snapshot.dirname, filename).read_text().replace('"cx', '"cz'))
