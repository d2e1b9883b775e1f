"""Databases that releases have left, each with jobs that were queued or killed halfway."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from pbpce.jobs import ACTIVE
from pbpce.store.jobs import queries
from pbpce.store.people.keys import ANYONE
from tests.databases import migrated
from tests.processes import Deployment, wait_for
from tests.standin import StandIn

FIXTURES = Path(__file__).parents[1] / "fixtures"
DATABASES = sorted([*FIXTURES.glob("half-finished-*.sqlite"), *FIXTURES.glob("lab-*.sqlite")])


def checkpoints(path):
    with closing(sqlite3.connect(path)) as connection:
        return set(connection.execute("SELECT job_id, position, state FROM stages"))


@pytest.mark.parametrize("database", DATABASES, ids=lambda path: path.stem)
def test_the_jobs_left_by_an_earlier_release_are_finished(database, tmp_path):
    copy = shutil.copy(database, tmp_path)
    stored = checkpoints(copy)
    url = f"sqlite:///{copy}"

    with migrated(url) as db, StandIn() as ibm, Deployment(url, tmp_path) as service:
        left = queries.page(db, ANYONE, status=ACTIVE).items
        paid = any(job.spec.backend.provider == "ibm" for job in left)
        service.workers(1, **ibm.environment if paid else {})
        wait_for(lambda: not queries.page(db, ANYONE, status=ACTIVE).items, "the jobs to end")
        ended = [queries.job(db, ANYONE, job.id) for job in left]

    assert {(job.status, job.error) for job in ended} == {("succeeded", None)}
    assert any(0 < old.stages < new.stages for old, new in zip(left, ended, strict=True))
    assert all(new.feasible for old, new in zip(left, ended, strict=True) if old.stages)
    assert stored < checkpoints(copy)
    assert sum(job.qpu_seconds for job in ended) == pytest.approx(ibm.cloud.bill)
