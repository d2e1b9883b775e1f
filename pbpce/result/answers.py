"""Answers, and the classical references that stand beside them."""

from typing import TYPE_CHECKING, Any

from pydantic import Field, field_serializer
from pydantic_core import to_jsonable_python

from pbpce.result.record import Record, Valued

if TYPE_CHECKING:
    pass


class Violation(Record):
    """A row that an answer misses."""

    name: str
    sum: float
    min: float | None
    max: float | None


class Answer(Valued):
    """A choice of nodes or variables, and how good it is."""

    selected: list[Any] = Field(description="The labels on the budgeted side, or at 1.")
    value: float = Field(description="The objective, in the user's own sense and units.")
    cut: float | None = Field(description="The same as value for a graph; null for a program.")
    feasible: bool
    violations: list[Violation] = Field([], description="The rows that it misses.")
    parts: list[list[Any]] | None = Field(None, description="The labels in each of k parts.")

    @field_serializer("selected", "parts", when_used="json-unless-none")
    def _labels_as_json(self, labels: list[Any]) -> list[Any]:
        """A label may be any object in Python. One that JSON has no form for goes as its text."""
        return list(to_jsonable_python(labels, serialize_unknown=True))


class CircuitAnswer(Answer):
    """The plain signs of the Estimator's values, with no repair."""

    binarization: float
    margin: float = Field(description="The smallest |⟨Π⟩|.")
    start: int = Field(description="The start that gave it.")
    stage: int | None = Field(None, description="The stage of that start whose θ gave it.")
    values: list[float] = Field(description="⟨Π⟩ of each variable, in order; negative selects.")
    standard_errors: list[float]
    ideal_values: list[float] | None = Field(
        None, description="What the model gives at the same θ, if a model trained for a device."
    )


class Reference(Valued):
    """Classical yardsticks. They never feed the answer. The cuts are null for a program."""

    annealing_value: float | None = Field(description="None if annealing found nothing feasible.")
    random_value: float | None = Field(description="The mean over feasible choices, if known.")
    annealing_cut: float | None
    random_cut: float | None
