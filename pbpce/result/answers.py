"""Answers, and the classical references that stand beside them."""

from typing import Any, Literal

from pydantic import Field, field_serializer
from pydantic_core import to_jsonable_python

from pbpce.result.record import Record, Valued

BoundMethod = Literal["enumeration", "eigenvalue", "linear relaxation", "term by term"]


class Violation(Record):
    """A constraint that an answer misses."""

    name: str
    sum: float
    min: float | None
    max: float | None


class Move(Record):
    """A node that leaves its current part. Of two sides, 1 is the selected one."""

    node: Any
    source: int = Field(description="Its part today.")
    target: int = Field(description="Its part in the answer.")

    @field_serializer("node", when_used="json")
    def _label_as_json(self, label: Any) -> Any:
        return to_jsonable_python(label, serialize_unknown=True)


class Answer(Valued):
    """A choice of nodes or variables, and how good it is."""

    selected: list[Any] = Field(
        description="The labels on the budgeted side or in part 0, or the variables that are not 0."
    )
    value: float = Field(description="The objective, in the user's own sense and units.")
    cut: float | None = Field(
        description="The weight of the cut edges: value without move costs. Null for a program."
    )
    feasible: bool
    violations: list[Violation] = Field([], description="The constraints that it misses.")
    parts: list[list[Any]] | None = Field(None, description="The labels in each of k parts.")
    loads: list[float] | None = Field(
        None, description="The total cost of each of k parts, or its size where there are no costs."
    )
    assignment: list[tuple[Any, int]] | None = Field(
        None, description="The label and value of every variable of a program."
    )
    moved: list[Any] | None = Field(
        None, description="The labels that leave their current part. Null without current."
    )
    moves: list[Move] | None = Field(None, description="Where each of those goes from and to.")

    @field_serializer("selected", "parts", "assignment", "moved", when_used="json-unless-none")
    def _labels_as_json(self, labels: list[Any]) -> list[Any]:
        """A label may be any object in Python. One that JSON has no form for goes as its text."""
        return list(to_jsonable_python(labels, serialize_unknown=True))


class CircuitAnswer(Answer):
    """The plain signs of the Estimator's values, with no repair."""

    binarization: float
    margin: float = Field(description="The smallest |⟨Π⟩|.")
    start: int = Field(description="The restart that gave it.")
    stage: int | None = Field(None, description="The stage of that restart whose θ gave it.")
    values: list[float] = Field(description="⟨Π⟩ of each variable, in order; negative selects.")
    standard_errors: list[float]
    ideal_values: list[float] | None = Field(
        None, description="What the model gives at the same θ, if a model trained for a device."
    )


class Reference(Valued):
    """Classical yardsticks. They never feed the answer. The cuts are null for a program."""

    annealing_value: float | None = Field(description="Null if annealing found nothing feasible.")
    random_value: float | None = Field(description="The mean over feasible choices, if known.")
    annealing_cut: float | None
    random_cut: float | None
    no_circuit_value: float | None = Field(
        None,
        description="What the same training gives with free numbers in place of the circuit. "
        "Null where its signs are infeasible or it was skipped.",
    )
    current_value: float | None = Field(
        None, description="The cut of today's assignment, among the nodes that it places."
    )
    bound: float | None = Field(
        None, description="A value that no feasible answer beats, proved classically."
    )
    bound_method: BoundMethod | None = Field(None, description="How the bound was proved.")
