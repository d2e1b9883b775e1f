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
from pbpce.studies.request import StudyRequest
from pbpce.studies.study import Study, StudyPage

from .. import study_work
from ..access import Who
from ..dependencies import Db, OperatorLimits, RawBody
from ..intake import Intake, resolve
from ..offload import on_body, on_graph
from ..openapi import download
from ..problem_details import refusals
from ..rates import rated
from .jobs import IdempotencyKey
from .outputs import attachment

T = TypeVar("T")

router = APIRouter(prefix="/studies", tags=["studies"])

_CSV = "text/csv; charset=utf-8"
_SCHEMA = StudyRequest.model_json_schema(ref_template="#/components/schemas/{model}")
del _SCHEMA["$defs"]  # They are a job's, which the document has already.
_EXAMPLE = {
    "job": {"graph": {"edges": [["a", "b", 2.5], ["b", "c"], ["c", "d", 4], ["d", "e", 3]]}},
    "vary": {"problem.budget": [1, 2], "solver.seed": [1, 2, 3]},
    "control": True,
}
_CONTENT = {"schema": _SCHEMA, "examples": {"Budgets and seeds": {"value": _EXAMPLE}}}
_BODY = {"requestBody": {"required": True, "content": {"application/json": _CONTENT}}}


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


@router.post("", status_code=202, responses=refusals(404, 409, 413, 415, 429), openapi_extra=_BODY)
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
    runs = await _on_study(study_work.check_study, posted, limits)
    idempotency = None
    if key:
        idempotency = commands.Idempotency(key, study_work.fingerprint(subject.data, design, job))
    new = study_commands.NewStudy(intake.submission(job.spec, idempotency), design, runs)
    study = await run_in_threadpool(study_commands.submit, db, caller, new, limits)
    response.headers["Location"] = f"{request.url.path}/{study.id}"
    return study


@router.post(
    "/estimate",
    dependencies=[rated("estimates")],
    responses=refusals(404, 409, 413, 415, 429),
    openapi_extra=_BODY,
)
async def estimate_study(posted: PostedStudy, limits: OperatorLimits) -> StudyEstimate:
    """What all its jobs together would use and cost. Nothing is stored or run."""
    return await _on_study(study_work.price_study, posted, limits)


@router.get("")
def list_studies(
    db: Db,
    caller: Who,
    cursor: Annotated[
        int | None, Query(ge=0, le=2**53, description="The last page's `next_cursor`.")
    ] = None,
    limit: Annotated[int, Query(ge=1, le=1_000)] = 50,
) -> StudyPage:
    """The caller's studies, newest first, without their rows."""
    return study_queries.page(db, caller, cursor=cursor, limit=limit)


@router.get("/{study_id}", responses=refusals(404))
def get_study(study_id: str, db: Db, caller: Who) -> Study:
    """A study's status, rows and means so far. Pollers may send `If-None-Match`."""
    return study_queries.study(db, caller, study_id)


@router.get("/{study_id}/table", response_class=Response, responses=download(_CSV) | refusals(404))
def get_study_table(study_id: str, db: Db, caller: Who) -> Response:
    """The rows so far, as CSV."""
    study = study_queries.study(db, caller, study_id)
    return attachment(study.to_csv().encode(), f"study-{study.id}.csv", _CSV)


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
    max_qpu_seconds: Annotated[
        float | None, Query(gt=0, allow_inf_nan=False, description="A new cap for the study.")
    ] = None,
) -> Study:
    """Queue its failed and cancelled jobs again, each from its last checkpoint."""
    limits.check("max_qpu_seconds", max_qpu_seconds or 0, field="max_qpu_seconds")
    return study_commands.resume(db, caller, study_id, max_qpu_seconds)


@router.delete("/{study_id}", status_code=204, responses=refusals(404, 409))
def delete_study(study_id: str, db: Db, caller: Who) -> None:
    """Delete a finished study, with all its jobs."""
    study_commands.delete(db, caller, study_id)
