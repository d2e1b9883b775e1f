"""Jobs that a release left half-finished, in every mode, go on from their checkpoints."""

import shutil
from itertools import product
from pathlib import Path

import pytest

from pbpce.graphs.storage import from_bytes
from pbpce.limits import Limits
from pbpce.method.plan import Plan
from pbpce.method.state import State
from pbpce.providers.devices.storage import from_qpy
from pbpce.providers.interface import MemoryJournal
from pbpce.runs.run import Run
from pbpce.runs.task import Task
from pbpce.store.jobs import queries
from pbpce.store.people.keys import ANYONE
from pbpce.store.queue import workers
from pbpce.store.queue.leases import Lease
from pbpce.store.queue.work import Checkpoint
from tests.databases import migrated

DATABASES = sorted((Path(__file__).parents[1] / "fixtures").glob("every-mode-*.sqlite"))
MODES = product(("tuned", "paper"), ("assisted", "estimator"), ("exact", "shots", "fake"))


@pytest.fixture(scope="module", params=DATABASES, ids=lambda path: path.stem)
def db(request, tmp_path_factory):
    copy = shutil.copy(request.param, tmp_path_factory.mktemp("released"))
    with migrated(f"sqlite:///{copy}") as database:
        workers.beat(database, "successor", ["aer"])
        yield database


@pytest.mark.parametrize("mode", [" ".join(mode) for mode in MODES])
def test_a_half_finished_job_is_finished(db, mode):
    (job,) = queries.page(db, ANYONE, name=mode).items
    lease = Lease(db, job.id)
    assert lease.claim(1, "successor")
    work = lease.load()
    task = Task.of(from_bytes(work.graph), work.spec, Limits())
    run = Run(
        task,
        Plan.from_json(work.prepared.plan),
        from_qpy(work.prepared.qpy, work.prepared.size),
        task.provider.open(work.spec.backend, task.limits, MemoryJournal()),
        map(State.model_validate_json, work.states),
    )
    history = run.history.states
    for state in run.stages():
        lease.commit([Checkpoint.of(state, len(history), 0.5)])
    lease.succeed(run.conclude())

    result = queries.result(db, ANYONE, job.id)
    first, second, *_ = queries.stages(db, ANYONE, job.id).items
    assert (result.feasible, result.value, len(result.selected)) == (True, result.cut, 4)
    assert (first.value, second.stage, second.alpha) == (first.cut, 1, history[0].controls.alpha)
    sides = getattr(history[0].memory, "sides", [])
    assert bool(sides) == (mode.startswith("tuned as") and "ex" not in mode)
