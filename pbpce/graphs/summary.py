"""What was read, as ``pbpce inspect`` and the graph routes report it."""

from typing import TYPE_CHECKING, Self

from pydantic import BaseModel, ConfigDict, Field

from pbpce.graphs.messages import shortened

if TYPE_CHECKING:  # clients and workers read summaries, and need not load SciPy for it
    from pbpce.graphs.graph import Graph


class Columns(BaseModel):
    """Columns or edge attributes, each spelled as the options source, target and weight take it."""

    model_config = ConfigDict(frozen=True)

    offered: list[str] = Field(description="All there are: by name, or by number if unnamed.")
    source: str | None = Field(None, description="Null where the format itself fixes the ends.")
    target: str | None = None
    weight: str | None = Field(None, description="Null where every edge has the weight 1.")


class GraphSummary(BaseModel):
    """A graph's size, after self-loops were dropped and repeated pairs merged."""

    model_config = ConfigDict(frozen=True)

    nodes: int
    edges: int
    total_weight: float
    format: str | None = Field(description="The format it was read as.")
    notices: list[str] = Field(description="What reading changed or assumed.")
    attributes: list[str] = Field(description="Numeric node attributes, which can serve as costs.")
    columns: Columns | None = Field(
        None, description="What was taken for what; null where there is nothing to choose."
    )
    first_edges: list[tuple[int | str, int | str, float]] = Field(
        [], description="A file's first few edges as read: source, target and weight."
    )

    @classmethod
    def of(cls, graph: "Graph") -> Self:
        return cls(
            nodes=graph.num_nodes,
            edges=graph.num_edges,
            total_weight=graph.total_weight,
            format=graph.format,
            notices=list(graph.notices),
            attributes=list(graph.attributes),
            columns=graph.columns,
            first_edges=[
                (_brief(source), _brief(target), weight)
                for source, target, weight in graph.first_edges
            ],
        )


def _brief(label: object) -> int | str:
    text = shortened(str(label))
    return label if isinstance(label, int) and text.lstrip("-").isdecimal() else text
