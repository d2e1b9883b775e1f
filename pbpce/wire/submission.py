"""A job as the client sends it and the service takes it."""

from typing import Self

from pydantic import Field, model_validator

from pbpce.errors import InvalidInputError
from pbpce.graphs.inline import InlineGraph
from pbpce.jobs import MAX_PRIORITY
from pbpce.spec import Spec


class JobRequest(Spec):
    """A graph and what to do with it. Only the graph and the budget are required."""

    name: str | None = Field(
        None,
        max_length=200,
        pattern=r"^[^\x00]*$",
        description="A title to find the job by: any text without a NUL.",
    )
    graph: InlineGraph | None = Field(None, description="The graph itself.")
    graph_id: str | None = Field(
        None, max_length=64, description="In place of graph, an id from POST /v1/graphs."
    )
    priority: int = Field(
        0, ge=-MAX_PRIORITY, le=MAX_PRIORITY, strict=True, description="A higher number runs first."
    )

    @model_validator(mode="after")
    def _name_one_graph(self) -> Self:
        if self.graph is None and self.graph_id is None:
            raise InvalidInputError(
                'the job has no graph; give "graph": {"edges": [...]}, or the "graph_id" that '
                "POST /v1/graphs returns for a file",
                field="graph",
            )
        if self.graph is not None and self.graph_id is not None:
            raise InvalidInputError("the job has both graph and graph_id; keep one", field="graph")
        return self

    @property
    def spec(self) -> Spec:
        return Spec(problem=self.problem, solver=self.solver, backend=self.backend)
