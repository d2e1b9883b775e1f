"""The control for any goal: the same refinement, with chance in place of the circuit's signs."""

import numpy as np

from pbpce.classical.parts.annealing import random_parts
from pbpce.classical.refinement import refine
from pbpce.problems.goals import Choice, Goal
from pbpce.problems.parts import Partition


def refine_random(goal: Goal, seed: int, *, starts: int) -> Choice:
    rng = np.random.default_rng(seed)
    if isinstance(goal, Partition):
        draws = [random_parts(goal, rng) for _ in range(starts)]
    else:
        draws = rng.random((starts, goal.size)) < 0.5
    return min((refine(goal, draw, rng) for draw in draws), key=goal.rank)
