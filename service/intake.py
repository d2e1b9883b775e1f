"""From a request's body to a job and its graph, for submitting and for estimating alike."""

from typing import Annotated

from fastapi import Depends
from fastapi.concurrency import run_in_threadpool

from pbpce.store import graphs
from pbpce.store.database import Database
from pbpce.store.keys import Caller
from pbpce.wire.submission import JobRequest

from .access import Who
from .dependencies import Db, OperatorLimits, RawBody
from .graph_work import PackedGraph, read_job
from .offload import on_body


async def load_graph(db: Database, caller: Caller, graph_id: str) -> PackedGraph:
    def load() -> PackedGraph:
        return PackedGraph(graphs.get(db, caller, graph_id), graphs.data(db, caller, graph_id))

    return await run_in_threadpool(load)


async def _posted_job(
    caller: Who, body: RawBody, db: Db, limits: OperatorLimits
) -> tuple[JobRequest, PackedGraph]:
    job, inline = await on_body(read_job, body, limits=limits)
    return job, inline or await load_graph(db, caller, job.graph_id or "")


PostedJob = Annotated[tuple[JobRequest, PackedGraph], Depends(_posted_job)]
