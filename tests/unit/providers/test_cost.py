import pytest

from pbpce.limits import Limits
from pbpce.providers.devices.prices import (
    MAX_SETS,
    executions,
    ibm_cap,
    job_seconds,
    sets_in_a_job,
)
from pbpce.spec import BackendSpec


def fez(**options):
    return BackendSpec(name="ibm:fez", **options)


def test_a_job_takes_two_seconds_and_a_third_of_a_millisecond_a_shot():
    assert job_seconds(fez(mode="job"), 3, 4096) == pytest.approx(2 + 3 * 4096 * 0.00035)


def test_a_session_also_bills_ibms_wait_and_takes_no_more_than_five_jobs_a_minute():
    session, batch = (job_seconds(fez(mode=mode), 3, 4096) for mode in ("session", "batch"))
    assert 5 < session - batch < 26
    assert job_seconds(fez(mode="session"), 1, 1) > 60 / 5


@pytest.mark.parametrize(
    ("device", "loading", "microseconds"), [("ibm_berlin", 2, 4100), ("phoenix", 4, 18)]
)
def test_a_device_is_priced_by_its_own_loading_and_rest(device, loading, microseconds):
    spec = BackendSpec(name=f"ibm:{device}", mode="batch")
    assert job_seconds(spec, 1, 10**6) == pytest.approx(loading + microseconds)


@pytest.mark.parametrize(
    ("options", "shots", "expected"),
    [
        ({}, 100, 300),
        ({"twirling": True}, 100, 3 * 128),
        ({"resilience_level": 1}, 4096, 4 * 4096),
        ({"resilience_level": 2}, 4096, 10 * 4096),
    ],
)
def test_mitigation_adds_executions(options, shots, expected):
    assert executions(fez(**options), 3, shots) == expected


@pytest.mark.parametrize(("shots", "sets"), [(100, MAX_SETS), (10**6, 3), (4 * 10**6, 0)])
def test_a_job_stays_within_ten_million_executions(shots, sets):
    assert sets_in_a_job(fez(), 3, shots) == sets


@pytest.mark.parametrize(("level", "copies"), [(0, 3), (2, 9)])
def test_a_request_stays_within_fifty_megabytes(level, copies):
    sets = sets_in_a_job(fez(resilience_level=level), 3, 64, angles=2000)
    assert 40e6 < sets * copies * 2000 * 8 * 4 / 3 < 50e6


@pytest.mark.parametrize(("asked", "cap"), [(None, 30), (45, 45), (500, 60)])
def test_the_cap_is_the_users_or_the_default_and_never_over_the_operators(asked, cap):
    limits = Limits(default_qpu_seconds=30, max_qpu_seconds=60)
    assert ibm_cap(fez(max_qpu_seconds=asked), limits).qpu_seconds == cap
