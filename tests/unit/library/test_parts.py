"""The user's own Estimator, backend and ansatz."""

import networkx as nx
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import ParameterVector
from qiskit.circuit.library import efficient_su2
from qiskit.primitives import BackendEstimatorV2, StatevectorEstimator, StatevectorSampler
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, depolarizing_error
from qiskit_ibm_runtime.fake_provider import FakeManilaV2

import pbpce
from pbpce.circuits.own import SMALL_SHIFT, settings_of

BARBELL = nx.barbell_graph(4, 0)


class Counting(StatevectorEstimator):
    jobs = 0

    def run(self, pubs, **options):
        self.jobs += 1
        return super().run(pubs, **options)


def depolarizing():
    noise = NoiseModel()
    noise.add_all_qubit_quantum_error(depolarizing_error(0.02, 2), "cx")
    return AerSimulator(noise_model=noise)


def tied():
    """Its parameters are shared and scaled, so that the shift rule does not hold."""
    circuit, angles = QuantumCircuit(3), iter(ParameterVector("x", 21))
    for _ in range(3):
        for qubit in range(3):
            circuit.ry(2 * next(angles), qubit)
            circuit.rx(next(angles), qubit)
        circuit.crz(shared := next(angles), 0, 2)
        circuit.rxx(shared, 1, 2)
        circuit.cx(0, 1)
    return circuit


def measured():
    circuit = efficient_su2(3)
    circuit.measure_all()
    return circuit


def test_an_own_estimator_gives_every_value():
    estimator = Counting()
    result = pbpce.solve(BARBELL, 4, seed=0, restarts=1, estimator=estimator)
    assert (result.circuit.cut, result.usage.estimator_jobs) == (1, estimator.jobs)
    assert result.transpiled.backend == "Counting"


@pytest.mark.parametrize(
    "part",
    [
        pytest.param(lambda: {"backend": depolarizing()}, id="a noise model"),
        pytest.param(lambda: {"backend": FakeManilaV2()}, id="a device"),
        pytest.param(
            lambda: {"estimator": BackendEstimatorV2(backend=FakeManilaV2())}, id="its Estimator"
        ),
    ],
)
def test_an_own_backend_is_measured_with_its_noise(part):
    circuit = pbpce.solve(BARBELL, 4, seed=0, restarts=1, **part()).circuit
    kept = sum(map(abs, circuit.values)) / sum(map(abs, circuit.ideal_values))
    assert (circuit.cut, circuit.feasible) == (1, True)
    assert 0.5 < kept < 0.97
    assert min(circuit.standard_errors) > 0


@pytest.mark.parametrize("ansatz", [efficient_su2(3, reps=2), tied()], ids=["shift rule", "tied"])
def test_an_own_ansatz_is_trained_and_handed_back(ansatz):
    result = pbpce.solve(BARBELL, 4, seed=0, ansatz=ansatz)
    job = StatevectorEstimator().run([(result.quantum_circuit(), result.observables())])
    assert (result.circuit.cut, result.circuit.feasible) == (1, True)
    assert (len(result.theta), result.settings["training"]) == (ansatz.num_parameters, "estimator")
    assert job.result()[0].data.evs == pytest.approx(result.circuit.values, abs=1e-9)


def test_the_shift_rule_is_used_only_where_it_holds():
    assert settings_of(efficient_su2(3))["shift"] > settings_of(tied())["shift"] == SMALL_SHIFT


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"estimator": StatevectorSampler()}, "must be a V2 Estimator, not StatevectorSampler"),
        ({"backend": 7}, "or a BackendV2, not int"),
        ({"estimator": Counting(), "backend": "fake:fez"}, "cannot run on fake:fez"),
        ({"estimator": Counting(), "max_qpu_seconds": 5}, "cannot see what they spend"),
        ({"estimator": Counting(), "chains": 2}, "one chain"),
        ({"backend": FakeManilaV2(), "qubits": 6}, "needs 6 qubits and fake_manila has 5"),
        ({"ansatz": QuantumCircuit(3)}, "no free parameters"),
        ({"ansatz": measured()}, "remove its measurements"),
        ({"ansatz": efficient_su2(2)}, "too few qubits"),
        ({"ansatz": efficient_su2(3), "training": "assisted"}, "use training='estimator'"),
        ({"ansatz": efficient_su2(3), "layers": 2}, "leave layers out"),
    ],
)
def test_what_a_part_cannot_do_is_refused_with_the_reason(options, cause):
    with pytest.raises(pbpce.InvalidInputError, match=cause):
        pbpce.solve(BARBELL, 4, **options)
