"""Whatever IBM leaves out of its reports, paid time never counts as none."""

import pytest

from pbpce.errors import CapReachedError
from tests.standin.routes import UNITS_A_SECOND

JOB_SECONDS = 2 + 1200 * 0.00035


@pytest.mark.parametrize(("mode", "nulls"), [("session", True), ("batch", False)])
def test_without_the_old_seconds_the_bill_is_still_known_in_both_units(ibm, new_job, mode, nulls):
    ibm.cloud.figures, ibm.cloud.nulls, ibm.cloud.slowdown = ("units", "details"), nulls, 2
    job = new_job(mode=mode)

    first = job.measure(0).usage
    usage = first + job.start().measure(1).usage + job.backend.close()

    assert usage.qpu_seconds == pytest.approx(ibm.cloud.bill)
    assert usage.resource_units == pytest.approx(ibm.cloud.bill * UNITS_A_SECOND)
    assert job.start().measure(0).usage == first


@pytest.mark.parametrize(("figures", "nulls"), [(("units",), False), ((), True)])
def test_with_no_time_at_all_the_estimate_counts_against_the_cap(ibm, new_job, figures, nulls):
    ibm.cloud.figures, ibm.cloud.nulls = figures, nulls
    job = new_job(mode="job", max_qpu_seconds=5)

    usage = job.measure(0).usage + job.measure(1).usage
    with pytest.raises(CapReachedError):
        job.measure(2)

    assert usage.qpu_seconds == pytest.approx(ibm.cloud.bill)
    assert (usage.resource_units is None) == (not figures)


def test_with_units_alone_a_slow_job_counts_for_as_long_as_its_circuits_ran(ibm, new_job):
    ibm.cloud.figures, ibm.cloud.slowdown = ("units",), 8

    assert new_job(mode="job").measure().usage.qpu_seconds == pytest.approx(ibm.cloud.bill - 2)


def test_a_job_that_ibm_stopped_and_gives_no_time_for_has_used_up_the_cap(ibm, new_job):
    ibm.cloud.figures, ibm.cloud.slowdown = ("units",), 10
    job = new_job(mode="batch", max_qpu_seconds=10)

    with pytest.raises(CapReachedError):
        job.measure()

    assert job.journal.qpu_seconds == ibm.cloud.bill == 10


def test_a_charge_that_is_not_known_yet_counts_as_its_estimate(ibm, new_job):
    ibm.cloud.reports_usage, ibm.cloud.slowdown = False, 1.5
    job = new_job(mode="job", max_qpu_seconds=4)
    assert job.measure(0).usage.qpu_seconds == pytest.approx(JOB_SECONDS)
    with pytest.raises(CapReachedError):
        job.measure(1)

    ibm.cloud.reports_usage = True

    assert job.backend.close().qpu_seconds == pytest.approx(0.5 * JOB_SECONDS)


@pytest.mark.parametrize("figures", [("seconds",), ()])
def test_a_session_that_ibm_gives_no_time_for_counts_its_wait_too(ibm, new_job, figures):
    ibm.cloud.figures, ibm.cloud.reports_usage = figures, not figures

    assert new_job().measure().usage.qpu_seconds > ibm.cloud.latency + JOB_SECONDS
