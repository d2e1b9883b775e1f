"""What is really sent, on devices with flaws and on many chains."""

import numpy as np
import pytest
from qiskit_ibm_runtime import Estimator
from qiskit_ibm_runtime.decoders.executor.decoder import ExecutorResultDecoder
from qiskit_ibm_runtime.decoders.executor_estimator.decoder import ClientSideEstimatorDecoder

from pbpce.circuits.encoding import Encoding
from pbpce.errors import BackendError
from pbpce.providers.devices.observables import observables_for
from pbpce.providers.ibm.readings import extrapolated, read
from tests.standin.devices import FLAWS, heron
from tests.standin.execution import instructions


def decoded_by_the_client(run):
    return ClientSideEstimatorDecoder.decode(ExecutorResultDecoder.decode(run.results))


@pytest.mark.parametrize("flaw", FLAWS)
def test_a_flawed_qubit_is_neither_chosen_nor_touched(ibm, new_job, flaw):
    best = new_job("ibm:roomy").transpile().size.physical_qubits[0]
    ibm.cloud.devices["ibm_roomy"].spoil(best, flaw)
    job = new_job("ibm:roomy", dynamical_decoupling=True, resilience_level=1)

    assert job.is_right(job.measure(0))
    assert job.is_right(job.start().measure(1), 1)
    assert best not in job.backend.calibration(3).links


@pytest.mark.parametrize("flaw", ["faulty", "no gates"])
def test_a_qubit_that_fails_after_transpiling_stops_the_job_before_it_costs(ibm, new_job, flaw):
    job = new_job()
    job.transpiled = job.transpile()
    ibm.cloud.devices["ibm_standin"].spoil(job.transpiled.size.physical_qubits[0], flaw)

    with pytest.raises(BackendError, match="does not offer now"):
        job.start().measure()
    assert not ibm.cloud.sessions


def test_a_coupler_without_figures_is_avoided(ibm, new_job):
    pair = set(new_job("ibm:roomy").transpile().size.physical_qubits[:2])
    properties = ibm.cloud.devices["ibm_roomy"].properties
    properties["gates"] = [gate for gate in properties["gates"] if set(gate["qubits"]) != pair]

    assert not pair <= set(new_job("ibm:roomy").transpile().size.physical_qubits)


def test_a_device_with_no_calibration_is_refused(ibm, new_job):
    ibm.cloud.devices["ibm_standin"].properties |= {"qubits": [], "gates": []}

    with pytest.raises(BackendError, match="no calibration of ibm_standin"):
        new_job().measure()


def test_many_chains_share_one_job_whose_values_are_the_clients_own(ibm, new_job):
    ibm.cloud.devices = heron()
    job = new_job("ibm:heron", Encoding(8, 3, 2), chains=12)

    measurement = job.measure(sets=2)

    (run,) = ibm.cloud.runs
    (pub,) = decoded_by_the_client(run)
    assert job.is_right(measurement)
    assert (measurement.values.shape, measurement.usage.circuits) == ((2, 12 * 8), 6)
    assert measurement.values == pytest.approx(pub.data.evs.T)
    assert measurement.errors == pytest.approx(pub.data.stds.T)
    touched = {q for _, qubits, _ in instructions(run.program.items[0].circuit) for q in qubits}
    assert touched == set(job.transpiled.size.physical_qubits)


def test_mitigation_undoes_readout_errors(ibm, new_job):
    ibm.cloud.misreads = 0.08
    plain, mitigated = new_job(), new_job(resilience_level=1)

    assert not plain.is_right(plain.measure(sets=2, shots=4096))
    assert mitigated.is_right(mitigated.measure(sets=2, shots=4096))


@pytest.mark.parametrize("level", [0, 2])
def test_a_released_job_with_a_pub_for_each_basis_is_read_as_the_client_reads_it(
    ibm, new_job, level
):
    job = new_job(encoding=Encoding(8, 3, 2))
    transpiled = job.transpile()
    strings = observables_for(transpiled, job.encoding)
    thetas = np.random.default_rng(0).uniform(0, 7, (1 if level else 2, transpiled.size.parameters))
    options = {
        "resilience_level": level,
        "default_shots": 512,
        "environment": {"job_tags": ["released"]},
    }
    estimator = Estimator(job.backend._connection.device(3), options)

    pubs = estimator.run([(transpiled.circuit, strings[b::3], thetas) for b in range(3)]).result()

    values, _ = read(ibm.cloud.runs[0].results)
    for basis, pub in enumerate(pubs):
        assert values[:, basis::3] == pytest.approx(pub.data.evs.T, abs=0.1 if level else 1e-12)


def test_noise_is_extrapolated_by_an_exponential_unless_the_values_are_near_zero():
    factors = np.array([1.0, 3, 5])
    values = np.stack([-0.8 * 0.7**factors, 0.03 - 0.01 * factors], axis=1)

    at_zero, errors = extrapolated(factors, values, np.full_like(values, 0.01))

    assert at_zero == pytest.approx([-0.8, 0.03])
    assert errors[1] == pytest.approx(0.01 * np.sqrt(35 / 24))
