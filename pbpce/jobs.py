"""The records of the service: what the store returns, the API sends and the client reads."""

from datetime import datetime
from typing import Literal

from pydantic import Field

from pbpce.graphs.summary import GraphSummary
from pbpce.result import CircuitSize, Record, Stage
from pbpce.spec import Label, Spec

Status = Literal["queued", "running", "cancelling", "succeeded", "failed", "cancelled"]
ACTIVE: tuple[Status, ...] = ("queued", "running", "cancelling")

MAX_PRIORITY = 1_000
"""Priorities run from minus this to this."""

MAX_DRAWN_EDGES = 500_000


class StoredGraph(GraphSummary):
    """A graph that jobs can name by its id."""

    id: str
    filename: str | None
    created_at: datetime


class Drawing(Record):
    """A graph's nodes, and as many of its edges as a picture can hold."""

    labels: list[Label] = Field(description="In node order, which is that of a stage's values.")
    edges: list[list[int | float]] = Field(
        description="Each is two positions in labels and a weight."
    )
    total_edges: int = Field(description="Where edges has fewer, it is a uniform sample.")


class Job(Record):
    """A job as it stands. Its graph, stages and result are fetched apart."""

    id: str
    name: str | None
    status: Status
    graph_id: str
    nodes: int
    edges: int
    spec: Spec = Field(description="The problem, solver and backend, with the seed filled in.")
    priority: int = Field(description="A higher number runs first.")
    stages: int = Field(description="Stages committed, over all starts.")
    progress: float = Field(description="An estimate from 0 to 1, which never falls.")
    queue_position: int | None = Field(
        None, description="1 runs next. Null unless queued, and far back in a very long queue."
    )
    waiting_reason: str | None = Field(None, description="Why no worker has the job yet.")
    alpha: float | None = Field(description="α in the latest stage, or the result's.")
    binarization: float | None = Field(description="In the latest stage, or the result's.")
    cut: float | None = Field(description="The latest stage's cut, or the result's.")
    feasible: bool | None = Field(description="Whether that cut keeps the constraints.")
    transpiled: CircuitSize | None = Field(description="Known once a worker has prepared the job.")
    qpu_seconds: float = Field(description="Spent so far, whether or not a stage came of them.")
    error: str | None = Field(description="Why the job failed.")
    worker_id: str | None = Field(description="The worker that has the job now.")
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    updated_at: datetime
    version: int = Field(description="Grows with every change but the job's place in the queue.")

    @property
    def finished(self) -> bool:
        return self.status not in ACTIVE


class JobPage(Record):
    """Jobs, newest first."""

    items: list[Job]
    next_cursor: str | None = Field(description="Gives the next page; null on the last.")


class JobStage(Stage):
    """A committed stage."""

    position: int = Field(description="Counts the job's stages from 1, over all starts.")


class StagePage(Record):
    """Stages in the order in which they ran."""

    items: list[JobStage]


class Event(Record):
    """A line of a job's log."""

    id: int = Field(description="Grows with time, with gaps.")
    kind: str = Field(description="Such as queued, started, transpiled, takeover or succeeded.")
    message: str
    created_at: datetime


class EventPage(Record):
    """Events, oldest first."""

    items: list[Event]


class Worker(Record):
    """A worker that has been heard from within its timeout."""

    id: str
    host: str
    pid: int
    backends: list[str] = Field(description="What it can run on; empty while it warms up.")
    running: int = Field(description="How many jobs it has.")
    started_at: datetime
    seen_at: datetime


class WorkerPage(Record):
    """Live workers, oldest first."""

    items: list[Worker]


class Overview(Record):
    """The service at a glance, as far as the caller may see it."""

    jobs: dict[Status, int] = Field(description="How many jobs have each status.")
    workers: int
    qpu_seconds: float = Field(description="Spent in all, by deleted jobs too.")
    qpu_allowance: float | None = Field(description="The key's; null where there is no key.")
