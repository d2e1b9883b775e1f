import json
from dataclasses import replace

import pytest

from pbpce.errors import BackendError
from tests.integration.ibm.test_recovery import crash_when
from tests.standin.cloud import FREE, PAID
from tests.standin.routes import API_KEY


@pytest.fixture(autouse=True)
def none_named(ibm, monkeypatch):
    """The paid instance is listed first, and alone has the least busy device."""
    ibm.cloud.instances = (PAID, FREE)
    monkeypatch.delenv("QISKIT_IBM_INSTANCE")


def test_with_none_named_the_free_instance_is_used_and_the_events_say_so(ibm, new_job):
    job = new_job("ibm:least-busy")

    job.measure()

    assert [(run.instance, run.backend) for run in ibm.cloud.runs] == [(FREE, "ibm_roomy")]
    assert "instance 'trial' (open plan, free)" in job.journal.text


@pytest.mark.parametrize("name", [PAID.crn, PAID.name])
def test_a_paid_instance_is_used_once_it_is_named(ibm, new_job, monkeypatch, name):
    job = new_job()
    with pytest.raises(BackendError, match=r"no free instance.*QISKIT_IBM_INSTANCE"):
        job.measure()
    monkeypatch.setenv("QISKIT_IBM_INSTANCE", name)

    job.start().measure()

    assert [run.instance for run in ibm.cloud.jobs.values()] == [PAID]
    assert "instance 'lab' (pay-as-you-go plan, paid)" in job.journal.text


@pytest.mark.parametrize("pricing", ["paygo", "subscription", ""])
def test_an_accounts_only_instance_is_not_paid_for_unasked(ibm, new_job, pricing):
    ibm.cloud.instances = (replace(PAID, pricing=pricing),)

    with pytest.raises(BackendError, match=r"no instance is named.*'lab' \(pay-as-you-go"):
        new_job("ibm:least-busy").measure()


def test_an_instance_that_the_key_cannot_reach_is_not_replaced_by_another(new_job, monkeypatch):
    monkeypatch.setenv("QISKIT_IBM_INSTANCE", "mistyped")

    with pytest.raises(BackendError, match=r"no access to the instance.*'lab'.*'trial'"):
        new_job("ibm:roomy").measure()


def test_a_saved_preference_for_a_paid_plan_counts_as_asking(ibm, new_job, monkeypatch, tmp_path):
    file = tmp_path / "qiskit-ibm.json"
    default = "qiskit_ibm_runtime.accounts.management._DEFAULT_ACCOUNT_CONFIG_JSON_FILE"
    monkeypatch.setattr(default, str(file))
    monkeypatch.delenv("QISKIT_IBM_TOKEN")
    account = {"channel": "ibm_quantum_platform", "token": API_KEY, "url": ibm.url}
    file.write_text(
        json.dumps({"default-ibm-quantum-platform": account | {"plans_preference": [PAID.plan]}})
    )

    new_job("ibm:roomy").measure()

    assert ibm.cloud.runs[0].instance == PAID


@pytest.mark.parametrize("status", [503, None])
def test_a_passing_fault_in_the_catalogue_does_not_hide_the_free_plan(ibm, new_job, status):
    ibm.fail("GET /catalog/1", status)

    assert new_job("ibm:least-busy").transpile().size.backend == "ibm:ibm_roomy"


def test_a_successor_collects_a_job_from_the_instance_that_holds_it(ibm, new_job, monkeypatch):
    job = new_job("ibm:roomy")
    crash_when(job, lambda: ibm.cloud.jobs)
    monkeypatch.setenv("QISKIT_IBM_INSTANCE", PAID.crn)

    assert job.start().measure(0).provider_jobs == ("job-0",)
    job.backend.close()
    job.start().measure(1)

    assert [run.instance for run in ibm.cloud.jobs.values()] == [FREE, PAID]
