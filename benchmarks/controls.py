"""The control for any goal: the same refinement, with chance in place of the circuit's signs."""

import numpy as np

from pbpce.classical.refinement import refine, refine_parts
from pbpce.problems.goals import Choice, Goal
from pbpce.problems.parts import Partition


def refine_random(goal: Goal, seed: int, *, starts: int) -> Choice:
    rng = np.random.default_rng(seed)
    if isinstance(goal, Partition):
        draws = [rng.permutation(goal.graph.num_nodes) % goal.count for _ in range(starts)]
        return min((refine_parts(goal, parts, rng) for parts in draws), key=goal.rank)
    flips = rng.random((starts, goal.size)) < 0.5
    return min((refine(goal, start, rng) for start in flips), key=goal.rank)
