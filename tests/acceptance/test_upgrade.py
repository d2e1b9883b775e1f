"""Databases that releases have left, each with a job that was killed halfway."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from pbpce.store.jobs import queries
from pbpce.store.people.keys import ANYONE
from tests.databases import migrated
from tests.processes import Deployment, wait_for

DATABASES = sorted((Path(__file__).parents[1] / "fixtures").glob("half-finished-*.sqlite"))


def checkpoints(path):
    with closing(sqlite3.connect(path)) as connection:
        return connection.execute("SELECT state FROM stages ORDER BY position").fetchall()


@pytest.mark.parametrize("database", DATABASES, ids=lambda path: path.stem)
def test_a_job_left_by_an_earlier_release_is_finished(database, tmp_path):
    copy = shutil.copy(database, tmp_path)
    stored = checkpoints(copy)
    url = f"sqlite:///{copy}"

    with Deployment(url, tmp_path) as service:
        service.workers(1)
        with migrated(url) as db:
            (job,) = queries.page(db, ANYONE).items
            wait_for(lambda: queries.job(db, ANYONE, job.id).finished, "the job to end")
            result = queries.result(db, ANYONE, job.id)

    assert result.feasible
    assert 0 < len(stored) < result.stages
    assert checkpoints(copy)[: len(stored)] == stored
