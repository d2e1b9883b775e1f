import platform
import re

import numba
import numpy as np
import pytest
from qiskit.quantum_info import Pauli
from qiskit_aer.primitives import EstimatorV2

from pbpce.circuits.ansatz import Ansatz
from pbpce.circuits.blocks import apply_block
from pbpce.circuits.encoding import Encoding
from pbpce.circuits.model import Model
from pbpce.circuits.qiskit_circuit import build_circuit
from pbpce.circuits.registers import Registers

CIRCUITS = [
    (Ansatz(1, 2), Encoding(3, 1, 1)),
    (Ansatz(2, 2, "paper"), Encoding(6, 2, 1)),
    (Ansatz(3, 1, "paper"), Encoding(7, 3, 2)),
    (Ansatz(6, 2), Encoding(20, 6, 3, "Z")),
    (Ansatz(7, 3), Encoding(50, 7, 3)),
    (Ansatz(8, 2, "paper"), Encoding(40, 8, 4)),
]
each_circuit = pytest.mark.parametrize(("ansatz", "encoding"), CIRCUITS)
each_precision = pytest.mark.parametrize(
    ("precision", "tolerance"), [(np.float64, 1e-12), (np.float32, 1e-5)]
)


def angles(ansatz):
    return np.random.default_rng(0).uniform(0, 2 * np.pi, ansatz.num_parameters)


@each_circuit
@each_precision
def test_values_equal_those_of_aers_own_estimator(ansatz, encoding, precision, tolerance):
    theta = angles(ansatz)
    pub = build_circuit(ansatz), [Pauli(label) for label in encoding.labels], theta
    expected = EstimatorV2().run([pub]).result()[0].data.evs
    assert Model(ansatz, encoding, precision).values(theta) == pytest.approx(
        expected, abs=tolerance
    )


@each_circuit
@each_precision
def test_the_gradient_equals_parameter_shift(ansatz, encoding, precision, tolerance):
    exact, theta = Model(ansatz, encoding), angles(ansatz)
    weights = np.random.default_rng(1).normal(size=encoding.size)
    expected = [
        weights @ (exact.values(theta + shift) - exact.values(theta - shift)) / 2
        for shift in np.eye(len(theta)) * np.pi / 2
    ]
    _, gradient = Model(ansatz, encoding, precision).gradient(theta, weights)
    assert gradient == pytest.approx(expected, abs=tolerance)


def test_angles_of_the_wrong_length_never_reach_compiled_code():
    with pytest.raises(ValueError, match=r"theta has shape \(3,\); this circuit needs \(12,\)"):
        Model(*CIRCUITS[2]).values([0, 0, 0])


@pytest.mark.skipif(platform.machine() != "x86_64", reason="reads x86 assembly")
def test_a_block_compiles_to_vector_instructions():
    space = Model(*CIRCUITS[-1]).workspace
    kernel = numba.njit(apply_block.py_func)
    kernel(space.walsh[1], 2, space.states[0], space.states[1])
    (assembly,) = kernel.inspect_asm().values()
    packed, scalar = (re.findall(rf"(?:mul|madd\d+){kind}d\b", assembly) for kind in "ps")
    assert len(packed) >= 16
    assert not scalar


@pytest.mark.parametrize(
    ("ansatz", "order", "registers", "precision"),
    [
        (Ansatz(4, 2), 2, Registers(150, 9), np.float64),
        (Ansatz(5, 2, "paper"), 3, Registers(500, 19), np.float32),
        (Ansatz(1, 2), 1, Registers(5, 2), np.float32),
        (Ansatz(8, 1), 4, Registers(61, 2), np.float32),
    ],
)
def test_registers_compute_together_what_each_does_alone(ansatz, order, registers, precision):
    rng, encoding = np.random.default_rng(0), Encoding(registers.strings, ansatz.qubits, order)
    theta = rng.uniform(-20, 20, (registers.count, ansatz.num_parameters))
    weights = rng.normal(size=registers.size)
    alone = map(Model(ansatz, encoding).gradient, theta, registers.to_grid(weights))
    each_values, each_gradient = map(np.array, zip(*alone, strict=True))

    values, gradient = Model(ansatz, encoding, precision, registers).gradient(theta.flat, weights)

    tolerance = 300 * float(np.finfo(precision).eps)
    assert values == pytest.approx(registers.to_variables(each_values), abs=tolerance)
    assert gradient == pytest.approx(each_gradient.ravel(), abs=tolerance)
