"""Classical local search from the circuit's answer."""

from math import inf

import numpy as np

from pbpce.classical.alarm import alarm
from pbpce.classical.cuts.refinement import refine_cut
from pbpce.classical.parts.refinement import refine_partition
from pbpce.classical.programs.refinement import refine_program
from pbpce.problems.goals import Choice, Goal
from pbpce.problems.parts import Partition
from pbpce.problems.problem import Problem


def refine(
    goal: Goal, choice: Choice, rng: np.random.Generator, *, deadline: float = inf
) -> Choice:
    """Repair ``choice`` if it is infeasible, then improve it within the constraints.

    The answer never ranks below ``choice``. It is infeasible only if nothing feasible was found.
    At ``deadline``, a ``time.monotonic()`` value, the search ends with its best so far.
    """
    found: Choice
    with alarm(deadline) as bell:
        if isinstance(goal, Partition):
            found = refine_partition(goal, choice, rng, bell)
        else:
            assert isinstance(goal, Problem)
            found = (refine_cut if goal.budget else refine_program)(goal, choice, rng, bell)
    return min(choice, found, key=goal.rank)
