"""What every backend that runs in this process promises."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from pbpce.circuits.ansatz import Ansatz
from pbpce.circuits.encoding import Encoding
from pbpce.providers.devices.storage import from_qpy, to_qasm, to_qpy
from pbpce.providers.interface import Request
from pbpce.result import Usage
from tests.unit.providers.backends import on_best_chains, opened

ANSATZ, ENCODING = Ansatz(4, 2), Encoding(17, 4, 2)
THETAS = np.random.default_rng(1).uniform(0, 7, (3, ANSATZ.num_parameters))


@pytest.fixture(scope="module", params=["aer", "fake:fez"])
def backend(request):
    return opened(request.param)


@pytest.fixture(scope="module")
def transpiled(backend):
    return on_best_chains(backend, ANSATZ)


@pytest.fixture
def measure(backend, transpiled):
    def run(shots, seed=0, thetas=THETAS, encoding=ENCODING):
        return backend.measure(transpiled, encoding, Request("key", thetas, shots, seed))

    return run


def test_standard_errors_match_the_scatter_of_the_shots(measure):
    repeated = measure(500, thetas=np.tile(THETAS[0], (400, 1)))

    scores = (repeated.values - measure(None).values[0]) / repeated.errors

    assert abs(scores.mean()) < 0.05
    assert scores.std() == pytest.approx(1, abs=0.05)


def test_the_seed_alone_decides_the_shots(measure):
    first, other, again = (measure(100, seed).values for seed in (5, 6, 5))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_exact_values_take_no_shots(measure):
    assert measure(None).usage == Usage(estimator_jobs=1, circuits=9)


def test_a_stored_circuit_measures_bit_for_bit_the_same(transpiled, measure):
    loaded = from_qpy(to_qpy(transpiled), transpiled.size)
    for shots in (None, 100):
        again = opened(loaded.size.backend).measure(loaded, ENCODING, Request("", THETAS, shots, 0))
        assert np.array_equal(again.values, measure(shots).values)


def test_qasm_takes_the_angles_as_inputs(transpiled):
    text = to_qasm(transpiled)
    assert text.startswith("OPENQASM 3")
    assert text.count("input float") == ANSATZ.num_parameters


def test_threads_can_share_a_backend(measure):
    def task(seed):
        return measure(100, seed, THETAS + seed).values

    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(task, range(40)))

    assert np.array_equal(together, [task(seed) for seed in range(40)])


def test_an_encoding_of_another_width_is_refused(measure):
    with pytest.raises(ValueError, match="encoding on 5 qubits"):
        measure(None, encoding=Encoding(17, 5, 2))
