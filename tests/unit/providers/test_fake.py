import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.library import efficient_su2
from qiskit.quantum_info import Pauli, Statevector
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel
from qiskit_ibm_runtime.fake_provider import FakeManilaV2

from pbpce.circuits.ansatz import Ansatz
from pbpce.circuits.encoding import Encoding
from pbpce.providers.devices.chains import Load, good_chains
from pbpce.providers.devices.transpilation import transpile_for_device
from pbpce.providers.interface import MemoryJournal, Request
from pbpce.providers.simulation import noise
from tests.unit.providers.backends import on_best_chains, opened


def angles(ansatz):
    return np.random.default_rng(2).uniform(0, 7, (1, ansatz.num_parameters))


def expected_values(name, ansatz, encoding, **options):
    backend = opened(name, **options)
    request = Request("key", angles(ansatz), None, 0)
    return backend.measure(on_best_chains(backend, ansatz), encoding, request).values[0]


def test_noise_equals_that_of_aers_density_matrix_method():
    device, ansatz, encoding = FakeManilaV2(), Ansatz(4, 2), Encoding(18, 4, 2)
    transpiled = on_best_chains(opened("fake:manila"), ansatz)
    layout = transpiled.size.physical_qubits
    circuit = transpiled.circuit.assign_parameters(angles(ansatz)[0])
    turns = {basis: QuantumCircuit(5) for basis in "ZYX"}
    turns["X"].rz(np.pi / 2, layout)
    for basis in "XY":
        turns[basis].sx(layout)
    for turn in turns.values():
        turn.save_density_matrix(layout)
    simulator = AerSimulator(method="density_matrix", noise_model=NoiseModel.from_backend(device))
    result = simulator.run([circuit.compose(turn) for turn in turns.values()], shots=1).result()
    states = {basis: result.data(index)["density_matrix"] for index, basis in enumerate(turns)}
    read = []  # for each qubit, the mean sign that is read from a 0 and from a 1
    for known in map(device.properties().qubit_property, layout):
        up, down = known["prob_meas1_prep0"][0], known["prob_meas0_prep1"][0]
        read.append(np.array([1 - 2 * up, 2 * down - 1]))

    expected = [
        states[basis].probabilities([a, b]) @ np.kron(read[b], read[a])
        for (a, b), basis in encoding.strings
    ]

    assert expected_values("fake:manila", ansatz, encoding) == pytest.approx(expected, abs=1e-9)


def test_white_noise_is_close_to_the_density_matrix_on_a_deep_circuit(monkeypatch):
    problem = ("fake:fez", Ansatz(6, 8), Encoding(60, 6, 3))
    exact = expected_values(*problem)
    monkeypatch.setattr(noise, "DENSITY_MATRIX_QUBITS", 5)

    approximate = expected_values(*problem)

    assert approximate @ exact / (exact @ exact) == pytest.approx(1, abs=0.12)
    assert 0.99 < np.corrcoef(approximate, exact)[0, 1] < 1 - 1e-6


@pytest.mark.parametrize("device", ["london", "cairo", "peekskill", "prague"])  # u3, mix, ecr, cz
@pytest.mark.parametrize("ansatz", [Ansatz(3, 1), Ansatz(3, 1, "paper")])
def test_every_family_of_gates_gives_a_shrunken_signal(device, ansatz):
    ideal, noisy = (
        expected_values(name, ansatz, Encoding(9, 3, 2)) for name in ("aer", f"fake:{device}")
    )
    assert 0.6 < noisy @ ideal / (ideal @ ideal) < 1
    assert np.corrcoef(noisy, ideal)[0, 1] > 0.98


def test_the_owner_is_told_what_is_not_simulated():
    journal = MemoryJournal()
    on_best_chains(opened("fake:fez", journal, resilience_level=1), Ansatz(12, 1))

    white_noise, mitigation = (message for _, message in journal.events)

    assert "white noise" in white_noise
    assert "ignores resilience_level" in mitigation


