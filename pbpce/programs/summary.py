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
    products: int = Field(description="Terms of degree two or more in the objective.")
    entries: int = Field(description="Terms in all the constraints.")
    equalities: int = Field(description="Constraints whose two bounds are the same.")
    fixed: int = Field(description="Variables that their bounds leave one value.")
    first_variables: list[str] = Field(description="The first few names.")
    first_rows: list[str] = Field(description="The first few constraints' names.")
    integers: int = Field(default=0, description="Variables that are not 0/1.")
    degree: int = Field(default=2, description="The most factors in a term, and 2 at least.")
    nonlinear_constraints: int = Field(default=0, description="Constraints that have products.")

    @classmethod
    def of(cls, program: "Program") -> Self:
        in_constraints = program.higher.owners[program.higher.owners >= 0]
        return cls(
            variables=program.num_variables,
            constraints=program.num_constraints,
            sense=program.sense,
            format=program.format,
            notices=list(program.notices),
            products=program.num_products,
            entries=program.matrix.nnz + len(in_constraints),
            equalities=int((program.low == program.high).sum()),
            fixed=int((program.lower == program.upper).sum()),
            first_variables=[shortened(str(label)) for label in program.labels[:_SHOWN]],
            first_rows=[shortened(name) for name in program.row_names[:_SHOWN]],
            integers=len(program.integers),
            degree=int(program.higher.degrees.max(initial=2)),
            nonlinear_constraints=len(set(in_constraints.tolist())),
        )
