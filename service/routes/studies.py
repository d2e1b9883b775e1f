"""Submitting studies, reading their tables, and changing their course."""

from collections.abc import Callable
from typing import Annotated, TypeVar

from fastapi import APIRouter, Depends, Query, Request, Response
from fastapi.concurrency import run_in_threadpool

from pbpce.limits import Limits
from pbpce.store.jobs import commands
from pbpce.store.studies import study_commands, study_queries
from pbpce.studies.design import Design
from pbpce.studies.estimate import StudyEstimate
from pbpce.studies.study import Study, StudyPage

from .. import study_work
from ..access import Who
from ..dependencies import Db, OperatorLimits, RawBody
from ..intake import Intake, resolve
from ..offload import on_body, on_graph
from ..openapi import CSV, STUDY_BODY, download
from ..problem_details import refusals
from ..rates import rated
from .jobs import IdempotencyKey, OfOwner, OfProject
from .outputs import attachment

T = TypeVar("T")

router = APIRouter(prefix="/studies", tags=["studies"])

NewCap = Annotated[
    float | None, Query(gt=0, allow_inf_nan=False, description="A new cap for the whole study.")
]


async def _posted_study(
    caller: Who, body: RawBody, db: Db, limits: OperatorLimits
) -> tuple[Design, Intake]:
    design, job, inline = await on_body(study_work.read_study, body, limits=limits)
    return design, await resolve(db, caller, job, inline)


PostedStudy = Annotated[tuple[Design, Intake], Depends(_posted_study)]


async def _on_study(work: Callable[..., T], posted: PostedStudy, limits: Limits) -> T:
    design, intake = posted
    arguments = design, intake.job.spec, limits, intake.initial
    return await on_graph(work, intake.subject, *arguments, times=design.jobs)


@router.post(
    "", status_code=202, responses=refusals(404, 409, 413, 415, 429), openapi_extra=STUDY_BODY
)
async def submit_study(
    posted: PostedStudy,
    request: Request,
    response: Response,
    db: Db,
    caller: Who,
    limits: OperatorLimits,
    key: IdempotencyKey = None,
) -> Study:
    """Check every job of a study, and queue them all or none. `Location` is where to poll."""
    design, intake = posted
    job, subject = intake.job, intake.subject
    checked = await _on_study(study_work.check_study, posted, limits)
    idempotency = None
    if key:
        idempotency = commands.Idempotency(key, study_work.fingerprint(subject.data, design, job))
    new = study_commands.NewStudy(intake.submission(job.spec, None, idempotency), design, *checked)
    study = await run_in_threadpool(study_commands.submit, db, caller, new, limits)
    response.headers["Location"] = f"{request.url.path}/{study.id}"
    return study


@router.post(
    "/estimate",
    dependencies=[rated("estimates")],
    responses=refusals(404, 409, 413, 415, 429),
    openapi_extra=STUDY_BODY,
)
async def estimate_study(
    posted: PostedStudy, db: Db, caller: Who, limits: OperatorLimits
) -> StudyEstimate:
    """What all its jobs together would use and cost, and whether the caller may have that now.

    Nothing is stored or run.
    """
    design, intake = posted
    estimate, checked = await _on_study(study_work.price_study, posted, limits)
    new = study_commands.NewStudy(intake.submission(intake.job.spec), design, *checked)
    prospect = await run_in_threadpool(study_commands.foresee, db, caller, new, limits)
    return estimate.model_copy(update=dict(prospect))


@router.get("")
def list_studies(
    db: Db,
    caller: Who,
    owner: OfOwner = None,
    project: OfProject = None,
    cursor: Annotated[
        int | None, Query(ge=0, le=2**53, description="The last page's `next_cursor`.")
    ] = None,
    limit: Annotated[int, Query(ge=1, le=1_000)] = 50,
) -> StudyPage:
    """The caller's studies, newest first, without their rows."""
    return study_queries.page(db, caller, owner=owner, project=project, cursor=cursor, limit=limit)


@router.get("/{study_id}", responses=refusals(404))
def get_study(study_id: str, db: Db, caller: Who) -> Study:
    """A study's status, rows and means so far. Pollers may send `If-None-Match`."""
    return study_queries.study(db, caller, study_id)


@router.get("/{study_id}/table", response_class=Response, responses=download(CSV) | refusals(404))
def get_study_table(study_id: str, db: Db, caller: Who) -> Response:
    """The rows so far, as CSV."""
    study = study_queries.study(db, caller, study_id)
    return attachment(study.to_csv().encode(), f"study-{study.id}.csv", CSV)


@router.post("/{study_id}/approve", responses=refusals(404, 409))
def approve_study(study_id: str, db: Db, caller: Who) -> Study:
    """For admins: let all its pending jobs go. To refuse it, cancel it."""
    return study_commands.approve(db, caller, study_id)


@router.post("/{study_id}/cancel", responses=refusals(404, 409))
def cancel_study(study_id: str, db: Db, caller: Who) -> Study:
    """Stop its unfinished jobs. The finished ones keep their results."""
    return study_commands.cancel(db, caller, study_id)


@router.post("/{study_id}/resume", responses=refusals(404, 409, 429))
def resume_study(
    study_id: str,
    db: Db,
    caller: Who,
    limits: OperatorLimits,
    max_qpu_seconds: NewCap = None,
    max_cost: NewCap = None,
) -> Study:
    """Queue its failed and cancelled jobs again, each from its last checkpoint."""
    limits.check("max_qpu_seconds", max_qpu_seconds or 0, field="max_qpu_seconds")
    limits.check("max_cost", max_cost or 0, field="max_cost", unit="dollars")
    return study_commands.resume(db, caller, study_id, limits, max_qpu_seconds, max_cost)


@router.delete("/{study_id}", status_code=204, responses=refusals(404, 409))
def delete_study(study_id: str, db: Db, caller: Who) -> None:
    """Delete a finished study, with all its jobs."""
    study_commands.delete(db, caller, study_id)
