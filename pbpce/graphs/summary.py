"""What was read, as ``pbpce inspect`` and the graph routes report it."""

from typing import TYPE_CHECKING, Self

from pydantic import BaseModel, ConfigDict, Field

if TYPE_CHECKING:  # clients and workers read summaries, and need not load SciPy for it
    from pbpce.graphs.graph import Graph


class GraphSummary(BaseModel):
    """A graph's size, after self-loops were dropped and repeated pairs merged."""

    model_config = ConfigDict(frozen=True)

    nodes: int
    edges: int
    total_weight: float
    format: str | None = Field(description="The format it was read as.")
    notices: list[str] = Field(description="What reading changed or assumed.")
    attributes: list[str] = Field(description="Numeric node attributes, which can serve as costs.")

    @classmethod
    def of(cls, graph: "Graph") -> Self:
        return cls(
            nodes=graph.num_nodes,
            edges=graph.num_edges,
            total_weight=graph.total_weight,
            format=graph.format,
            notices=list(graph.notices),
            attributes=list(graph.attributes),
        )
