"""Simulated annealing from random starts: the classical reference."""

from math import inf

import numpy as np

from pbpce.classical.alarm import alarm
from pbpce.classical.cuts.annealing import anneal_cut
from pbpce.classical.parts.annealing import anneal_partition
from pbpce.classical.programs.annealing import anneal_program
from pbpce.numerics.arrays import Bools, Ints
from pbpce.problems.parts import Partition
from pbpce.problems.problem import Problem


def anneal(
    problem: Problem, rng: np.random.Generator, *, effort: float = 1, deadline: float = inf
) -> Bools:
    """The best selection of a few annealing runs; ``effort`` multiplies their total length.

    It is infeasible only if nothing feasible was found. At ``deadline``, a ``time.monotonic()``
    value, the search ends with its best so far.
    """
    search = anneal_cut if problem.budget else anneal_program
    with alarm(deadline) as bell:
        return search(problem, rng, effort, bell)


def anneal_parts(partition: Partition, rng: np.random.Generator, *, deadline: float = inf) -> Ints:
    """As ``anneal``, for a cut into k parts. The answer is always feasible."""
    with alarm(deadline) as bell:
        return anneal_partition(partition, rng, bell)
