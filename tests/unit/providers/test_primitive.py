import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.circuit.library import U1Gate
from qiskit.primitives import BaseEstimatorV2
from qiskit.quantum_info import Pauli, SparsePauliOp, Statevector
from qiskit_aer.primitives import EstimatorV2
from scipy.linalg import hadamard

from pbpce.circuits.ansatz import Ansatz
from pbpce.circuits.encoding import Encoding
from pbpce.circuits.qiskit_circuit import build_circuit
from pbpce.providers.devices.observables import shots_for
from pbpce.providers.simulation.aer import IdealSimulation
from pbpce.providers.simulation.primitive import ProbabilityEstimator, walsh_hadamard


def estimate(pub, **options):
    return ProbabilityEstimator(IdealSimulation).run([pub], **options).result()[0]


def bell():
    circuit = QuantumCircuit(2)
    circuit.h(0)
    circuit.cx(0, 1)
    return circuit


@pytest.mark.parametrize(
    ("ansatz", "encoding", "sets"),
    [
        (Ansatz(4, 2), Encoding(17, 4, 2), (3,)),
        (Ansatz(5, 1, "paper"), Encoding(30, 5, 3), ()),
        (Ansatz(5, 2), Encoding(10, 5, 2, "Z"), (2,)),
        (Ansatz(11, 1), Encoding(20, 11, 5), (9,)),  # more than one chunk
    ],
)
def test_exact_values_equal_those_of_aers_own_estimator(ansatz, encoding, sets):
    thetas = np.random.default_rng(0).uniform(0, 7, (*sets, ansatz.num_parameters))
    pub = (build_circuit(ansatz), [[label] for label in encoding.labels], thetas)

    ours, theirs = estimate(pub).data, EstimatorV2().run([pub]).result()[0].data

    assert ours.shape == theirs.shape
    np.testing.assert_allclose(ours.evs, theirs.evs, atol=1e-12)
    assert not ours.stds.any()


def test_it_is_a_qiskit_estimator_whose_job_is_done_at_once():
    estimator = ProbabilityEstimator(IdealSimulation)
    job = estimator.run([(bell(), ["XX", "YY", "II"]), (bell(), SparsePauliOp("ZZ", -2))])

    assert isinstance(estimator, BaseEstimatorV2)
    assert (job.done(), job.in_final_state(), job.status().name) == (True, True, "DONE")
    assert not any([job.running(), job.cancel(), job.cancelled()])
    assert job.result()[0].data.evs == pytest.approx([1, -1, 1])
    assert job.result()[1].data.evs == pytest.approx(-2)


def test_parameters_bind_by_name_in_any_order():
    a, b = Parameter("a"), Parameter("b")
    circuit = QuantumCircuit(2)
    circuit.rx(b, 0)
    circuit.rx(a, 1)

    values = estimate((circuit, ["IZ", "ZI"], {(b, a): [0.3, 1.1]})).data.evs

    assert values == pytest.approx(np.cos([0.3, 1.1]))


def test_shots_are_drawn_once_for_a_basis_as_on_a_device():
    data = estimate((bell(), ["ZI", "IZ", "ZZ"]), precision=0.1, seed=1).data

    assert data.evs[0] == data.evs[1] != 0
    assert data.evs[0] * 50 == pytest.approx(round(data.evs[0] * 50))
    assert (data.evs[2], data.stds[2]) == (1, 0)


@pytest.mark.parametrize("observable", ["XZ", SparsePauliOp(["XX", "ZZ"])])
def test_an_observable_outside_the_three_bases_is_refused(observable):
    with pytest.raises(ValueError, match="all X, all Y or all Z"):
        estimate((bell(), observable))


def test_an_angle_may_be_an_expression():
    circuit = QuantumCircuit(1)
    circuit.rx(2 * Parameter("a") * Parameter("b"), 0)
    assert estimate((circuit, "Z", [0.1, 3])).data.evs == pytest.approx(np.cos(0.6))


def test_a_parameter_on_a_gate_that_is_no_rotation_is_refused():
    circuit = QuantumCircuit(2)
    circuit.crx(Parameter("a"), 0, 1)
    with pytest.raises(ValueError, match="crx has a parameter"):
        estimate((circuit, "ZZ", [0.1]))


@pytest.mark.parametrize("width", [1, 2, 4])
def test_fused_gates_keep_their_order_and_direction(width):
    circuit = QuantumCircuit(width)
    for qubit in range(width):
        circuit.sx(qubit)
        circuit.append(U1Gate(Parameter(f"a{qubit}")), [qubit])
        circuit.ry(0.4 + qubit, qubit)
    for qubit in range(width - 1):
        circuit.cx(qubit + 1, qubit)
        circuit.t(qubit)
        circuit.ecr(qubit, qubit + 1)
    angles = np.linspace(0.3, 2, width)
    labels = [(letter * count).rjust(width, "I") for letter in "XYZ" for count in (1, width)]
    state = Statevector(circuit.assign_parameters(angles))

    values = estimate((circuit, labels, angles)).data.evs

    assert values == pytest.approx([state.expectation_value(Pauli(label)) for label in labels])


def test_a_shot_count_survives_the_trip_through_a_precision():
    assert all(shots_for(shots**-0.5) == shots for shots in [*range(1, 5000), 10**6, 10**9])


def test_the_transform_is_the_hadamard_matrix():
    vectors = np.random.default_rng(0).random((2, 3, 32))
    np.testing.assert_allclose(walsh_hadamard(vectors), vectors @ hadamard(32), atol=1e-12)
