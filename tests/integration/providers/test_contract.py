"""What every provider promises. To test a plug-in, add one of its backends to ``BACKENDS``."""

import numpy as np
import pytest

from pbpce.circuits.encoding import Encoding
from pbpce.errors import CapReachedError, InvalidInputError
from pbpce.providers.devices.storage import from_qpy, to_qpy
from pbpce.providers.interface import Cap
from pbpce.providers.provider import Workload
from pbpce.providers.registry import available_backends, provider_of
from tests.provider_jobs import Job

PAID = ["ibm:roomy", "acme:line", "acme:forgetful"]
BACKENDS = ["aer", "fake:fez", "gratis:line", "braket:local", *PAID]


@pytest.fixture
def new_job(name, request):
    if name.startswith("ibm:"):
        request.getfixturevalue("ibm")
    return lambda **options: Job(name, Encoding(7, 3, 2), mode="batch", **options)


@pytest.mark.parametrize("name", BACKENDS)
def test_it_measures_every_chain_and_uses_what_it_said_it_would(name, new_job):
    job, provider = new_job(chains=2), provider_of(name)
    info, transpiled = provider.describe(), job.transpile()
    job.transpiled = from_qpy(to_qpy(transpiled), transpiled.size)

    measurement = job.measure(sets=3)

    chains = 2 if info.has_devices else 1
    assert measurement.values.shape == measurement.errors.shape == (3, chains * 7)
    assert job.is_right(measurement, bias=0.12 if name == "fake:fez" else 0.01)
    expected = provider.usage(job.spec, job.limits, Workload(3, 3, 400, transpiled.size.parameters))
    unsaid = {"resource_units"} | ({"qpu_seconds"} if info.simulated else set())
    said = pytest.approx(expected.model_dump(exclude=unsaid))
    assert measurement.usage.model_dump(exclude=unsaid) == said
    assert (expected.circuits, expected.shots) == (9, 3600)
    assert (measurement.usage.qpu_seconds > 0) == info.paid
    assert job.backend.close().cost == 0
    assert job.journal.cost == pytest.approx(expected.cost)
    assert (provider.cap(job.spec, job.limits) is not None) == info.paid
    assert any(backend.startswith(info.name) for backend in available_backends())


@pytest.mark.parametrize("name", BACKENDS[1:])
def test_a_circuit_wider_than_the_device_is_refused(new_job):
    with pytest.raises(InvalidInputError, match="200"):
        new_job().transpile(qubits=200)


@pytest.mark.parametrize("name", PAID)
def test_what_was_paid_for_is_replayed_with_its_own_angles_and_not_paid_again(new_job):
    job = new_job()
    first = job.measure(0, key="stage")
    paid = job.journal.cost

    again = job.start().measure(1, key="stage")

    assert np.array_equal(again.thetas, first.thetas)
    assert np.array_equal(again.values, first.values)
    assert (again.usage, again.provider_jobs) == (first.usage, first.provider_jobs)
    assert job.journal.cost == paid > 0
    assert job.backend.close().cost == 0


@pytest.mark.parametrize("name", PAID)
@pytest.mark.parametrize("limit", ["max_cost", "max_qpu_seconds", "journal"])
def test_a_cap_stops_the_measurement_that_would_pass_it_even_after_a_restart(name, new_job, limit):
    job = new_job()
    one = provider_of(name).usage(job.spec, job.limits, Workload(1, 3, 400))
    room = {"max_cost": 1.5 * one.cost, "max_qpu_seconds": 1.5 * one.qpu_seconds}
    if limit in room:
        job = new_job(**{limit: room[limit]})
    else:
        job.journal.authorize = lambda *_: Cap(1000, room["max_cost"])
    job.measure(0)

    with pytest.raises(CapReachedError, match=r"cap of"):
        job.start().measure(1)

    assert job.journal.cost == pytest.approx(one.cost)
