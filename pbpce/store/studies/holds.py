"""Which of a study's held jobs may go. ``transitions`` carries out what is decided here.

A study's jobs begin held: their rows exist, but they are in no line. A control is held until its
run has a final α, and a paid job until the study's cap has a share for it.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import sqlalchemy as sa

from pbpce.jobs import ACTIVE, Status
from pbpce.result import Result
from pbpce.spec import Spec
from pbpce.store.jobs.actions import STOPPED
from pbpce.store.queue import queues
from pbpce.store.queue.turns import APPROVED
from pbpce.store.studies import shares
from pbpce.store.tables import jobs, results, studies, study_rows
from pbpce.studies.design import control_of
from pbpce.studies.rows import NO_RUN, Figures

_RUNS = jobs.alias("runs")
IS_HELD = (jobs.c.queue == queues.HELD) & (jobs.c.status == "queued")
_IN_STUDY = jobs.c.study_id == sa.bindparam("study_id")
_STUDY = studies.select().where(studies.c.id == sa.bindparam("study_id"))
_CANDIDATES = (
    sa.select(
        *jobs.c["id", "paid", "spec"],
        *shares.CLAIM,
        study_rows.c.control_of,
        _RUNS.c.status.label("run_status"),
        _RUNS.c.alpha.label("run_alpha"),
    )
    .select_from(jobs.join(study_rows).outerjoin(_RUNS, _RUNS.c.id == study_rows.c.control_of))
    .where(_IN_STUDY, IS_HELD, APPROVED)
    .where(jobs.c.paid | _RUNS.c.id.is_(None) | _RUNS.c.status.not_in(ACTIVE))
    .order_by(study_rows.c.position)
)
_SPENDERS = sa.select(*jobs.c["status", "queue"], *shares.SPENDING).where(_IN_STUDY, jobs.c.paid)


@dataclass(frozen=True)
class Release:
    job_id: str
    spec: Spec
    caps: Mapping[str, float]


@dataclass(frozen=True)
class Reserve:
    job_id: str
    caps: Mapping[str, float]


@dataclass(frozen=True)
class End:
    job_id: str
    status: Status
    why: str


def review(connection: sa.Connection, study_id: str) -> Iterator[Release | Reserve | End]:
    """What is due now. The lock on the study's row makes reviews take turns."""
    named = {"study_id": study_id}
    study = connection.execute(_STUDY.with_for_update(key_share=True), named).one()
    spenders = connection.execute(_SPENDERS, named).all()
    candidates = connection.execute(_CANDIDATES, named).all()
    going = [job for job in spenders if job.status in ACTIVE and job.queue != queues.HELD]
    purse = shares.Purse(study, spenders, going, sum(job.paid for job in candidates))
    busy = bool(going)
    ended: dict[str, Status] = {}
    for job in candidates:
        run_status = ended.get(job.control_of, job.run_status or "succeeded")
        if run_status in STOPPED:
            yield End(job.id, run_status, NO_RUN)
            continue
        if not job.paid:
            yield Release(job.id, _spec(job), {})
            continue
        share = purse.take(job)
        # While another job runs, it may yet leave more than this one can be promised now.
        if run_status != "succeeded" or (busy and share.short):
            if share.cap != (job.qpu_cap, job.cost_cap):
                yield Reserve(job.id, share.columns)
        elif share.refusal:
            ended[job.id] = "failed"
            yield End(job.id, "failed", share.refusal)
        else:
            busy = True
            yield Release(job.id, share.written_into(_spec(job)), share.columns)


def lock_study_if_held(connection: sa.Connection, job_id: str) -> None:
    """A review locks the study and then its held jobs, so whoever wants both must do the same."""
    its_study = sa.select(jobs.c.study_id).where(jobs.c.id == job_id, IS_HELD)
    if study_id := connection.scalar(its_study):
        connection.execute(_STUDY.with_for_update(key_share=True), {"study_id": study_id})


def blame_study(connection: sa.Connection, job: sa.RowMapping) -> str | None:
    """Why a job could not afford a measurement, if its share of the study's cap was too small."""
    study = connection.execute(_STUDY, {"study_id": job["study_id"]}).one()
    claim = sa.select(*shares.CLAIM).join_from(jobs, study_rows).where(jobs.c.id == job["id"])
    return shares.blame(study, connection.execute(claim).one())


def note_result(connection: sa.Connection, job: sa.RowMapping) -> None:
    """Copy into the study's table what it shows of the job's result."""
    stored = connection.execute(results.select().where(results.c.job_id == job["id"])).one()
    price = connection.execute(_STUDY, {"study_id": job["study_id"]}).one().price_per_minute
    figures = Figures.of(Result.model_validate_json(stored.result), price).model_dump_json()
    connection.execute(
        study_rows.update().where(study_rows.c.job_id == job["id"]).values(figures=figures)
    )


def _spec(job: shares.Row) -> Spec:
    spec = Spec.model_validate_json(job.spec)
    return control_of(spec, job.run_alpha) if job.control_of else spec
