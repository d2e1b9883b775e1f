"""What a job leaves: its stages, events, circuit, result and partition."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query, Response
from fastapi.concurrency import run_in_threadpool

from pbpce.jobs import EventPage, StagePage
from pbpce.programs.export import MEDIA_TYPES, AnswerFormat
from pbpce.result import Result
from pbpce.store import queries

from .. import graph_work
from ..access import Who
from ..dependencies import Db
from ..intake import load_subject
from ..offload import on_graph
from ..openapi import download
from ..problem_details import refusals

router = APIRouter(prefix="/jobs/{job_id}", tags=["outputs"], responses=refusals(404))

_CIRCUIT_TYPES = {"qasm": "text/plain; charset=utf-8", "qpy": "application/octet-stream"}


@router.get("/stages")
def list_stages(
    job_id: str,
    db: Db,
    caller: Who,
    after: Annotated[int, Query(ge=0, description="Only stages past this `position`.")] = 0,
    limit: Annotated[int | None, Query(ge=1, le=100_000, description="Default: all.")] = None,
    theta: Annotated[bool, Query(description="If false, `theta` comes empty.")] = True,
    values: Annotated[bool, Query(description="If false, `values` comes empty.")] = True,
) -> StagePage:
    """The job's checkpoints, in the order in which they ran."""
    return queries.stages(db, caller, job_id, after=after, limit=limit, theta=theta, values=values)


@router.get("/events")
def list_events(
    job_id: str,
    db: Db,
    caller: Who,
    after: Annotated[int, Query(ge=0, description="Only events past this `id`.")] = 0,
) -> EventPage:
    """The job's log."""
    return queries.events(db, caller, job_id, after=after)


@router.get("/result", responses=refusals(409))
def get_result(job_id: str, db: Db, caller: Who) -> Result:
    """The answer; 409 until there is one."""
    return queries.result(db, caller, job_id)


@router.get(
    "/circuit",
    response_class=Response,
    responses=download(*_CIRCUIT_TYPES.values()) | refusals(409),
)
def get_circuit(
    job_id: str, db: Db, caller: Who, format: Literal["qasm", "qasm3", "qpy"] = "qasm"
) -> Response:
    """The transpiled circuit, as OpenQASM 3 or QPY; 409 until a worker has prepared the job."""
    kind: Literal["qasm", "qpy"] = "qpy" if format == "qpy" else "qasm"
    circuit = queries.circuit(db, caller, job_id, kind)
    return attachment(circuit, f"circuit-{job_id}.{kind}", _CIRCUIT_TYPES[kind])


@router.get(
    "/partition", response_class=Response, responses=download(*MEDIA_TYPES.values()) | refusals(409)
)
async def get_partition(
    job_id: str, db: Db, caller: Who, format: AnswerFormat = "json"
) -> Response:
    """Every node's side or part, or every variable's value; 409 until there is a result."""
    result = await run_in_threadpool(queries.result, db, caller, job_id)
    job = await run_in_threadpool(queries.job, db, caller, job_id)
    file = await on_graph(graph_work.export, await load_subject(db, caller, job), result, format)
    noun = "solution" if job.program_id else "partition"
    return attachment(file.content, f"{noun}-{job.id}{file.suffix}", file.media_type)


def attachment(content: bytes, filename: str, media_type: str) -> Response:
    """A file that holds users' labels, which a browser must save and never render."""
    headers = {
        "Content-Disposition": f'attachment; filename="{filename}"',
        "X-Content-Type-Options": "nosniff",
    }
    return Response(content, media_type=media_type, headers=headers)
