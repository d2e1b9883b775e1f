"""Studies in the store, with the workers' part played by hand."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest
import sqlalchemy as sa

from pbpce.errors import InvalidInputError, LimitExceededError
from pbpce.limits import Limits
from pbpce.store import tables
from pbpce.store.errors import ConflictError, ForbiddenError, NotFoundError
from pbpce.store.jobs import commands, deletion, queries
from pbpce.store.people.keys import ANYONE
from pbpce.store.queue import queues
from pbpce.store.queue.leases import Lease
from pbpce.store.studies import holds, study_commands, study_queries
from pbpce.studies.design import Design
from pbpce.wire.validation import build_spec
from tests.integration.store import samples
from tests.integration.store.samples import GRAPH, RESULT, new_caller, race
from tests.processes import wait_for

ON_IBM = {"backend": "ibm:ibm_fez"}


def submit(
    db, seeds, caller=ANYONE, *, job=None, key=None, vary=None, webhook=None, quotes=(), **design
):
    spec = build_spec(budget=1, **job or {})
    design = Design(vary={"solver.seed": list(range(seeds))} | (vary or {}), **design)
    submission = commands.Submission(GRAPH, spec, "racks", idempotency=key, webhook=webhook)
    new = study_commands.NewStudy(submission, design, design.runs(spec, Limits()), quotes)
    return study_commands.submit(db, caller, new, Limits())


def now(db, study):
    return study_queries.study(db, ANYONE, study.id)


def statuses(db, study):
    return [row.status for row in now(db, study).rows]


def released(db):
    """The rows of the jobs that a worker could take now."""
    jobs = tables.jobs
    query = jobs.select().where(jobs.c.status == "queued", jobs.c.queue != queues.HELD)
    with db.read() as connection:
        rows = connection.execute(query.order_by(jobs.c.number)).all()
    enqueued = {workflow.workflow_id for workflow in db.dbos.list_workflows()}
    assert {queues.workflow_id(job.id, job.run) for job in rows} <= enqueued
    return rows


def take(db, job, *, spend=0):
    lease = Lease(db, job.id)
    assert lease.claim(job.run, "played")
    lease.spend(spend)
    return lease


def caps(db):
    return [queries.job(db, ANYONE, job.id).spec.backend.max_qpu_seconds for job in released(db)]


def test_a_control_goes_once_its_run_has_a_final_alpha(db):
    study = submit(db, 2, control=True, job={"alpha_rule": "geometric", "alpha_growth": 2})
    first, second = released(db)
    assert [row.job_id for row in study.rows[::2]] == [first.id, second.id]

    take(db, first).succeed(RESULT.model_copy(update={"alpha": 37.5}))

    control = queries.job(db, ANYONE, released(db)[0].id)
    assert (control.id, control.name) == (study.rows[1].job_id, "racks: seed 0 (control)")
    solver = control.spec.solver
    assert (solver.alpha_rule, solver.alpha0, solver.seed) == ("fixed", 37.5, 0)
    assert statuses(db, study) == ["succeeded", "queued", "queued", "queued"]
    row = now(db, study).rows[0]
    assert (row.settings, row.circuit_value, row.gain) == ({"solver.seed": 0}, 1, 1)


def test_a_failed_run_fails_its_control_and_both_come_back_on_resuming(db):
    study = submit(db, 2, control=True)
    take(db, released(db)[0]).fail("no device")
    for _ in range(2):
        take(db, released(db)[0]).succeed(RESULT)
    failed = now(db, study)
    assert (failed.status, failed.jobs) == ("failed", {"failed": 2, "succeeded": 2})
    assert [row.error[:9] for row in failed.rows[:2]] == ["no device", "its run h"]

    study_commands.resume(db, ANYONE, study.id, Limits())
    for _ in range(2):
        [job] = released(db)
        take(db, job).succeed(RESULT)

    done = now(db, study)
    assert (done.status, done.progress, done.summary.pairs.both) == ("succeeded", 1, 2)
    with pytest.raises(ConflictError, match="only a failed or cancelled"):
        study_commands.resume(db, ANYONE, study.id, Limits())


def test_a_cancel_stops_every_job_and_keeps_what_is_done(db):
    study = submit(db, 3, control=True)
    first, second, _ = released(db)
    take(db, first).succeed(RESULT)
    running = take(db, second)

    assert study_commands.cancel(db, ANYONE, study.id).status == "cancelling"
    with pytest.raises(ConflictError, match="cancel it first"):
        study_commands.delete(db, ANYONE, study.id)
    running.succeed(RESULT)  # too late to stop, yet its control must not start

    assert not released(db)
    assert now(db, study).jobs == {"cancelled": 4, "succeeded": 2}
    study_commands.resume(db, ANYONE, study.id, Limits())
    assert [job.id for job in released(db)] == [study.rows[row].job_id for row in (1, 3, 4)]


def test_one_cap_holds_for_all_jobs_until_it_is_raised(db):
    study = submit(db, 4, job=ON_IBM, max_qpu_seconds=100)
    for cap, spend in [(100, 60), (40, 40)]:
        assert caps(db) == [cap]
        take(db, released(db)[0], spend=spend).succeed(RESULT)

    spent = now(db, study)
    assert (spent.status, spent.qpu_seconds) == ("failed", 100)
    assert ["cap of 100 QPU seconds" in row.error for row in spent.rows[2:]] == [True, True]
    study_commands.resume(db, ANYONE, study.id, Limits(), 130)
    assert caps(db) == [30]


def test_jobs_with_caps_of_their_own_go_side_by_side_while_the_studys_allows(db):
    submit(db, 4, job=ON_IBM | {"max_qpu_seconds": 40}, max_qpu_seconds=100)
    assert caps(db) == [40, 40]

    first, second = (take(db, job, spend=25) for job in released(db))
    race(partial(first.succeed, RESULT), partial(second.fail, "lost"))

    assert caps(db) == [40]
    take(db, released(db)[0], spend=40).succeed(RESULT)
    assert caps(db) == [10]


def test_free_jobs_do_not_wait_for_the_cap(db):
    submit(db, 2, vary={"backend.name": ["ibm:ibm_fez", "aer"]}, max_qpu_seconds=50)
    assert [job.backend for job in released(db)] == ["ibm:ibm_fez", "aer", "aer"]


def test_a_key_reserves_the_studys_cap_once(db):
    caller = new_caller(db, "lab", qpu_allowance=150)
    submit(db, 5, caller, job=ON_IBM, control=True, max_qpu_seconds=100)
    with pytest.raises(ForbiddenError, match="50 are left"):
        submit(db, 2, caller, job=ON_IBM, max_qpu_seconds=51)
    submit(db, 2, caller, job=ON_IBM, max_qpu_seconds=50)


def test_all_its_jobs_count_against_a_keys_unfinished_ones(db, with_settings):
    strict, caller = with_settings(max_active_jobs=3), new_caller(db, "lab")
    with pytest.raises(LimitExceededError, match="has 4 jobs"):
        submit(strict, 2, caller, control=True)
    assert not study_queries.page(db, caller).items


def test_racing_repeats_make_one_study(db):
    again = partial(submit, db, 2, key=commands.Idempotency("k", "same"))
    assert len({study.id for study in race(again, again, again)}) == 1
    assert len(released(db)) == 2
    with pytest.raises(InvalidInputError, match="new key for a new study"):
        submit(db, 2, key=commands.Idempotency("k", "other"))


def test_a_key_sees_only_its_own_studies(db):
    owner, other = new_caller(db, "a"), new_caller(db, "b")
    ids = [submit(db, 1, owner).id for _ in range(3)]

    first = study_queries.page(db, owner, limit=2)
    rest = study_queries.page(db, owner, cursor=int(first.next_cursor))
    assert [study.id for study in first.items + rest.items] == ids[::-1]
    assert not study_queries.page(db, other).items
    for action in (
        study_queries.study,
        study_commands.cancel,
        partial(study_commands.resume, limits=Limits()),
        study_commands.delete,
    ):
        with pytest.raises(NotFoundError):
            action(db, other, ids[0])


@pytest.mark.parametrize("way", ["delete", "prune"])
def test_a_study_goes_whole_or_not_at_all(db, way):
    study = submit(db, 2)
    take(db, released(db)[0]).succeed(RESULT)
    with pytest.raises(ConflictError, match="part of study"):
        deletion.delete(db, ANYONE, study.rows[0].job_id)
    assert deletion.prune(db, -1) == 0
    study_commands.cancel(db, ANYONE, study.id)

    if way == "delete":
        study_commands.delete(db, ANYONE, study.id)
    else:
        assert deletion.prune(db, -1) == 2

    with db.read() as connection:
        for table in (tables.studies, tables.study_rows, tables.jobs, tables.graphs):
            assert connection.scalar(sa.select(sa.func.count()).select_from(table)) == 0


@pytest.mark.parametrize("shared_database", ["postgresql"], indirect=True)
def test_cancelling_a_held_job_during_a_review_is_no_deadlock(db):
    study = submit(db, 1, control=True)
    control = study.rows[1].job_id
    its_row = sa.select(tables.jobs.c.id).where(tables.jobs.c.id == control)
    waiting = sa.text("SELECT count(*) FROM pg_locks WHERE NOT granted")

    with ThreadPoolExecutor(1) as pool, db.write() as reviewing:
        list(holds.review(reviewing, study.id))
        cancelled = pool.submit(commands.cancel, db, ANYONE, control)
        wait_for(lambda: reviewing.scalar(waiting), "the cancel to wait for the review")
        assert reviewing.scalar(its_row.with_for_update(nowait=True)) == control

    assert cancelled.result().status == "cancelled"


def test_what_an_unfinished_job_starts_from_is_neither_pruned_nor_deleted(db):
    study, alone = submit(db, 2), samples.submit(db)
    for job in released(db):
        take(db, job).succeed(RESULT)
    heirs = [samples.submit(db, initial_job=first) for first in (study.rows[0].job_id, alone.id)]

    assert deletion.prune(db, 0) == 0
    with pytest.raises(ConflictError, match=f"job {heirs[0].id} starts from"):
        study_commands.delete(db, ANYONE, study.id)

    for heir in heirs:
        commands.cancel(db, ANYONE, heir.id)
    assert deletion.prune(db, 0) == 5
