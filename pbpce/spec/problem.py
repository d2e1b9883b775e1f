"""The options that say what to optimize."""

from collections.abc import Iterable, Set
from contextlib import suppress
from operator import not_
from typing import Annotated, Any, Literal, Self

from pydantic import Field, StrictInt, StrictStr, field_validator
from pydantic_core import to_json

from pbpce.errors import PbpceError
from pbpce.graphs.objects.node_values import by_label
from pbpce.graphs.rules.labels import plain
from pbpce.spec.options import Number, Section

Label = StrictInt | StrictStr
Objective = Literal["mincut", "maxcut"]
Amount = Number | Annotated[str, Field(max_length=32, pattern=r"^(half|[0-9]+(\.[0-9]+)?%)$")]
"""A number of nodes or a cost; or a share of the total, as ``"30%"`` or ``"half"``."""

MOST_PARTS = 64
PartCount = Annotated[int, Field(ge=2, le=MOST_PARTS, strict=True)]
Shares = Annotated[
    list[Annotated[float, Field(gt=0, le=1e100, strict=True)]],
    Field(min_length=2, max_length=MOST_PARTS),
]


def _amount(text: str) -> int | float | str:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return text.strip()


class BudgetRange(Section):
    """Inclusive bounds on the selected side. Either may be left out."""

    min: Amount | None = None
    max: Amount | None = None


def _is_unset(value: object) -> bool:
    """Clients of earlier releases refuse options that they lack, so those are sent only if set."""
    return value is None


class Pins(Section):
    """Nodes whose side or part is given, and variables whose value is."""

    selected: list[Any] = Field([], description="Labels that must be selected.")
    unselected: list[Any] = Field([], description="Labels that must not be.")
    parts: list[list[Any]] | None = Field(
        None,
        description="With parts, the labels that must be in each, from part 0 on.",
        exclude_if=_is_unset,
    )
    values: dict[Any, StrictInt] = Field(
        {}, description="The values that a program's variables must take.", exclude_if=not_
    )


class Placement(Section):
    """An earlier answer, as a result or a saved file holds it. Its graph may have changed since."""

    selected: list[Any] | None = None
    unselected: list[Any] | None = Field(None, description="Left out: all the other nodes.")
    parts: list[list[Any]] | None = None

    @classmethod
    def of(cls, answer: Any, labels: Iterable[Any] | None = None) -> Self:
        """From an ``Answer``. The ``labels`` of its graph tell unselected nodes from new ones."""
        if answer.parts:
            return cls(parts=answer.parts)
        if labels is None:
            return cls(selected=answer.selected)
        selected = set(map(_spelling, answer.selected))
        others = [label for label in labels if _spelling(label) not in selected]
        return cls(selected=answer.selected, unselected=others)


def _spelling(label: Any) -> bytes:
    """The same for a label and for what a trip through JSON makes of it."""
    return to_json(label, serialize_unknown=True)


def _listed(item: Any) -> Any:
    """A label, a part's number or a part's labels, in Python's own types."""
    return (
        list(map(plain, item)) if isinstance(item, list | Set) or _is_array(item) else plain(item)
    )


def _labels_behind(answer: Any) -> Iterable[Any] | None:
    """All the labels of a result's graph, if the result still has it."""
    if answer.parts or not hasattr(answer, "course"):
        return None
    with suppress(PbpceError):
        return tuple(answer.course().graph.labels)
    return None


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
    parts: PartCount | Shares | None = Field(
        None,
        description="Cut into this many equal parts, or into parts with these shares of the nodes "
        "or of the costs, such as [0.5, 0.3, 0.2] or '50:30:20'.",
    )
    imbalance: float | None = Field(
        None,
        ge=0,
        le=MOST_PARTS,
        strict=True,
        description="Each part holds at most its share times 1 + this. Left out: as near as sizes "
        "allow, or 0.03 with costs.",
        exclude_if=_is_unset,
    )
    current: str | list[Any] | Placement | dict[Any, StrictInt] | None = Field(
        None,
        description="Today's assignment: the selected labels, a list of labels for each part, or "
        "the name of a node attribute that holds each node's part. New nodes move for free.",
        exclude_if=_is_unset,
    )
    max_moves: int | None = Field(
        None,
        ge=0,
        le=10**9,
        strict=True,
        description="At most this many nodes leave their current part.",
        exclude_if=_is_unset,
    )
    move_cost: float | None = Field(
        None,
        ge=0,
        le=1e100,
        strict=True,
        description="What each node that leaves its current part costs, in units of edge weight.",
        exclude_if=_is_unset,
    )

    @property
    def part_count(self) -> int | None:
        return len(self.parts) if isinstance(self.parts, list) else self.parts

    @field_validator("parts", mode="before")
    @classmethod
    def _from_ratio(cls, parts: Any) -> Any:
        if isinstance(parts, str) and ":" in parts:
            return [_amount(share) for share in parts.split(":")]
        return parts

    @field_validator("current", mode="before")
    @classmethod
    def _from_answer(cls, current: Any) -> Any:
        """Takes a result, a pandas Series, an array, and sets in place of lists."""
        if hasattr(current, "feasible"):
            return Placement.of(current, _labels_behind(current))
        if hasattr(current, "items"):
            return {plain(label): plain(part) for label, part in current.items()}
        if isinstance(current, list | tuple | Set) or _is_array(current):
            return list(map(_listed, current))
        return current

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


def _is_array(value: Any) -> bool:
    """Without importing NumPy, which the command line's help does not wait for."""
    return type(value).__name__ == "ndarray"
