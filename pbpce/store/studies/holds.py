"""Which of a study's held jobs may go. ``transitions`` carries out what is decided here.

A study's jobs begin held: their rows exist, but they are in no line. A control is held until its
run has a final α, and a paid job until the study's cap has a share for it.

Shares are handed out in order, as each job's ``qpu_cap``, and never add up to more than is left. So
the study's cap holds however many workers there are. A job with no cap of its own gets an even part
of what is left, but at least its worst case: as many jobs run side by side as can surely finish.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from pbpce.jobs import ACTIVE, Status
from pbpce.result import Result
from pbpce.spec import Spec
from pbpce.store.queue import queues
from pbpce.store.queue.turns import APPROVED
from pbpce.store.tables import jobs, results, studies, study_rows
from pbpce.studies.design import cap_spent, capped, control_of, share_of_cap
from pbpce.studies.rows import NO_RUN, Figures

_Row = sa.Row[*tuple[Any, ...]]

STOPPED = ("failed", "cancelled")
"""The statuses from which a job can be resumed."""

_RUNS = jobs.alias("runs")
IS_HELD = (jobs.c.queue == queues.HELD) & (jobs.c.status == "queued")
_IN_STUDY = jobs.c.study_id == sa.bindparam("study_id")
_STUDY = studies.select().where(studies.c.id == sa.bindparam("study_id"))
_CANDIDATES = (
    sa.select(
        *jobs.c["id", "paid", "spec", "qpu_cap", "qpu_hold", "qpu_seconds"],
        *study_rows.c["control_of", "own_cap"],
        _RUNS.c.status.label("run_status"),
        _RUNS.c.alpha.label("run_alpha"),
    )
    .select_from(jobs.join(study_rows).outerjoin(_RUNS, _RUNS.c.id == study_rows.c.control_of))
    .where(_IN_STUDY, IS_HELD, APPROVED)
    .where(jobs.c.paid | _RUNS.c.id.is_(None) | _RUNS.c.status.not_in(ACTIVE))
    .order_by(study_rows.c.position)
)
_SPENDERS = sa.select(*jobs.c["status", "queue", "qpu_cap", "qpu_seconds"]).where(
    _IN_STUDY, jobs.c.paid
)


@dataclass(frozen=True)
class Release:
    job_id: str
    spec: Spec
    qpu_cap: float = 0


@dataclass(frozen=True)
class Reserve:
    job_id: str
    qpu_cap: float


@dataclass(frozen=True)
class End:
    job_id: str
    status: Status
    why: str


def review(connection: sa.Connection, study_id: str) -> Iterator[Release | Reserve | End]:
    """What is due now. The lock on the study's row makes reviews take turns."""
    named = {"study_id": study_id}
    cap = connection.execute(_STUDY.with_for_update(key_share=True), named).one().qpu_cap or 0
    spenders = connection.execute(_SPENDERS, named).all()
    going = [job for job in spenders if job.status in ACTIVE and job.queue != queues.HELD]
    left, busy = _left(cap, spenders, going), bool(going)
    ended: dict[str, Status] = {}
    candidates = connection.execute(_CANDIDATES, named).all()
    unserved = sum(job.paid for job in candidates)
    for job in candidates:
        even_part = left / max(unserved, 1)
        unserved -= job.paid
        run_status = ended.get(job.control_of, job.run_status or "succeeded")
        if run_status in STOPPED:
            yield End(job.id, run_status, NO_RUN)
            continue
        if not (job.paid and job.qpu_hold):  # it is billed no QPU seconds
            if run_status == "succeeded":
                yield Release(job.id, _spec(job))
            continue
        wanted = job.own_cap or max(min(job.qpu_hold, cap), job.qpu_seconds + even_part)
        share = share_of_cap(wanted, job.qpu_seconds, left)
        left -= max(share - job.qpu_seconds, 0)
        # While another job runs, it may yet leave more than this one can be promised now.
        if run_status != "succeeded" or (busy and share < wanted):
            if share != job.qpu_cap:
                yield Reserve(job.id, share)
        elif share > 0:
            busy = True
            yield Release(job.id, capped(_spec(job), share), share)
        else:
            ended[job.id] = "failed"
            yield End(job.id, "failed", cap_spent(cap))


def lock_study_if_held(connection: sa.Connection, job_id: str) -> None:
    """A review locks the study and then its held jobs, so whoever wants both must do the same."""
    its_study = sa.select(jobs.c.study_id).where(jobs.c.id == job_id, IS_HELD)
    if study_id := connection.scalar(its_study):
        connection.execute(_STUDY.with_for_update(key_share=True), {"study_id": study_id})


def qpu_wanted(connection: sa.Connection, study_id: str, job_ids: Collection[str]) -> float | None:
    """How much more the study reserves once these jobs are resumed; None if they need no QPU."""
    named = {"study_id": study_id}
    theirs = _SPENDERS.add_columns(study_rows.c.own_cap).join(study_rows)
    resumed = connection.execute(theirs.where(jobs.c.id.in_(job_ids)), named).all()
    if not resumed:
        return None
    cap = connection.execute(_STUDY, named).one().qpu_cap
    spenders = connection.execute(_SPENDERS, named).all()
    left = _left(cap, spenders, [job for job in spenders if job.status in ACTIVE])
    return min(left, sum(max((job.own_cap or cap) - job.qpu_seconds, 0.0) for job in resumed))


def blame_study(connection: sa.Connection, job: sa.RowMapping) -> str | None:
    """Why a job could not afford a measurement, if its share of the study's cap was too small."""
    own_cap = connection.scalar(sa.select(study_rows.c.own_cap).filter_by(job_id=job["id"]))
    if not 0 < job["qpu_cap"] < (own_cap or job["qpu_hold"]):
        return None
    cap = connection.execute(_STUDY, {"study_id": job["study_id"]}).one().qpu_cap
    return (
        f"the study's cap of {cap:g} QPU seconds left this job {job['qpu_cap']:.3g}, which is too "
        "few for its next measurement; raise the study's max_qpu_seconds to go on"
    )


def note_result(connection: sa.Connection, job: sa.RowMapping) -> None:
    """Copy into the study's table what it shows of the job's result."""
    stored = connection.execute(results.select().where(results.c.job_id == job["id"])).one()
    price = connection.execute(_STUDY, {"study_id": job["study_id"]}).one().price_per_minute
    figures = Figures.of(Result.model_validate_json(stored.result), price).model_dump_json()
    connection.execute(
        study_rows.update().where(study_rows.c.job_id == job["id"]).values(figures=figures)
    )


def _left(cap: float, spenders: Collection[_Row], holders: Collection[_Row]) -> float:
    """The QPU seconds that are neither spent, nor promised to one of the ``holders``."""
    promised = sum(max(job.qpu_cap - job.qpu_seconds, 0.0) for job in holders)
    return float(max(cap - sum(job.qpu_seconds for job in spenders) - promised, 0))


def _spec(job: _Row) -> Spec:
    spec = Spec.model_validate_json(job.spec)
    return control_of(spec, job.run_alpha) if job.control_of else spec
