"""What a job asks for: one problem, or a cut into k parts, which is a problem for each level."""

from collections.abc import Sequence
from typing import Any

from numpy.typing import NDArray

from pbpce.graphs.graph import Graph
from pbpce.numerics.arrays import Bools
from pbpce.problems.parts import Partition, pose_parts
from pbpce.problems.posing import pose
from pbpce.problems.problem import Problem
from pbpce.programs.subjects import Subject
from pbpce.spec import ProblemSpec

Goal = Problem | Partition
Choice = NDArray[Any]
"""An answer to a goal: whether each variable is selected, or each node's part."""


def pose_goal(subject: Subject, spec: ProblemSpec) -> Goal:
    """The goal that ``spec`` sets, or the reason that it cannot be met."""
    if spec.parts and isinstance(subject, Graph):
        return pose_parts(subject, spec)
    return pose(subject, spec)


def levels(goal: Goal) -> int:
    """How many problems the circuit has to solve, one after another."""
    return goal.levels if isinstance(goal, Partition) else 1


def problem_after(goal: Goal, earlier: Sequence[Bools] = ()) -> Problem:
    """The problem that follows the selections of the ``earlier`` levels."""
    return goal.halving(earlier) if isinstance(goal, Partition) else goal


def choice_of(goal: Goal, selections: Sequence[Bools]) -> Choice:
    """The answer that each level's selection adds up to."""
    return goal.assign(selections) if isinstance(goal, Partition) else selections[0]
