from itertools import pairwise

import numpy as np
import pytest
from qiskit.circuit import Parameter
from qiskit.quantum_info import Operator
from qiskit_ibm_runtime.fake_provider import FakeGuadalupeV2, FakeManilaV2
from qiskit_ibm_runtime.utils.utils import is_isa_circuit

from pbpce.circuits.ansatz import Ansatz
from pbpce.circuits.qiskit_circuit import build_circuit
from pbpce.errors import BackendError
from pbpce.providers.devices.calibration import of_target
from pbpce.providers.devices.chains import Load, best_chain
from pbpce.providers.devices.synthesis import build_device_circuit
from pbpce.providers.devices.transpilation import check_isa, transpile_for_device


@pytest.mark.parametrize(
    "ansatz", [Ansatz(1, 2), Ansatz(2, 3), Ansatz(4, 3), Ansatz(3, 2, "paper")]
)
def test_the_device_circuit_is_the_same_unitary_as_the_ansatz(ansatz):
    theta = np.random.default_rng(0).uniform(0, 7, ansatz.num_parameters)
    ours, plain = (
        Operator(build(ansatz).assign_parameters(theta))
        for build in (build_device_circuit, build_circuit)
    )
    assert ours.equiv(plain)


def test_a_brick_takes_three_gates_on_the_line_and_every_angle_stays_bare():
    target, ansatz = FakeGuadalupeV2().target, Ansatz(6, 2)
    line = best_chain(of_target(target, "test"), Load(6, 6, 3))

    transpiled = transpile_for_device(ansatz, target, [line.qubits], "test")

    circuit = transpiled.circuit
    assert not is_isa_circuit(circuit, target)
    assert transpiled.size.physical_qubits == list(line.qubits)
    assert all(pair in target["cx"] for pair in pairwise(line.qubits))
    assert transpiled.size.two_qubit_gates == 3 * 5 * 2
    assert transpiled.parameter_names == tuple(f"theta[{j}]" for j in range(ansatz.num_parameters))
    free = [angle for gate in circuit.data if gate.is_parameterized() for angle in gate.params]
    assert len(free) == ansatz.num_parameters
    assert all(isinstance(angle, Parameter) for angle in free)


def test_a_circuit_outside_the_instruction_set_is_refused():
    with pytest.raises(BackendError, match=r"rxx on qubits \[0, 1\]"):
        check_isa(build_circuit(Ansatz(2, 1)), FakeManilaV2().target, "test")
