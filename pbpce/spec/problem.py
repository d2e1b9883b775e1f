"""The options that say what to optimize."""

from contextlib import suppress
from typing import Annotated, Any, Literal

from pydantic import Field, StrictInt, StrictStr, field_validator

from pbpce.graphs.objects.node_values import by_label
from pbpce.spec.options import Number, Section

Label = StrictInt | StrictStr
Objective = Literal["mincut", "maxcut"]
Amount = Number | Annotated[str, Field(max_length=32, pattern=r"^(half|[0-9]+(\.[0-9]+)?%)$")]
"""A number of nodes or a cost; or a share of the total, as ``"30%"`` or ``"half"``."""


def _amount(text: str) -> int | float | str:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return text.strip()


class BudgetRange(Section):
    """Inclusive bounds on the selected side. Either may be left out."""

    min: Amount | None = None
    max: Amount | None = None


class Pins(Section):
    """Nodes whose side is given."""

    selected: list[Any] = Field([], description="Labels that must be selected.")
    unselected: list[Any] = Field([], description="Labels that must not be.")


class ProblemSpec(Section):
    """What to optimize, and under which constraints."""

    objective: Objective = Field("mincut", description="Make the cut lightest or heaviest.")
    budget: Amount | BudgetRange | tuple[Amount, Amount] | None = Field(
        None,
        description="The size of the selected side: a count, a share (0.3, '30%' or 'half') or a "
        "range, such as '10..20'. With costs, a number is the most that the side may cost. "
        "Optional for maxcut.",
    )
    costs: str | list[Number] | dict[Any, Number] | None = Field(
        None,
        description="Node costs: the name of a node attribute, a list in node order, or a "
        "mapping from labels.",
    )
    pinned: Pins = Pins()
    parts: int | None = Field(
        None, ge=2, le=64, strict=True, description="Cut into this many parts of equal size."
    )

    @field_validator("costs", mode="before")
    @classmethod
    def _keep_labels(cls, costs: Any) -> Any:
        return by_label(costs)

    @field_validator("budget", mode="before")
    @classmethod
    def _from_dots(cls, budget: Any) -> Any:
        if not isinstance(budget, str) or ".." not in budget:
            return budget
        ends = zip(("min", "max"), budget.split("..", 1), strict=True)
        return {end: _amount(text) for end, text in ends if text.strip()}
