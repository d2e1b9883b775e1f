"""A job as server-sent events. The stream polls the database, which is all that processes share."""

from collections.abc import AsyncIterator
from dataclasses import dataclass
from typing import Annotated

import anyio
from fastapi import APIRouter, Depends, Header, HTTPException, Query, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.sse import EventSourceResponse, ServerSentEvent

from pbpce.errors import PbpceError
from pbpce.jobs import Job
from pbpce.store import queries
from pbpce.store.database import Database
from pbpce.store.keys import Caller

from ..access import authenticate
from ..dependencies import Db
from ..problem_details import problem_for, refusals
from .jobs import get_job

router = APIRouter(tags=["outputs"])

_POLL_SECONDS = 0.2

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

    def catch_up(self, db: Database, caller: Caller, job_id: str) -> list[ServerSentEvent]:
        # The job is read first and sent last, so a finished job comes after all that it has left.
        job = queries.job(db, caller, job_id)
        news = []
        for stage in queries.stages(
            db, caller, job_id, after=self.stage, theta=False, values=self.values
        ).items:
            self.stage = stage.position
            news.append(self._event("stage", stage))
        for event in queries.events(db, caller, job_id, after=self.event).items:
            self.event = event.id
            news.append(self._event("log", event))
        if job != self.job:
            self.job = job
            news.append(self._event("job", job))
        if job.finished:
            news.append(self._event("end", {"status": job.status}))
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
    while True:
        try:
            caller = await authenticate(request)  # Each time, so that revoking a key ends it.
            news = await run_in_threadpool(reader.catch_up, db, caller, job_id)
        except (PbpceError, HTTPException) as error:
            yield ServerSentEvent(event="error", raw_data=bytes(problem_for(error).body).decode())
            return
        for item in news:
            yield item
        if reader.job and reader.job.finished:
            return
        await anyio.sleep(_POLL_SECONDS)
