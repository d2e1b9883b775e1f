"""A job as the client sends it and the service takes it."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from pbpce.errors import InvalidInputError
from pbpce.graphs.inline import InlineGraph
from pbpce.jobs import MAX_PRIORITY
from pbpce.money import Project
from pbpce.programs.inline import InlineProgram
from pbpce.spec import Options, Spec

_SUBJECTS = ("graph", "graph_id", "program", "program_id")

Title = Annotated[
    str | None,
    Field(
        max_length=200,
        pattern=r"^[^\x00]*$",
        description="A title to find the job by: any text without a NUL.",
    ),
]
ProjectLabel = Annotated[
    Project | None,
    Field(description="A label for budgets and usage: one line, with no space at either end."),
]
Priority = Annotated[
    int,
    Field(
        ge=-MAX_PRIORITY,
        le=MAX_PRIORITY,
        strict=True,
        description="A higher number runs first among its owner's jobs. An admin's crosses owners.",
    ),
]
Webhook = Annotated[
    str | None,
    Field(
        max_length=2_000,
        description="A URL that is told when a job ends or needs approval. Its host must be in "
        "PBPCE_WEBHOOK_HOSTS.",
    ),
]


class JobRequest(Spec):
    """A graph or a program, and what to do with it. A MinCut also needs a budget or parts."""

    name: Title = None
    project: ProjectLabel = None
    graph: InlineGraph | None = Field(None, description="The graph itself.")
    graph_id: str | None = Field(
        None, max_length=64, description="In place of graph, an id from POST /v1/graphs."
    )
    program: InlineProgram | None = Field(None, description="In place of a graph.")
    program_id: str | None = Field(
        None, max_length=64, description="In place of program, an id from POST /v1/programs."
    )
    initial_job: str | None = Field(
        None, max_length=64, description="A finished job, whose circuit and θ this one starts from."
    )
    current_job: str | None = Field(
        None,
        max_length=64,
        description="A finished job, whose answer serves as problem.current.",
    )
    priority: Priority = 0
    webhook: Webhook = None

    @model_validator(mode="after")
    def _name_one_subject(self) -> Self:
        given = [key for key in _SUBJECTS if getattr(self, key) is not None]
        if not given:
            raise InvalidInputError(
                'the job has no graph and no program; give "graph": {"edges": [...]}, "program", '
                'or the "graph_id" or "program_id" that POST /v1/graphs or /v1/programs returns',
                field="graph",
            )
        if len(given) > 1:
            raise InvalidInputError(
                f"the job has both {given[0]} and {given[1]}; keep one", field=given[0]
            )
        if self.current_job is not None and self.problem.current is not None:
            raise InvalidInputError(
                "the job has both current_job and problem.current; keep one", field="current_job"
            )
        return self

    @property
    def spec(self) -> Spec:
        return Spec(problem=self.problem, solver=self.solver, backend=self.backend)


class JobChanges(Options):
    """What can be changed in a job that exists. A key that is left out stays as it is."""

    name: Title = None
    project: ProjectLabel = None
    priority: Priority = 0
