"""What a job asks for. The circuit solves it as one problem, or as one problem for each level."""

from collections.abc import Sequence
from typing import Any, Literal, Protocol

from numpy.typing import NDArray

from pbpce.graphs.graph import Graph
from pbpce.numerics.arrays import Bools
from pbpce.problems.parts import Partition, Sides
from pbpce.problems.posing import pose, pose_partition
from pbpce.problems.problem import Problem
from pbpce.programs.subjects import Subject
from pbpce.result import Answer
from pbpce.spec import Objective, ProblemSpec

Choice = NDArray[Any]
"""An answer as a goal holds it: whether each binary variable is selected, or each node's part."""


class Goal(Protocol):
    """A cut, a partition or a program. A ``Problem`` is the goal that has one level: itself."""

    @property
    def subject(self) -> Subject:
        """The graph or program, as the user gave it."""

    @property
    def objective(self) -> Objective | Literal["min", "max"]: ...

    @property
    def sense(self) -> int:
        """The factor that turns a value into something to minimize."""

    @property
    def notices(self) -> tuple[str, ...]:
        """What was assumed in reading the options."""

    @property
    def levels(self) -> int:
        """How many problems the circuit solves, one after another."""

    def problem_after(self, earlier: Sequence[Bools] = ()) -> Problem:
        """The problem that follows the selections of the ``earlier`` levels, feasible or not."""

    def choice_of(self, selections: Sequence[Bools]) -> Choice:
        """What the selections of the levels so far add up to."""

    def value(self, choice: Choice, /) -> float:
        """The objective, in the user's own sense and units."""

    def feasible(self, choice: Choice, /) -> bool: ...

    def rank(self, choice: Choice, /) -> tuple[float, ...]:
        """A sort key: whether it is infeasible, by how much, and its value as one to minimize."""

    def identity(self, choice: Choice, /) -> bytes:
        """Equal for choices that count as one answer, as a cut and its mirror image do."""

    def decode(self, choice: Choice, /) -> Answer:
        """The choice in the user's own labels and units."""

    def cost(self, choice: Choice, /) -> float:
        """The total cost of what is selected, or its size where there are no costs."""


def pose_goal(subject: Subject, spec: ProblemSpec) -> Goal:
    """The goal that ``spec`` sets, or the reason that it cannot be met."""
    of_moves = (spec.current, spec.max_moves, spec.move_cost)
    if isinstance(subject, Graph) and (spec.parts or any(each is not None for each in of_moves)):
        return pose_partition(subject, spec)
    return pose(subject, spec)


def as_partition(goal: Goal) -> Partition:
    """Any cut of a graph, as a partition."""
    return goal if isinstance(goal, Partition) else Sides.of(goal.problem_after())
