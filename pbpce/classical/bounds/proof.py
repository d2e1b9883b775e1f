"""The best bound that can be proved in a small share of a solve's time."""

from collections.abc import Iterator
from math import ceil, inf, isfinite
from typing import NamedTuple

import numpy as np

from pbpce.classical.bounds.eigenvalue import bound_of_parts, bound_of_problem
from pbpce.classical.bounds.enumeration import exact_value
from pbpce.classical.bounds.linear import linear_bound
from pbpce.classical.programs.refinement import every_choice
from pbpce.numerics.arrays import Floats
from pbpce.problems.constraints import ROUNDING
from pbpce.problems.goals import Goal, as_partition
from pbpce.problems.parts import Partition
from pbpce.problems.pins import NOWHERE
from pbpce.problems.problem import FREE, Problem
from pbpce.problems.programs import IntegerProblem
from pbpce.problems.subset_sums import common_step
from pbpce.programs.program import Program
from pbpce.programs.terms import OBJECTIVE
from pbpce.result.answers import BoundMethod

_CLOSED = 1e-10
"""Where values are not whole numbers, a gap this small is rounding."""
_FEW_VARIABLES = 14
"""So few are tried in every way even if refinement has not done that already."""


class Proof(NamedTuple):
    bound: float | None
    method: BoundMethod | None
    gap: float | None


class _Grid(NamedTuple):
    """Every value is ``constant`` plus a multiple of ``step``, unless the step is 0."""

    constant: float
    step: float

    @classmethod
    def of(cls, constant: float, *coefficients: Floats) -> "_Grid":
        return cls(constant, common_step(np.abs(np.concatenate(coefficients))))

    def raised(self, bound: float) -> float:
        """The next value from ``bound`` on."""
        if not (self.step and isfinite(bound)):
            return bound
        rounding = ROUNDING * (abs(bound) + abs(self.constant))
        steps = ceil((bound - self.constant - rounding) / self.step)
        return max(bound, self.constant + self.step * steps)

    def closes(self, bound: float, value: float) -> bool:
        rounding = _CLOSED * min(abs(value), abs(value - self.constant))
        return value < inf and value - bound <= (self.step / 2 or rounding)


def prove(
    goal: Goal, value: float | None, *, refined: bool = False, hurried: bool = False
) -> Proof:
    """The bound, and its gap from a feasible answer's ``value`` if there is one.

    That value only ends the work early. A ``hurried`` proof bounds each term by itself.
    """
    to_beat = inf if value is None else goal.sense * value
    if isinstance(program := goal.subject, Program):
        own = program.higher.weights[program.higher.owners == OBJECTIVE]
        grid = _Grid.of(goal.sense * program.constant, program.linear, program.products, own)
        bounds = _of_program(goal.problem_after(), program, refined=refined, hurried=hurried)
    else:
        partition = as_partition(goal)
        grid = _Grid.of(0, partition.graph.weights, np.array([partition.current.move_cost]))
        bounds = _of_cut(goal, partition, to_beat, hurried=hurried)
    best, best_method = -inf, None
    for bound, method in bounds:
        if (bound := grid.raised(bound)) > best:
            best, best_method = bound, method
        if method == "enumeration" or grid.closes(best, to_beat):
            break
    if not isfinite(best):
        return Proof(None, None, None)
    best, gap = min(best, to_beat), None
    if value is not None:
        gap = 0 if grid.closes(best, to_beat) else (to_beat - best) / max(abs(value), abs(best))
    return Proof(goal.sense * best + 0.0, best_method, gap)


def _of_cut(
    goal: Goal, partition: Partition, to_beat: float, *, hurried: bool
) -> Iterator[tuple[float, BoundMethod]]:
    if not hurried and (exact := exact_value(partition, to_beat)) is not None:
        yield exact, "enumeration"
    yield _term_by_term(partition), "term by term"
    if not hurried and partition.count == 2:
        yield bound_of_problem(goal.problem_after()), "eigenvalue"
    elif not hurried:
        yield bound_of_parts(partition), "eigenvalue"


def _term_by_term(partition: Partition) -> float:
    """The better of every edge at its best, and today's cut less what the best moves could save."""
    graph, current = partition.graph, partition.current
    weights, homes = partition.sense * graph.weights, current.parts[graph.edges]
    best = weights.clip(max=0)
    today = np.where((homes == NOWHERE).any(axis=1), best, weights * (homes[:, 0] != homes[:, 1]))
    savings = np.bincount(graph.edges.ravel(), np.repeat(today - best, 2), graph.num_nodes)
    moves = int(min(current.max_moves, graph.num_nodes))
    saved = (np.sort(savings)[::-1][:moves] - current.move_cost).clip(0).sum()
    rounding = ROUNDING * (np.abs(today).sum() + np.abs(best).sum() + saved)
    return float(max(best.sum() * (1 + ROUNDING), today.sum() - saved - rounding))


def _of_program(
    problem: Problem, program: Program, *, refined: bool, hurried: bool
) -> Iterator[tuple[float, BoundMethod]]:
    affordable = refined or np.count_nonzero(problem.pins == FREE) <= _FEW_VARIABLES
    if affordable and (found := every_choice(problem, np.array([False]))):
        best = found[0]
        yield problem.sense * problem.value(best) if problem.feasible(best) else inf, "enumeration"
    if isinstance(problem, IntegerProblem):
        lower, upper = problem.lower, problem.upper
    else:
        lower, upper = np.array([problem.pins < 0, problem.pins <= 0], np.int64)
    bound = problem.sense * program.constant + linear_bound(
        program, lower, upper, solve=not hurried
    )
    yield bound, "term by term" if hurried else "linear relaxation"
    if not hurried and problem.is_quadratic and len(problem.form.pairs):
        yield bound_of_problem(problem), "eigenvalue"
