"""From a request's body to what the store takes: an upload, or a job with its graph or program."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import Field

from pbpce.jobs import Job, Kind, Stored
from pbpce.money import Quote
from pbpce.result import Result
from pbpce.spec import Options, Spec
from pbpce.store import graphs
from pbpce.store.jobs import queries
from pbpce.store.jobs.commands import Idempotency, Submission
from pbpce.store.people.keys import Caller
from pbpce.store.sql.database import Database
from pbpce.wire.submission import JobRequest

from .access import Who
from .dependencies import Db, OperatorLimits, RawBody
from .graph_work import Packed, placement, read_job
from .offload import on_body, on_graph


class Named(Options):
    """An upload's query parameters, beside those that say how to read it."""

    filename: str | None = Field(
        None, max_length=255, description="A hint at the format. No file of that name is opened."
    )


@dataclass
class _Uploader:
    body: RawBody
    request: Request
    response: Response
    db: Db
    caller: Who
    limits: OperatorLimits

    async def __call__(self, read: Callable[..., Packed], upload: Named) -> Stored:
        """Store what ``read`` makes of the body, and say in ``Location`` where it is."""
        packed = await on_body(read, self.body, limits=self.limits, **upload.model_dump())
        new = graphs.NewGraph(packed.summary, packed.data, upload.filename)
        stored = await run_in_threadpool(graphs.add, self.db, self.caller, new)
        root = self.request.url.path.rpartition("/")[0]
        self.response.headers["Location"] = f"{root}/{stored.kind}s/{stored.id}"
        return stored


Uploader = Annotated[_Uploader, Depends()]


@dataclass(frozen=True)
class Intake:
    """A job as it was asked for, with all that it names."""

    job: JobRequest
    subject: Packed
    initial: Result | None

    def submission(
        self, spec: Spec, quote: Quote | None = None, idempotency: Idempotency | None = None
    ) -> Submission:
        job, subject = self.job, self.subject
        source = job.graph_id or job.program_id or graphs.NewGraph(subject.summary, subject.data)
        return Submission(
            source,
            spec,
            name=job.name,
            priority=job.priority,
            idempotency=idempotency,
            initial_job=job.initial_job,
            project=job.project,
            webhook=job.webhook,
            quote=quote,
        )


async def resolve(db: Database, caller: Caller, job: JobRequest, inline: Packed | None) -> Intake:
    """Fetch what the job names. ``job`` and ``inline`` are from ``graph_work.job_in``."""
    subject = inline or await load_subject(db, caller, job)
    initial = None
    if job.initial_job is not None:
        initial = await run_in_threadpool(queries.result, db, caller, job.initial_job)
    if job.current_job is not None:
        job = await _with_current(db, caller, job, job.current_job)
    return Intake(job, subject, initial)


async def _with_current(db: Database, caller: Caller, job: JobRequest, job_id: str) -> JobRequest:
    earlier = await run_in_threadpool(queries.job, db, caller, job_id)
    result = await run_in_threadpool(queries.result, db, caller, job_id)
    current = await on_graph(placement, await load_subject(db, caller, earlier), result)
    return job.model_copy(update={"problem": job.problem.model_copy(update={"current": current})})


async def load_subject(db: Database, caller: Caller, job: JobRequest | Job) -> Packed:
    """The stored graph or program that a job names."""
    if job.program_id is not None:
        return await load_graph(db, caller, job.program_id, "program")
    return await load_graph(db, caller, job.graph_id or "")


async def load_graph(db: Database, caller: Caller, graph_id: str, kind: Kind = "graph") -> Packed:
    def load() -> Packed:
        return Packed(graphs.get(db, caller, graph_id, kind), graphs.data(db, caller, graph_id))

    return await run_in_threadpool(load)


async def _posted_job(caller: Who, body: RawBody, db: Db, limits: OperatorLimits) -> Intake:
    return await resolve(db, caller, *await on_body(read_job, body, limits=limits))


PostedJob = Annotated[Intake, Depends(_posted_job)]
