"""Submitting jobs, finding them, and changing their course."""

from typing import Annotated

from fastapi import APIRouter, Depends, Header, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import JSONResponse

from pbpce.compatibility import clients as released_clients
from pbpce.jobs import Approval, Job, JobPage, Status
from pbpce.money import Quote
from pbpce.result import Estimate
from pbpce.store.errors import NotFoundError
from pbpce.store.jobs import amendments, commands, deletion, queries
from pbpce.wire.submission import JobChanges

from .. import graph_work
from ..access import Who
from ..dependencies import Db, OperatorLimits, json_body
from ..intake import PostedJob
from ..offload import on_graph
from ..openapi import CHANGES_BODY, JOB_BODY
from ..problem_details import refusals
from ..rates import rated

router = APIRouter(tags=["jobs"])

IdempotencyKey = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        min_length=1,
        max_length=255,
        description="Repeating a request with the same key gives the job that it made before.",
    ),
]
OfOwner = Annotated[str | None, Query(description="The name of the key that sent it.")]
OfProject = Annotated[str | None, Query(description="The project's whole name.")]


@router.get("/jobs/{job_id}", responses=refusals(404))
async def get_job(job_id: str, request: Request, caller: Who) -> Job:
    """A job's status, progress and place in the queue. Pollers may send `If-None-Match`."""
    job: Job | None = await request.app.state.polls.get((caller, job_id))
    if job is None:
        raise NotFoundError(f"there is no job {job_id!r}")
    return job


@router.post(
    "/jobs", status_code=202, responses=refusals(404, 409, 413, 415, 429), openapi_extra=JOB_BODY
)
async def submit_job(
    posted: PostedJob,
    request: Request,
    response: Response,
    db: Db,
    caller: Who,
    limits: OperatorLimits,
    key: IdempotencyKey = None,
) -> Job:
    """Check a job and queue it. `Location` is where to poll."""
    asked, subject = posted.job, posted.subject
    checked = await on_graph(graph_work.check_job, subject, asked.spec, limits, posted.initial)
    idempotency = None
    if key:
        idempotency = commands.Idempotency(key, graph_work.fingerprint(subject.data, asked))
    submission = posted.submission(checked.spec, checked.quote, idempotency)
    job = await run_in_threadpool(commands.submit, db, caller, submission, limits)
    request.scope["job_id"] = job.id  # for the request log
    response.headers["Location"] = f"{request.url.path}/{job.id}"
    return job


@router.post(
    "/estimates",
    dependencies=[rated("estimates")],
    responses=refusals(404, 409, 413, 415, 429),
    openapi_extra=JOB_BODY,
)
async def estimate_job(posted: PostedJob, db: Db, caller: Who, limits: OperatorLimits) -> Estimate:
    """What a job is likely to use and cost, the most, and whether the caller may have that now.

    Nothing is stored or run.
    """
    spec = posted.job.spec
    estimate = await on_graph(graph_work.estimate_job, posted.subject, spec, limits, posted.initial)
    submission = posted.submission(spec, Quote.of(estimate))
    prospect = await run_in_threadpool(commands.foresee, db, caller, submission, limits)
    return estimate.model_copy(update=dict(prospect))


@router.get("/jobs", response_model=JobPage)
def list_jobs(
    request: Request,
    db: Db,
    caller: Who,
    status: Annotated[list[Status], Query(default_factory=list, description="Any of these.")],
    backend: Annotated[str | None, Query(description="A backend, or a provider.")] = None,
    name: Annotated[
        str | None, Query(max_length=200, description="Part of the name, or how the id begins.")
    ] = None,
    owner: OfOwner = None,
    project: OfProject = None,
    approval: Annotated[
        Approval | None, Query(description="`pending`: waits for an admin.")
    ] = None,
    cursor: Annotated[str | None, Query(description="The last page's `next_cursor`.")] = None,
    limit: Annotated[int, Query(ge=1, le=1_000)] = 50,
) -> JobPage | Response:
    """The caller's jobs, or for an admin everyone's, newest first."""
    page = queries.page(
        db,
        caller,
        status=status,
        backend=backend,
        name=name,
        owner=owner,
        project=project,
        approval=approval,
        cursor=cursor,
        limit=limit,
    )
    if released_clients.may_have_sent(request.headers.get("user-agent", "")):
        return JSONResponse(released_clients.readable_page(page.model_dump(mode="json")))
    return page


@router.patch(
    "/jobs/{job_id}",
    dependencies=[Depends(get_job)],
    responses=refusals(404, 409, 413, 415),
    openapi_extra=CHANGES_BODY,
)
def change_job(
    job_id: str, changes: Annotated[JobChanges, Depends(json_body(JobChanges))], db: Db, caller: Who
) -> Job:
    """Rename a job, move it to another project, or change its priority while it is queued."""
    return amendments.change(db, caller, job_id, changes)


@router.post("/jobs/{job_id}/approve", responses=refusals(404, 409))
def approve_job(job_id: str, db: Db, caller: Who) -> Job:
    """For admins: let a pending job go. To refuse it, cancel it."""
    return amendments.approve(db, caller, job_id)


@router.post("/jobs/{job_id}/cancel", responses=refusals(404, 409))
def cancel_job(job_id: str, db: Db, caller: Who) -> Job:
    """Stop a job. A running one is `cancelling` until its worker has ended its work."""
    return commands.cancel(db, caller, job_id)


@router.post("/jobs/{job_id}/resume", responses=refusals(404, 409, 429))
def resume_job(job_id: str, db: Db, caller: Who) -> Job:
    """Queue a failed or cancelled job again, to go on from its last checkpoint."""
    return commands.resume(db, caller, job_id)


@router.delete("/jobs/{job_id}", status_code=204, responses=refusals(404, 409))
def delete_job(job_id: str, db: Db, caller: Who) -> None:
    """Delete a finished job, with its stages, events and result."""
    deletion.delete(db, caller, job_id)
