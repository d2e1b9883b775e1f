"""Classical local search from the circuit's answer."""

from math import inf

import numpy as np

from pbpce.classical.alarm import alarm
from pbpce.classical.cuts.refinement import refine_cut
from pbpce.classical.parts.refinement import refine_partition
from pbpce.classical.programs.refinement import refine_program
from pbpce.numerics.arrays import Bools, Ints
from pbpce.problems.parts import Partition
from pbpce.problems.problem import Problem


def refine(
    problem: Problem, selected: Bools, rng: np.random.Generator, *, deadline: float = inf
) -> Bools:
    """Repair ``selected`` if it is infeasible, then improve it within the rows.

    The answer never ranks below ``selected``. It is infeasible only if nothing feasible was found.
    At ``deadline``, a ``time.monotonic()`` value, the search ends with its best so far.
    """
    search = refine_cut if problem.budget else refine_program
    with alarm(deadline) as bell:
        return min(selected, search(problem, selected, rng, bell), key=problem.rank)


def refine_parts(
    partition: Partition, parts: Ints, rng: np.random.Generator, *, deadline: float = inf
) -> Ints:
    """As ``refine``, for a cut into k parts. The answer is feasible, whatever ``parts`` are."""
    with alarm(deadline) as bell:
        return min(parts, refine_partition(partition, parts, rng, bell), key=partition.rank)
