"""Classical local search from the circuit's answer."""

from math import inf

import numpy as np

from pbpce.classical.alarm import alarm
from pbpce.classical.cuts.refinement import refine_cut
from pbpce.classical.found import best_distinct
from pbpce.classical.parts.refinement import refine_partition, runners_up
from pbpce.classical.programs.refinement import search_program
from pbpce.problems.goals import Choice, Goal
from pbpce.problems.parts import Partition, Sides


def refine(
    goal: Goal, choice: Choice, rng: np.random.Generator, *, deadline: float = inf
) -> Choice:
    """Repair ``choice`` if it is infeasible, then improve it within the constraints.

    The answer never ranks below ``choice``. It is infeasible only if nothing feasible was found.
    At ``deadline``, a ``time.monotonic()`` value, the search ends with its best so far.
    """
    return refine_several(goal, choice, rng, keep=1, deadline=deadline)[0]


def refine_several(
    goal: Goal, choice: Choice, rng: np.random.Generator, *, keep: int, deadline: float = inf
) -> list[Choice]:
    """As ``refine``, followed by the next best feasible answers, up to ``keep`` in all."""
    found: list[Choice]
    with alarm(deadline) as bell:
        if isinstance(goal, Partition):
            found = [refine_partition(goal, choice, rng, bell)]
            if keep > 1:
                found += runners_up(goal, found[0], rng, bell, keep)
        elif (problem := goal.problem_after()).budget:
            found = [refine_cut(problem, choice, rng, bell)]
            if keep > 1:
                sides = Sides.of(problem)
                near = runners_up(sides, sides.choice_of(found), rng, bell, keep)
                found += [parts == 0 for parts in near]
        else:
            found = search_program(problem, choice, rng, bell, keep)
    return best_distinct(goal, [choice, *found], keep)
