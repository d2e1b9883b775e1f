"""A user's ansatz as OpenQASM 3."""

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.circuit.library import efficient_su2, excitation_preserving
from qiskit.quantum_info import Operator, SparsePauliOp, Statevector

from pbpce.circuits import own
from pbpce.circuits.encoding import Encoding
from pbpce.circuits.general import GeneralModel
from pbpce.circuits.qasm import read_ansatz
from pbpce.circuits.registers import Registers
from pbpce.errors import InvalidInputError

HEAD = 'OPENQASM 3.0;\ninclude "stdgates.inc";\ninput float b;\ninput angle[32] a;\nqubit[3] q;\n'
BODY = """\
gate mix(t, s) x, y { cx x, y; ry(2 * t - s / 3) y; u3(t, -s, pi / 4) x; }
h q;
barrier q;
mix(a, b) q[0], q[2];
crz(a * b) q[1], q[0];
"""
DOUBLING = "gate g0(t) x { rx(t) x; }\n" + "".join(
    f"gate g{n + 1}(t) x {{ g{n}(t) x; g{n}(t) x; }}\n" for n in range(40)
)
SQUARING = "gate g0(t) x { rx(t) x; }\n" + "".join(
    f"gate g{n + 1}(t) x {{ g{n}(t * t) x; }}\n" for n in range(40)
)


def test_definitions_are_expanded_and_angles_come_in_the_order_declared():
    b, a, meant = 0.3, 1.1, QuantumCircuit(3)
    meant.h(range(3))
    meant.cx(0, 2)
    meant.ry(2 * a - b / 3, 2)
    meant.u(a, -b, np.pi / 4, 0)
    meant.crz(a * b, 1, 0)
    assert Operator(own.from_text(HEAD + BODY).assign_parameters([b, a])).equiv(Operator(meant))
    assert read_ansatz(HEAD + BODY).outline == (3, 2, 2)


@pytest.mark.parametrize("ansatz", [efficient_su2(3, reps=2), excitation_preserving(3, reps=1)])
def test_a_circuit_survives_the_trip_through_text(ansatz):
    back = own.from_text(own.to_text(ansatz, most_bytes=10_000))
    theta = np.random.default_rng(0).uniform(0, 6, ansatz.num_parameters)
    assert Operator(back.assign_parameters(theta)).equiv(Operator(ansatz.assign_parameters(theta)))
    assert back.num_nonlocal_gates() <= ansatz.decompose().num_nonlocal_gates()


def test_a_circuit_that_the_text_cannot_say_has_none():
    circuit = QuantumCircuit(1)
    circuit.rx(Parameter("x").sin(), 0)
    assert own.to_text(circuit, most_bytes=10_000) is None
    assert own.to_text(efficient_su2(3), most_bytes=100) is None


def test_a_familiar_name_does_not_override_the_texts_own_definition():
    text = HEAD + "gate rzz(t) x, y { rx(t) x; }\nrzz(a + b) q[0], q[1];"
    assert dict(own.from_text(text).count_ops()) == {"rx": 1}


def test_the_general_model_has_qiskits_values_and_the_true_gradient():
    circuit, encoding = own.from_text(HEAD + BODY), Encoding(8, 3, 2)
    model, weights = GeneralModel(circuit, encoding, Registers(8)), np.arange(8.0) - 3
    theta = np.array([0.3, 1.1])
    state = Statevector(circuit.assign_parameters(theta))
    exact = [state.expectation_value(SparsePauliOp(label)).real for label in encoding.labels]
    values, gradient = model.gradient(theta, weights)
    steps = 1e-6 * np.eye(2)
    differences = [(model.values(theta + h) - model.values(theta - h)) @ weights for h in steps]
    assert values == pytest.approx(exact, abs=1e-12)
    assert gradient == pytest.approx(np.array(differences) / 2e-6, abs=1e-6)


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("rx(a + b) q[0]", "not valid OpenQASM 3: line 6"),
        ("rx(a + b) q[0]; §", "not valid OpenQASM 3"),
        ("rzz(a + b) q[0], q[1];", r"line 6\) uses the gate 'rzz', which is neither"),
        ("rx(a, b) q[0];", "must give rx 1 angles and 1 qubits"),
        ("rx(a + b) q[3];", r"has no qubit q\[3\]"),
        ("crx(a + b) q[1], q[1];", "same qubit twice"),
        ("rx(a) q[0];", "never uses its input 'b'"),
        ("rx(a + c) q[0];", "has the angle c"),
        ("rx(a ** b) q[0];", r"has the angle a \*\* b"),
        ("rx((a + b) / 0) q[0];", "not a finite number"),
        ("bit[3] c; c = measure q;", "remove its measurements"),
        ("for int i in [0:9] { rx(a + b) q; }", "may hold only"),
        ("pow(9) @ rx(a + b) q[0];", "without modifiers"),
        ('include "other.inc";', "include only stdgates.inc"),
        ("gate loop x { loop x; }", "neither standard nor defined above"),
        ("qubit[2000] more;", "1 to 1,000 qubits"),
        ("input float a;", "already taken"),
        pytest.param(DOUBLING + "g40(a + b) q[0];", "over 20,000 gates", id="doubling"),
        pytest.param(SQUARING + "g40(a + b) q[0];", "too many terms", id="squaring"),
        pytest.param(f"rx({'(' * 600}a{')' * 600}) q[0];", "nested too deeply", id="nesting"),
    ],
)
def test_a_fault_is_refused_with_its_cause(body, cause):
    with pytest.raises(InvalidInputError, match=cause) as refusal:
        read_ansatz(HEAD + body)
    assert refusal.value.field == "solver.ansatz"


@pytest.mark.parametrize("text", [" ", "// nothing", "qubit q; x q;", "QISKIT\x0d\x02\x00"])
def test_text_with_nothing_to_train_is_refused(text):
    with pytest.raises(
        InvalidInputError, match=r"the ansatz (is empty|has nothing to train|is not valid)"
    ):
        read_ansatz(text)
