"""A job as server-sent events. News comes through the database, which all processes share."""

from collections.abc import AsyncIterator
from dataclasses import dataclass
from typing import Annotated

from fastapi import APIRouter, Depends, Header, HTTPException, Query, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.sse import EventSourceResponse, ServerSentEvent

from pbpce.errors import PbpceError
from pbpce.jobs import Job
from pbpce.store.jobs import queries
from pbpce.store.jobs.polls import Mark
from pbpce.store.people.keys import Caller
from pbpce.store.sql.database import Database

from ..access import authenticate
from ..dependencies import Db
from ..problem_details import problem_for, refusals
from .jobs import get_job

router = APIRouter(tags=["outputs"])

LastEventId = Annotated[
    str,
    Header(
        alias="Last-Event-ID",
        pattern=r"^[0-9]{1,18}-[0-9]{1,18}$",
        description="The `id` of the last event received, to go on from there.",
    ),
]


@dataclass
class _Reader:
    """How far a client has read: to a stage's position, a log event's id, and a job's state."""

    stage: int
    event: int
    values: bool
    job: Job | None = None

    async def catch_up(self, db: Database, caller: Caller, job: Job) -> list[ServerSentEvent]:
        # The job is read first and sent last, so a finished job comes after all that it has left.
        news = []
        if self.job is None or job.version != self.job.version:
            news += await run_in_threadpool(self._records, db, caller, job.id)
        if job != self.job:
            self.job = job
            news.append(self._event("job", job))
        if job.finished:
            news.append(self._event("end", {"status": job.status}))
        return news

    def _records(self, db: Database, caller: Caller, job_id: str) -> list[ServerSentEvent]:
        news = []
        for stage in queries.stages(
            db, caller, job_id, after=self.stage, theta=False, values=self.values
        ).items:
            self.stage = stage.position
            news.append(self._event("stage", stage))
        for event in queries.events(db, caller, job_id, after=self.event).items:
            self.event = event.id
            news.append(self._event("log", event))
        return news

    def _event(self, kind: str, data: object) -> ServerSentEvent:
        return ServerSentEvent(event=kind, data=data, id=f"{self.stage}-{self.event}")


@router.get(
    "/jobs/{job_id}/stream",
    response_class=EventSourceResponse,
    responses=refusals(404),
    dependencies=[Depends(get_job)],  # Once the stream has begun, it is too late for a 404.
)
async def stream_job(
    job_id: str,
    request: Request,
    db: Db,
    values: Annotated[bool, Query(description="If false, `values` comes empty.")] = True,
    last: LastEventId = "0-0",
) -> AsyncIterator[ServerSentEvent]:
    """A `stage` (without θ), `log` or `job` event for each change, then `end` or `error`."""
    stage, event = map(int, last.split("-"))
    reader = _Reader(stage, event, values)
    try:
        while True:
            caller = await authenticate(request)  # Each time, so that revoking a key ends it.
            job = await get_job(job_id, request, caller)
            for item in await reader.catch_up(db, caller, job):
                yield item
            if job.finished:
                return
            await request.app.state.marks.changed((caller, job_id), Mark.of(job))
    except (PbpceError, HTTPException) as error:
        yield ServerSentEvent(event="error", raw_data=bytes(problem_for(error).body).decode())
