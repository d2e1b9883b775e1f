"""The records of the service: what the store returns, the API sends and the client reads."""

from datetime import datetime
from typing import Any, Literal

from pydantic import Field, SerializerFunctionWrapHandler, field_serializer

from pbpce.graphs.summary import GraphSummary
from pbpce.programs.summary import ProgramSummary
from pbpce.result import CircuitSize, Record, Stage
from pbpce.spec import Label, Spec

Status = Literal["queued", "running", "cancelling", "succeeded", "failed", "cancelled"]
ACTIVE: tuple[Status, ...] = ("queued", "running", "cancelling")

MAX_PRIORITY = 1_000
"""Priorities run from minus this to this."""

MAX_DRAWN_EDGES = 500_000

Kind = Literal["graph", "program"]

_LATER_OPTIONS = [
    ("problem", "parts"),
    ("solver", "registers"),
    ("backend", "chains"),
    ("backend", "coherent_error"),
]


class StoredGraph(GraphSummary):
    """A graph that jobs can name by its id."""

    kind: Literal["graph"] = "graph"
    id: str
    filename: str | None
    created_at: datetime


class StoredProgram(ProgramSummary):
    """A program that jobs can name by its id."""

    kind: Literal["program"] = "program"
    id: str
    filename: str | None
    created_at: datetime


Stored = StoredGraph | StoredProgram


class Drawing(Record):
    """A graph's nodes, and as many of its edges as a picture can hold."""

    labels: list[Label] = Field(description="In node order, which is that of a stage's values.")
    edges: list[list[int | float]] = Field(
        description="Each is two positions in labels and a weight."
    )
    total_edges: int = Field(description="Where edges has fewer, it is a uniform sample.")


class DrawnRow(Record):
    """A constraint: the sum of its terms lies between min and max."""

    name: str
    min: float | None
    max: float | None
    terms: list[tuple[int, float]] = Field(description="Each is a position in labels and a factor.")


class ProgramDrawing(Record):
    """A program's variables, and as many of its rows as a page can hold."""

    labels: list[Label] = Field(description="In the order of a stage's values.")
    rows: list[DrawnRow] = Field(description="Whole rows, from the first.")
    total_rows: int


class Job(Record):
    """A job as it stands. Its graph or program, stages and result are fetched apart."""

    id: str
    name: str | None
    status: Status
    graph_id: str = Field(description="For a program, the same as program_id.")
    program_id: str | None = Field(None, description="Null for a graph.")
    nodes: int = Field(description="A program's variables count as nodes.")
    edges: int = Field(description="A program's products count as edges.")
    variables: int | None = Field(None, description="A program's; null for a graph.")
    constraints: int | None = Field(None, description="A program's rows; null for a graph.")
    initial_job: str | None = Field(None, description="The job whose circuit this one starts from.")
    study_id: str | None = None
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
    value: float | None = Field(None, description="The latest stage's objective, or the result's.")
    cut: float | None = Field(description="The same as value for a graph; null for a program.")
    feasible: bool | None = Field(description="Whether that answer keeps the constraints.")
    circuit_value: float | None = Field(None, description="That of the circuit's own signs.")
    circuit_feasible: bool | None = Field(None, description="Whether those keep the constraints.")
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

    @field_serializer("spec", mode="wrap")
    def _spare_older_clients(self, spec: Spec, dump: SerializerFunctionWrapHandler) -> Any:
        """Release 0.1's client refuses options that it lacks, so those are sent only if set."""
        sections = dump(spec)
        for section, option in _LATER_OPTIONS:
            if not getattr(getattr(spec, section), option):
                sections.get(section, {}).pop(option, None)
        return sections


class JobPage(Record):
    """Jobs, newest first."""

    items: list[Job]
    next_cursor: str | None = Field(description="Gives the next page; null on the last.")


class JobStage(Stage):
    """A committed stage."""

    position: int = Field(
        description="Counts the job's stages from 1, over all starts. "
        "A model's stage has that of the next measured one."
    )


class StagePage(Record):
    """Stages in the order in which they ran."""

    items: list[JobStage]


class Observables(Record):
    """What a result's bound circuit is measured by, for each variable that it carries."""

    qubits: int
    first_variable: int = Field(description="The place of the first one in circuit.values.")
    paulis: list[str] = Field(description="As Qiskit writes them, with qubit 0 last.")
    values: list[float] = Field(description="What the Estimator measured; negative selects.")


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
