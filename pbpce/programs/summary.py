"""What was read, as ``pbpce inspect`` and the program routes report it."""

from typing import TYPE_CHECKING, Self

from pydantic import BaseModel, ConfigDict, Field

from pbpce.graphs.messages import shortened
from pbpce.programs.options import Sense

if TYPE_CHECKING:  # clients and workers read summaries, and need not load SciPy for it
    from pbpce.programs.program import Program

_SHOWN = 5


class ProgramSummary(BaseModel):
    """A program's size, after repeated terms were summed and tools' own columns taken out."""

    model_config = ConfigDict(frozen=True)

    variables: int
    constraints: int
    sense: Sense
    format: str | None = Field(description="The format it was read as.")
    notices: list[str] = Field(description="What reading changed or assumed.")
    products: int = Field(description="Pairs of variables in the objective.")
    entries: int = Field(description="Terms in all the rows.")
    equalities: int = Field(description="Rows whose two bounds are the same.")
    fixed: int = Field(description="Variables that their bounds leave one value.")
    first_variables: list[str] = Field(description="The first few names.")
    first_rows: list[str]

    @classmethod
    def of(cls, program: "Program") -> Self:
        return cls(
            variables=program.num_variables,
            constraints=program.num_constraints,
            sense=program.sense,
            format=program.format,
            notices=list(program.notices),
            products=len(program.products),
            entries=program.matrix.nnz,
            equalities=int((program.low == program.high).sum()),
            fixed=int((program.pins != 0).sum()),
            first_variables=[shortened(str(label)) for label in program.labels[:_SHOWN]],
            first_rows=[shortened(name) for name in program.row_names[:_SHOWN]],
        )
