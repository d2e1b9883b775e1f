"""Runs the client's programs with perfect gates, each connected part of a circuit on its own."""

from functools import cache
from types import SimpleNamespace

import networkx as nx
import numpy as np
from ibm_quantum_schemas.common import CompressedTensorModel
from ibm_quantum_schemas.executor.version_2_0 import models
from qiskit.circuit import Parameter
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit_ibm_runtime.quantum_program.params_converters import QUANTUM_PROGRAM_PARAMS_CONVERTERS


def decode(params):
    converter = QUANTUM_PROGRAM_PARAMS_CONVERTERS[params["schema_version"]]
    return converter.decoder(converter.model(**params))[0]


def executions(program):
    return program.shots * sum(item.size() for item in program.items)


def instructions(circuit):
    """Each one's name, the numbers of its qubits, and itself."""
    numbers = {qubit: number for number, qubit in enumerate(circuit.qubits)}
    named = ((gate.name, gate) for gate in circuit.data)
    return [(n, [numbers[q] for q in gate.qubits], gate) for n, gate in named if n != "barrier"]


def execute(program, params, seed, misreads=0):
    """The body of the job's results."""
    rng, items = np.random.default_rng(seed), []
    for item in program.items:
        arrays = _randomize(item, rng)
        angles = arrays.pop("parameter_values")
        bits = _sample(item.circuit, angles.reshape(item.size(), -1), program.shots, rng)
        if misreads:
            bits ^= rng.random(bits.shape) < misreads
        arrays[item.circuit.cregs[0].name] = bits.reshape(*item.shape, *bits.shape[1:])
        results = {name: CompressedTensorModel.from_numpy(each) for name, each in arrays.items()}
        metadata = models.ItemMetadataModel()
        items.append(models.QuantumProgramResultItemModel(results=results, metadata=metadata))
    return models.QuantumProgramResultModel(
        data=items,
        metadata=models.MetadataModel(chunk_timing=[]),
        passthrough_data=params["quantum_program"]["passthrough_data"],
        semantic_role=params["quantum_program"]["semantic_role"],
    ).model_dump_json()


def _randomize(item, rng):
    """The template's angles and the twirls' flips, by randomization and then by configuration."""
    samplex, arguments = item.samplex.finalize(), item.samplex_arguments
    table = samplex._param_table
    if all(isinstance(expression, Parameter) for expression in table._expressions):
        # Samplomatic binds them one by one, which is most of the work on a wide circuit.
        places = {parameter: place for place, parameter in enumerate(table.parameters)}
        order = np.array([places[parameter] for parameter in table._expressions], int)
        samplex._param_table = SimpleNamespace(evaluate=lambda values: np.asarray(values)[order])
    samples = [
        samplex.sample(arguments[index], item.shape[0], rng, max_workers=1)
        for index in np.ndindex(arguments.shape)
    ]
    return {
        name: np.stack([sample[name] for sample in samples], 1).reshape(*item.shape, *one.shape[1:])
        for name, one in samples[0].items()
    }


def _sample(circuit, angles, shots, rng):
    """The bits, by row of ``angles``, shot and classical bit."""
    gates = instructions(circuit)
    ties = nx.Graph((qubits[0], qubits[-1]) for _, qubits, _ in gates)
    parts = [sorted(part) for part in nx.connected_components(ties)]
    homes = {q: (number, part.index(q)) for number, part in enumerate(parts) for q in part}
    # With the rows last, NumPy's inner loops are long.
    states = [np.zeros((2,) * len(part) + (len(angles),), complex) for part in parts]
    for state in states:
        state[(0,) * (state.ndim - 1)] = 1
    phases = dict(zip(circuit.parameters, np.exp(1j * angles.T.astype(float)), strict=True))
    measured = {}
    for name, qubits, gate in gates:
        part, axes = homes[qubits[0]][0], [homes[qubit][1] for qubit in qubits]
        if name == "measure":
            measured[circuit.find_bit(gate.clbits[0]).index] = homes[qubits[0]]
        elif name == "rz":
            (angle,) = gate.params
            phase = phases[angle] if isinstance(angle, Parameter) else np.exp(1j * angle)
            states[part][(slice(None),) * axes[0] + (1,)] *= phase
        elif name != "delay":
            states[part] = _apply(_matrix(name), states[part], axes[::-1])

    outcomes = [_draw(state, shots, rng) for state in states]
    bits = np.zeros((len(angles), shots, circuit.num_clbits), bool)
    for bit, (part, axis) in measured.items():
        bits[..., bit] = outcomes[part] >> (len(parts[part]) - 1 - axis) & 1
    return bits


@cache
def _matrix(name):
    return get_standard_gate_name_mapping()[name].to_matrix()


def _apply(matrix, state, axes):
    order = [*axes, *(axis for axis in range(state.ndim) if axis not in axes)]
    product = matrix @ state.transpose(order).reshape(len(matrix), -1)
    return product.reshape(state.shape).transpose([order.index(a) for a in range(state.ndim)])


def _draw(state, shots, rng):
    """Outcomes by row and shot."""
    chances = abs(state.reshape(-1, state.shape[-1]).T) ** 2
    counts = rng.multinomial(shots, chances / chances.sum(axis=1, keepdims=True))
    outcomes = np.repeat(np.indices(counts.shape)[1].ravel(), counts.ravel())
    return rng.permuted(outcomes.reshape(-1, shots), axis=1)