def test_each_chain_has_its_own_errors_and_its_own_angles():
    backend, ansatz, encoding = opened("fake:fez"), Ansatz(3, 2), Encoding(9, 3, 2)
    wide = on_best_chains(backend, ansatz, 3)
    thetas = np.random.default_rng(0).uniform(0, 7, (3, ansatz.num_parameters))

    together = backend.measure(wide, encoding, Request("", thetas.reshape(1, -1), None, 0))

    apart = [
        backend.measure(backend.transpile(ansatz, [chain]), encoding, Request("", row, None, 0))
        for chain, row in zip(wide.size.chains, thetas[:, None], strict=True)
    ]
    assert together.values == pytest.approx(np.hstack([each.values for each in apart]))
    assert wide.size.calibrated_at == backend.calibration(3).date is not None
    assert together.usage.circuits == 3  # one for each basis, however many chains


def test_a_coherent_error_moves_the_values_the_same_way_every_time():
    problem = ("fake:fez", Ansatz(4, 2), Encoding(18, 4, 2))
    plain, small, again, large = (
        expected_values(*problem, coherent_error=spread) for spread in (0, 0.02, 0.02, 0.1)
    )
    assert np.array_equal(small, again)
    assert 0 < 2 * np.abs(small - plain).mean() < np.abs(large - plain).mean()


def test_drift_changes_the_readout_from_job_to_job_and_names_the_chains_that_went_bad():
    ansatz, encoding, backend = Ansatz(3, 1), Encoding(9, 3, 2), opened("fake:fez", drift=1)
    transpiled = on_best_chains(backend, ansatz, 20)
    thetas = np.tile(angles(ansatz), 20)

    steady, first, again, other = (
        device.measure(transpiled, encoding, Request("", thetas, None, seed))
        for device, seed in [(opened("fake:fez"), 1), (backend, 1), (backend, 1), (backend, 2)]
    )

    assert np.array_equal(first.values, again.values)
    assert not np.allclose(first.values, other.values, atol=1e-3)
    moved = abs(other.values - steady.values).reshape(20, -1).mean(axis=1)
    assert int(moved.argmax()) in other.bad_chains
    assert not steady.bad_chains


@pytest.mark.parametrize("device", ["fez", "london"])
def test_an_own_ansatz_that_needs_swaps_runs_on_each_chain_with_its_own_angles(device):
    ansatz, encoding = efficient_su2(4, reps=1, entanglement="circular"), Encoding(18, 4, 2)
    backend = opened(f"fake:{device}")
    chains = [each.qubits for each in good_chains(backend.calibration(4), Load(4, 3, 2))[:3]]
    thetas = np.random.default_rng(0).uniform(0, 7, (len(chains), ansatz.num_parameters))

    transpiled = backend.transpile(ansatz, chains)
    values = backend.measure(
        transpiled, encoding, Request("", thetas.reshape(1, -1), None, 0)
    ).values

    states = [Statevector(ansatz.assign_parameters(theta)) for theta in thetas]
    ideal = [state.expectation_value(Pauli(each)) for state in states for each in encoding.labels]
    assert np.corrcoef(values[0], np.real(ideal))[0, 1] > 0.98
    assert list(map(set, transpiled.size.chains)) == list(map(set, chains))


def test_an_own_ansatz_that_an_earlier_release_routed_across_the_device_still_runs():
    ansatz, encoding = efficient_su2(3, reps=1, entanglement="full"), Encoding(3, 3, 2)
    stored = transpile_for_device(ansatz, FakeManilaV2().target, (), "fake:manila")
    state = Statevector(ansatz.assign_parameters(angles(ansatz)[0]))

    measured = opened("fake:manila").measure(stored, encoding, Request("", angles(ansatz), 2000, 0))

    ideal = [state.expectation_value(Pauli(label)).real for label in encoding.labels]
    assert measured.values[0] == pytest.approx(ideal, abs=0.2)
    assert measured.usage.cost == 0 < measured.usage.device_cost
