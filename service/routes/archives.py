"""A job or a whole study as one zip file."""

import json

from fastapi import APIRouter, Response
from fastapi.concurrency import run_in_threadpool

from pbpce.archives.container import Member, pack
from pbpce.archives.members import ArchivedRun, job_members, stored_input, study_members
from pbpce.jobs import Job
from pbpce.method.plan import Initial
from pbpce.store.jobs import queries
from pbpce.store.people.keys import Caller
from pbpce.store.sql.database import Database
from pbpce.store.studies import study_queries

from ..access import Who
from ..dependencies import Db, OperatorLimits
from ..intake import load_subject
from ..offload import on_graph
from ..openapi import download
from ..problem_details import refusals
from .outputs import attachment

router = APIRouter(tags=["archives"])

_ZIP = "application/zip"
_RESPONSES = download(_ZIP) | refusals(404, 409)


@router.get("/jobs/{job_id}/archive", response_class=Response, responses=_RESPONSES)
async def get_job_archive(job_id: str, db: Db, caller: Who, limits: OperatorLimits) -> Response:
    """The job's input, options, provenance, stages, circuit and result; 409 until it has one."""
    run = await run_in_threadpool(_run, db, caller, job_id)
    members = job_members(await _input(db, caller, job_id), run)
    return attachment(await run_in_threadpool(pack, members, limits), f"job-{job_id}.zip", _ZIP)


@router.get("/studies/{study_id}/archive", response_class=Response, responses=_RESPONSES)
async def get_study_archive(study_id: str, db: Db, caller: Who, limits: OperatorLimits) -> Response:
    """The study's table as it stands, with the archive of each job that has a result."""
    study = await run_in_threadpool(study_queries.study, db, caller, study_id)
    jobs = {row.job_id or "": row.status == "succeeded" for row in study.rows}
    runs = (_run(db, caller, job_id) if done else None for job_id, done in jobs.items())
    members = study_members(await _input(db, caller, next(iter(jobs))), study, runs)
    return attachment(await run_in_threadpool(pack, members, limits), f"study-{study.id}.zip", _ZIP)


async def _input(db: Database, caller: Caller, job_id: str) -> Member:
    job: Job = await run_in_threadpool(queries.job, db, caller, job_id)
    return await on_graph(stored_input, await load_subject(db, caller, job))


def _run(db: Database, caller: Caller, job_id: str) -> ArchivedRun:
    result, job = queries.result(db, caller, job_id), queries.job(db, caller, job_id)
    # The plan holds what was taken from the initial job, which may have been deleted since.
    initial = json.loads(queries.plan(db, caller, job_id)).get("initial")
    stages = queries.stages(db, caller, job_id, model=True).items
    return ArchivedRun(job.spec, initial and Initial(**initial), stages, result)
