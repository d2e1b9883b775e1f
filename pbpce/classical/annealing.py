"""Simulated annealing from random choices: the classical reference."""

from math import inf

import numpy as np

from pbpce.classical.alarm import alarm
from pbpce.classical.cuts.annealing import anneal_cut
from pbpce.classical.parts.annealing import anneal_partition
from pbpce.classical.programs.annealing import anneal_program
from pbpce.problems.goals import Choice, Goal
from pbpce.problems.parts import Partition
from pbpce.problems.problem import Problem


def anneal(
    goal: Goal, rng: np.random.Generator, *, effort: float = 1, deadline: float = inf
) -> Choice:
    """The best choice of a few annealing runs; ``effort`` multiplies their total length.

    It is infeasible only if nothing feasible was found. At ``deadline``, a ``time.monotonic()``
    value, the search ends with its best so far.
    """
    with alarm(deadline) as bell:
        if isinstance(goal, Partition):
            return anneal_partition(goal, rng, effort, bell)
        assert isinstance(goal, Problem)
        return (anneal_cut if goal.budget else anneal_program)(goal, rng, effort, bell)
