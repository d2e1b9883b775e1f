"""A plug-in's jobs through queues, crashes and faults, and the plug-ins that cannot be used."""

import subprocess
import sys
from pathlib import Path

import pytest
from qiskit.providers import JobStatus

import pbpce
from pbpce.errors import BackendError, CapReachedError, InvalidInputError, JobCancelledError
from pbpce.providers.generic import jobs
from pbpce.providers.interface import Suspended
from pbpce.providers.registry import provider_of, providers
from pbpce.spec import BackendSpec
from tests import vendor as made_up
from tests.provider_jobs import Job


class Crash(BaseException):
    pass


def crash(*_):
    raise Crash


@pytest.fixture
def queue(vendor, monkeypatch):
    monkeypatch.setattr(jobs, "_NO_QUEUE_SECONDS", -1)
    vendor.status = JobStatus.QUEUED


def sleep(job, **request):
    job.journal.sleeps = True
    with pytest.raises(Suspended) as suspension:
        job.start().measure(**request)
    return suspension.value.wait


def test_jobs_wait_side_by_side_and_another_process_collects_them(vendor, queue):
    job, poll = Job("acme:line"), provider_of("acme").poll

    wait = sleep(job, sets=3)

    assert (wait.backend, wait.jobs) == ("acme:line", ["task-0", "task-1"])
    assert poll([wait]) == [wait] == [sleep(job, sets=3)]
    vendor.finish()
    assert poll([wait]) == [None]
    measurement = job.start().measure(sets=3)
    assert job.is_right(measurement)
    assert measurement.provider_jobs == tuple(vendor.jobs)
    assert measurement.usage.cost == pytest.approx(vendor.bill)


def test_a_run_stays_awake_for_jobs_that_could_not_be_retrieved(vendor, queue):
    job, told = Job("acme:forgetful"), []
    job.journal.sleeps = True
    job.journal.waiting = lambda wait: (told.append(wait), vendor.finish())

    assert job.measure().waited > 0
    assert [wait and wait.jobs for wait in told] == [["task-0"], None]


@pytest.mark.parametrize(
    ("name", "moment", "message"),
    [
        ("acme:forgetful", "waiting", "task-0, task-1, which cannot be retrieved"),
        ("acme:line", "sending", "may or may not have reached"),
    ],
)
def test_a_lost_job_stops_the_run_and_is_sent_again_only_when_asked(
    vendor, queue, name, moment, message
):
    job = Job(name)
    job.journal.waiting, vendor.on_run = (crash, bool) if moment == "waiting" else (bool, crash)
    with pytest.raises(Crash):
        job.measure(sets=3)
    vendor.finish()
    vendor.on_run, sent = bool, len(vendor.jobs)

    with pytest.raises(BackendError, match=message):
        job.start().measure(sets=3)
    assert len(vendor.jobs) == sent

    measurement = job.start().measure(sets=3)
    assert job.is_right(measurement)
    assert measurement.usage.cost == pytest.approx(vendor.bill) == job.journal.cost


def test_a_lost_job_that_cost_nothing_is_sent_again_unasked(vendor):
    job, vendor.on_run = Job("gratis:forgetful"), crash
    with pytest.raises(Crash):
        job.measure()
    vendor.on_run = bool

    assert job.is_right(job.start().measure())


@pytest.mark.parametrize("asleep", [True, False])
def test_cancelling_withdraws_the_queued_job_which_then_costs_nothing(vendor, queue, asleep):
    job = Job("acme:line")
    if asleep:
        sleep(job)
        job.start().backend.abandon()
    else:
        job.journal.stop = lambda: bool(vendor.jobs)
        with pytest.raises(JobCancelledError):
            job.measure()

    assert vendor.jobs["task-0"].state is JobStatus.CANCELLED
    assert job.journal.cost == job.backend.close().cost == 0


def test_a_failed_job_counts_as_charged_and_a_resume_sends_it_anew(vendor):
    job, vendor.status = Job("acme:line"), JobStatus.ERROR

    with pytest.raises(BackendError, match="task-0 failed"):
        job.measure()

    assert job.backend.close().cost == pytest.approx(vendor.bill)
    vendor.finish()
    assert job.start().measure().provider_jobs == ("task-1",)


def test_seconds_are_billed_as_the_vendor_reports_them_and_then_expected(vendor, monkeypatch):
    monkeypatch.setattr(made_up.paid, "price", pbpce.Price(per_second=2))
    job, vendor.seconds_a_job = Job("acme:line", max_cost=15), 5

    assert job.measure(0).usage.cost == 10
    with pytest.raises(CapReachedError, match=r"about \$10.00"):
        job.measure(1)


def test_a_chain_that_goes_bad_in_the_queue_is_named_and_then_left_idle(vendor, queue):
    job = Job("acme:line", chains=3)
    sleep(job)
    vendor.finish()
    vendor.readout_errors[job.transpiled.size.chains[1][0]] = 0.13

    first, second = job.start().measure(0), job.measure(1)

    assert first.bad_chains == second.bad_chains == {1}
    assert job.is_right(second, 1)
    assert [sent.circuits[0].num_clbits for sent in vendor.jobs.values()] == [6, 4]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("nobody:x", "no provider 'nobody'; choose one of aer, fake, ibm, acme"),
        ("local:x", "no provider 'local'"),
        ("broken:x", "plug-in broken .* cannot be loaded: ModuleNotFoundError"),
        ("odd:x", "it is float, and not a pbpce.Provider"),
        ("acme:moon", "acme has no device 'moon'"),
        ("braket:moon", "choose one of local, cepheus, emerald"),
    ],
)
def test_a_backend_that_cannot_be_had_is_refused_with_the_cause(name, message):
    with pytest.raises(InvalidInputError, match=message) as refusal:
        provider_of(name).check(BackendSpec(name=name))
    assert refusal.value.field == "backend.name"


def test_broken_plugins_do_not_hide_the_others():
    names = [provider.name for provider in providers()]
    assert names == ["aer", "fake", "ibm", "acme", "braket", "gratis"]


def test_a_vendor_that_cannot_be_reached_is_still_priced():
    spec, provider = BackendSpec(name="acme:offline"), provider_of("acme")

    assert provider.snapshot(spec) is None
    assert "no route to the vendor" in provider.notices(spec)[0]
    with pytest.raises(BackendError, match="could not be reached"):
        Job(spec.name).measure()


def test_a_process_that_keeps_plugins_out_gets_their_answers_without_qiskit(tmp_path):
    script = """
import sys
sys.path.insert(0, sys.argv[1])
from pbpce.errors import InvalidInputError
from pbpce.limits import Limits
from pbpce.providers.provider import Workload
from pbpce.providers.registry import is_paid, keep_plugins_out, provider_of
from pbpce.spec import BackendSpec
keep_plugins_out()
acme, spec = provider_of("acme"), BackendSpec(name="acme:line")
print(is_paid("acme:line"), is_paid("gratis:line"), acme.snapshot(spec).width)
print(acme.usage(spec, Limits(), Workload(3, 3, 100)).cost)
try:
    acme.check(spec, qubits=12)
except InvalidInputError as refusal:
    print(refusal.field, {"qiskit", "tests.vendor"} & set(sys.modules))
"""
    command = [sys.executable, "-c", script, made_up.install(tmp_path)]
    output = subprocess.check_output(command, text=True, cwd=Path(__file__).parents[3])

    assert output.split() == ["True", "False", "11", "1.5", "backend.name", "set()"]
