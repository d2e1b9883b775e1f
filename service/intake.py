"""From a request's body to a job and its graph, for submitting and for estimating alike."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Annotated, TypeVar

from fastapi import Depends
from fastapi.concurrency import run_in_threadpool

from pbpce.graphs.summary import GraphSummary
from pbpce.store import graphs
from pbpce.store.commands import Submission
from pbpce.store.database import Database
from pbpce.store.keys import Caller

from . import graph_work
from .access import Who
from .dependencies import Db, OperatorLimits, RawBody
from .offload import is_heavy, offload

T = TypeVar("T")


@dataclass(frozen=True)
class PackedGraph:
    """A graph as the store keeps it, which is cheap to hand to another process."""

    summary: GraphSummary
    data: bytes

    async def apply(self, work: Callable[..., T], *arguments: object) -> T:
        """``work(data, *arguments)``, wherever a graph of this size is best worked on."""
        return await offload(partial(work, self.data, *arguments), heavy=is_heavy(self.summary))


async def load_graph(db: Database, caller: Caller, graph_id: str) -> PackedGraph:
    def load() -> PackedGraph:
        return PackedGraph(graphs.get(db, caller, graph_id), graphs.data(db, caller, graph_id))

    return await run_in_threadpool(load)


async def _posted_job(
    caller: Who, body: RawBody, db: Db, limits: OperatorLimits
) -> tuple[Submission, PackedGraph]:
    job = await offload(partial(graph_work.read_job, body, limits), heavy=is_heavy(body))
    if isinstance(job.graph, str):
        return job, await load_graph(db, caller, job.graph)
    return job, PackedGraph(job.graph.summary, job.graph.data)


PostedJob = Annotated[tuple[Submission, PackedGraph], Depends(_posted_job)]
