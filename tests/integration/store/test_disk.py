"""Pruning gives a SQLite file's room back, also on a disk that has none left."""

import os
import shutil
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest

from pbpce.cli.main import main
from pbpce.operations import logs
from pbpce.store import schema
from pbpce.store.graphs import NewGraph
from pbpce.store.jobs import commands, deletion, queries
from pbpce.store.people.keys import ANYONE
from tests.databases import migrated
from tests.integration.store.samples import GRAPH, submit

RELEASED = Path(__file__).parents[2] / "fixtures" / "half-finished-0.1.0.sqlite"
JOBS, JOB_BYTES = 5, 100_000


def fill(db):
    for _ in range(JOBS):
        job = submit(db, graph=NewGraph(GRAPH.summary, os.urandom(JOB_BYTES)))
        commands.cancel(db, ANYONE, job.id)


def test_pruning_shrinks_the_file_of_an_earlier_release(tmp_path):
    file = Path(shutil.copy(RELEASED, tmp_path))
    with migrated(f"sqlite:///{file}") as db:
        fill(db)
        assert deletion.prune(db, 0) == JOBS

        assert sum(path.stat().st_size for path in (file, Path(f"{file}-wal"))) < 2 * JOB_BYTES


@pytest.mark.parametrize("service_runs", [True, False])
def test_prune_works_on_a_full_disk(small_disk, service_runs, monkeypatch, capsys):
    url = f"sqlite:///{small_disk}/db.sqlite"
    monkeypatch.setenv("PBPCE_DATABASE_URL", url)
    monkeypatch.setattr(logs, "configure", lambda _: None)
    with ExitStack() as service:
        db = service.enter_context(migrated(url))
        fill(db)
        unfinished = submit(db)
        if not service_runs:
            service.close()
        with suppress(OSError):
            (small_disk / "other").write_bytes(bytes(8 * 2**20))
        assert shutil.disk_usage(small_disk).free == 0

        with pytest.raises(SystemExit):
            main(["prune", "--older-than", "0"])

        assert capsys.readouterr().err == f"deleted {JOBS} jobs\n"
        assert shutil.disk_usage(small_disk).free > JOBS * JOB_BYTES / 2
    with migrated(url) as db:
        schema.check_ready(db)
        assert [job.id for job in queries.page(db, ANYONE).items] == [unfinished.id]
