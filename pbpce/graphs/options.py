"""How a graph is to be read. This loads no NumPy, so the CLI's help can be built from it."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

Duplicates = Literal["max", "sum"]
_Column = Annotated[str | None, Field(coerce_numbers_to_str=True)]


class ReadOptions(BaseModel):
    """The keyword arguments of ``read_graph``, as flags and query parameters offer them."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    format: str | None = Field(
        None, description="The file's format, such as metis. Left out, it is told from the file."
    )
    source: _Column = Field(
        None, description="The column that holds one end of each edge, by name or number."
    )
    target: _Column = Field(None, description="The column that holds the other end.")
    weight: _Column = Field(
        None, description="The column or attribute that holds the weights, or none for all 1."
    )
    header: bool | None = Field(
        None, description="Whether an edge table opens with a header (yes) or an edge (no)."
    )
    duplicates: Duplicates = Field(
        "max",
        description="Whether a repeated or reversed pair keeps its largest weight or the sum.",
    )
    charset: str | None = Field(None, description="A legacy text file's code page, such as cp1251.")
