"""The records of the service: what the store returns, the API sends and the client reads."""

from datetime import datetime
from typing import Any, Literal

from pydantic import Field, SerializerFunctionWrapHandler, field_serializer

from pbpce.compatibility import clients as released_clients
from pbpce.graphs.summary import GraphSummary
from pbpce.money import Quote
from pbpce.programs.summary import ProgramSummary
from pbpce.result import CircuitSize, Record, Stage
from pbpce.spec import Label, Spec

Status = Literal["queued", "running", "cancelling", "succeeded", "failed", "cancelled"]
ACTIVE: tuple[Status, ...] = ("queued", "running", "cancelling")
ENDED: tuple[Status, ...] = ("succeeded", "failed", "cancelled")

MAX_PRIORITY = 1_000
"""Priorities run from minus this to this."""

MAX_DRAWN_EDGES = 500_000

Kind = Literal["graph", "program"]
Approval = Literal["pending", "approved"]
Action = Literal["approve", "prioritize", "cancel", "resume", "repeat", "delete"]

_DEFAULTS = Spec().model_dump()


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
    products: list[tuple[list[int | dict[str, int]], float]] = Field(
        [],
        description="Each is a list of positions in labels, and a coefficient. "
        '{"not": i} is 1 - x, and {"spin": i} is 1 - 2x.',
    )


class ProgramDrawing(Record):
    """A program's variables, and as many of its constraints as a page can hold."""

    labels: list[Label] = Field(description="In the order of a stage's values.")
    integers: list[tuple[int, int, int]] = Field(
        [],
        description="Each is a position in labels and two bounds. Other variables are 0 or 1.",
    )
    rows: list[DrawnRow] = Field(description="Whole constraints, from the first.")
    total_rows: int


class Job(Record):
    """A job as it stands. Its graph or program, stages and result are fetched apart."""

    id: str
    name: str | None
    owner: str | None = Field(None, description="The name of the key that sent it, if one did.")
    project: str | None = None
    status: Status
    approval: Approval | None = Field(
        None, description="Null unless it needs an admin's. A pending job is queued."
    )
    graph_id: str = Field(description="For a program, the same as program_id.")
    program_id: str | None = Field(None, description="Null for a graph.")
    nodes: int = Field(description="A program's variables count as nodes.")
    edges: int = Field(description="A program's products count as edges.")
    variables: int | None = Field(None, description="A program's; null for a graph.")
    constraints: int | None = Field(None, description="A program's; null for a graph.")
    initial_job: str | None = Field(None, description="The job whose circuit this one starts from.")
    study_id: str | None = None
    control_of: str | None = Field(None, description="In a study, the run whose control it is.")
    spec: Spec = Field(description="The problem, solver and backend, with the seed filled in.")
    priority: int = Field(description="Among its owner's jobs, a higher number runs first.")
    webhook: str | None = Field(None, description="The URL that is told of the job's end.")
    stages: int = Field(description="Stages committed, over all restarts.")
    progress: float = Field(description="An estimate from 0 to 1, which never falls.")
    queue_position: int | None = Field(
        None, description="1 runs next. Null unless queued, and far back in a very long queue."
    )
    waiting_reason: str | None = Field(None, description="What the job is waiting for.")
    waiting_since: datetime | None = None
    alpha: float | None = Field(description="α in the latest stage, or the result's.")
    binarization: float | None = Field(description="In the latest stage, or the result's.")
    value: float | None = Field(None, description="The latest stage's objective, or the result's.")
    cut: float | None = Field(description="The same as value for a graph; null for a program.")
    feasible: bool | None = Field(description="Whether that answer keeps the constraints.")
    circuit_value: float | None = Field(None, description="That of the circuit's own signs.")
    circuit_feasible: bool | None = Field(None, description="Whether those keep the constraints.")
    transpiled: CircuitSize | None = Field(description="Known once a worker has prepared the job.")
    qpu_seconds: float = Field(description="Spent so far, whether or not a stage came of them.")
    cost: float = Field(0, description="US dollars spent so far.")
    held: float = Field(0, description="US dollars that budgets keep for the rest of the job.")
    estimate: Quote | None = Field(None, description="On a device, its price at submission.")
    error: str | None = Field(description="Why the job failed.")
    worker_id: str | None = Field(description="The worker that has the job now.")
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    idle_seconds: float = Field(
        0, description="The time between started_at and its end that it spent failed or cancelled."
    )
    updated_at: datetime
    version: int = Field(description="Grows with every change but the job's place in the queue.")
    actions: list[Action] = Field(
        [], description="What its state allows now. Only an admin may approve."
    )

    @property
    def finished(self) -> bool:
        # The time decides for a status that only a later release has.
        return self.status in ENDED or self.finished_at is not None

    @field_serializer("spec", mode="wrap")
    def _spare_older_clients(self, spec: Spec, dump: SerializerFunctionWrapHandler) -> Any:
        return released_clients.without_later_defaults(dump(spec), _DEFAULTS)


class JobPage(Record):
    """Jobs, newest first."""

    items: list[Job]
    next_cursor: str | None = Field(description="Gives the next page; null on the last.")


class JobStage(Stage):
    """A committed stage."""

    position: int = Field(
        description="Counts the job's stages from 1, over all restarts. "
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
    version: str | None = Field(None, description="Its release of pbpce.")
    backends: list[str] = Field(description="What it can run on; empty while it warms up.")
    running: int = Field(description="How many jobs it has.")
    started_at: datetime
    seen_at: datetime


class WorkerPage(Record):
    """Live workers, oldest first."""

    items: list[Worker]


class Overview(Record):
    """The service at a glance, as far as the caller may see it."""

    version: str | None = Field(None, description="The service's release of pbpce.")
    owner: str | None = Field(None, description="The name of the caller's key, if there is one.")
    admin: bool = Field(False, description="Whether the caller may approve, pause and set budgets.")
    paused: bool = Field(False, description="Whether an admin has paused all paid work.")
    jobs: dict[Status, int] = Field(description="How many jobs have each status.")
    pending: int = Field(0, description="How many of the queued ones wait for approval.")
    workers: int
    qpu_seconds: float = Field(description="Spent in all, by deleted jobs too.")
    cost: float = Field(0, description="The same in US dollars.")
    qpu_allowance: float | None = Field(description="The key's, if there is a key and it has one.")
    max_priority: int = Field(MAX_PRIORITY, description="The highest that the caller may ask for.")
    webhooks: bool = Field(False, description="Whether any host may be named in a webhook.")
