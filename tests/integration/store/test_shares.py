"""How a study's cap is shared out, in QPU seconds and in dollars."""

import pytest

from pbpce import Price, QiskitProvider
from pbpce.limits import Limits
from pbpce.money import Quote
from pbpce.providers import registry
from pbpce.store.jobs import queries
from pbpce.store.people.keys import ANYONE
from pbpce.store.studies import study_commands
from tests.integration.store.samples import FEZ, RESULT
from tests.integration.store.test_studies import caps, now, released, submit, take

VENDOR = "vendor:chip"


def worst_case(seconds, dollars):
    return Quote(likely_qpu_seconds=0, likely_cost=0, qpu_seconds=seconds, cost=dollars)


def dollar_caps(db):
    return [queries.job(db, ANYONE, job.id).spec.backend.max_cost for job in released(db)]


def finish(db, dollars):
    """Each job that is released spends that much, and succeeds."""
    for lease in [take(db, job) for job in released(db)]:
        lease.spend(0, dollars)
        lease.succeed(RESULT)


@pytest.fixture
def vendor(monkeypatch):
    """A provider that bills by the job, and never by time."""
    provider = QiskitProvider(get_backend=None, price=Price(per_job=0.3))
    provider.name = "vendor"
    monkeypatch.setitem(registry._BUILT_IN, "vendor", provider)


@pytest.mark.parametrize(("cap", "shares"), [(100, [25] * 4), (25, [10, 10])])
def test_as_many_jobs_go_side_by_side_as_can_surely_finish(db, cap, shares):
    submit(db, 4, job={"backend": FEZ}, quotes=[worst_case(10, 16)] * 4, max_qpu_seconds=cap)

    assert caps(db) == shares
    assert dollar_caps(db) == [None] * len(shares)


def test_dollars_are_shared_out_where_no_time_is_billed(db, vendor):
    study = submit(db, 4, job={"backend": VENDOR}, quotes=[worst_case(0, 4)] * 4, max_cost=10)
    assert dollar_caps(db) == [4, 4]
    finish(db, dollars=4)
    assert dollar_caps(db) == [2]

    finish(db, dollars=2)

    assert "cap of $10.00 is spent" in now(db, study).rows[-1].error
    study_commands.resume(db, ANYONE, study.id, Limits(), max_cost=15)
    assert dollar_caps(db) == [5]


def test_providers_that_bill_differently_share_the_same_dollars(db, vendor):
    quotes = [worst_case(0, 24), worst_case(20, 32)]
    submit(db, 1, vary={"backend.name": [VENDOR, FEZ]}, quotes=quotes, max_cost=40)
    assert dollar_caps(db) == [24]

    finish(db, dollars=24)

    assert caps(db) == [pytest.approx(16 / 1.6)]


@pytest.mark.parametrize(
    ("own_cap", "advice"),
    [(None, "the study's cap of 60 QPU seconds left this job 1,"), (1, "own")],
)
def test_a_job_that_is_left_a_sliver_names_the_cap_to_raise(db, own_cap, advice):
    vary = {"backend.max_qpu_seconds": [60, own_cap]}
    study = submit(db, 1, job={"backend": FEZ}, vary=vary, max_qpu_seconds=60)
    take(db, released(db)[0], spend=59).succeed(RESULT)

    take(db, released(db)[0]).fail("own cap too low", at_cap=True)

    assert now(db, study).rows[1].error.startswith(advice)
