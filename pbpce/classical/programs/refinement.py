"""Local search on a program, by rounds of two searches that fail on different constraints.

Single flips suit knapsacks and conflicts, and chains of flips suit constraints that hold a sum
exactly. Each search carries on from its own best, and the one that leads is given most rounds.
A program so small that trying every choice takes no longer is solved that way.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import ceil
from weakref import WeakKeyDictionary

import numpy as np

from pbpce.classical.cuts.landscape import spins_of
from pbpce.classical.found import best_distinct
from pbpce.classical.programs.chains import cool
from pbpce.classical.programs.duals import dual_costs_for
from pbpce.classical.programs.enumeration import best_of_all, is_small
from pbpce.classical.programs.tabu import tabu_search
from pbpce.classical.programs.terrain import allowance, portions, selection, terrain_of
from pbpce.numerics.arrays import Bools, Floats, Ints
from pbpce.problems.integers import AMPLE_TERMS, MOST_TERMS, BitCode, terms_on_bits
from pbpce.problems.problem import FREE, Problem
from pbpce.problems.programs import IntegerProblem

_ROUNDS = 16
_UNDERDOG = 0.15
"""The share of later rounds that go to the search that trails."""
_MOST_LISTED_BITS = 22
_STEPS, _SPARE_STEPS = 6, 100
"""The steps each way in a centred code: for each integer, or shared among a few wide ones."""
_NEIGHBOURHOODS = 4, 24
"""How many are searched around an answer with integers: at least, and while each improves it."""

_listed = WeakKeyDictionary[Problem, dict[int, list[Bools] | None]]()
"""Every restart would list the same choices."""


@dataclass
class _Line:
    """One search, and the best that it has found."""

    search: Callable[[Floats], list[Floats]]
    spins: Floats
    rank: tuple[bool, float, float]


def search_program(
    problem: Problem, selected: Bools, rng: np.random.Generator, bell: Bools, keep: int = 1
) -> list[Bools]:
    """Up to ``keep`` distinct answers, best first. All but the first are feasible."""
    if found := every_choice(problem, bell, keep):
        return found
    if isinstance(problem, IntegerProblem):
        return search_integers(problem, selected, rng, bell, keep)
    return _search_bits(problem, selected, rng, bell, keep)


def every_choice(problem: Problem, bell: Bools, keep: int = 1) -> list[Bools] | None:
    """The ``keep`` best answers of all, or None if there are too many choices to try."""
    listed = _listed.setdefault(problem, {})
    if keep not in listed:
        listed[keep] = _enumerate(problem, bell, keep)
    return listed[keep]


def _enumerate(problem: Problem, bell: Bools, keep: int) -> list[Bools] | None:
    """Integers are listed in the binary code, which has the fewest choices."""
    listed = problem
    if isinstance(problem, IntegerProblem):
        code = BitCode.within(problem.lower, problem.upper)
        if np.count_nonzero(code.weights) > _MOST_LISTED_BITS:
            return None
        listed = problem.with_code(code)
    if np.count_nonzero(listed.pins == FREE) > _MOST_LISTED_BITS:
        return None
    if not is_small(terrain := terrain_of(listed, bell)):
        return None
    best = [selection(listed, spins) for spins in best_of_all(terrain, _wanted(problem, keep))]
    answers = best_distinct(
        problem, (problem.selection_of(listed.values_of(each)) for each in best), keep
    )
    # On bits, the tolerance is that of the largest terms, so an answer can pass there alone.
    if not problem.feasible(answers[0]) and not listed.constraints.missed(best[0]).size:
        return None
    return answers


def search_integers(
    problem: IntegerProblem, selected: Bools, rng: np.random.Generator, bell: Bools, keep: int = 1
) -> list[Bools]:
    """Search a code that is centred on the best answer so far, and then centre it anew.

    In a fixed code, a step of 1 can take many flips. In a centred one, every short step is one.
    Its longest step follows the last move, so that a wide range is searched from coarse to fine.
    """
    answers, (least, most) = [selected], _NEIGHBOURHOODS
    reach = widest = max(int((problem.upper - problem.lower).max()), 1)
    for number in range(most):
        best, values = problem.rank(answers[0]), problem.values_of(answers[0])
        nearby = problem.with_code(_code_around(problem, values, reach))
        found = _search_bits(nearby, nearby.selection_of(values), rng, bell, keep, 1 / least)
        recoded = [problem.selection_of(nearby.values_of(each)) for each in found]
        answers = best_distinct(problem, [*recoded, *answers], keep)
        improved = problem.rank(answers[0]) < best
        if bell[0] or (number + 1 >= least and not improved):
            break
        moved = int(np.abs(problem.values_of(answers[0]) - values).max())
        reach = min(2 * moved, widest) if improved else int(widest ** rng.uniform(0.5, 1))
    return answers


def _code_around(problem: IntegerProblem, values: Ints, reach: int) -> BitCode:
    """Steps from 1 up to about half of ``reach``: as many as keep the terms few enough.

    Products of a high degree may allow no such code, and then the problem's own is searched.
    """
    most = min(max(AMPLE_TERMS, 4 * terms_on_bits(problem.program, problem.code)), MOST_TERMS)
    wanted = max(_STEPS, min(reach.bit_length(), _SPARE_STEPS // len(values)))
    for count in range(wanted, 1, -1):
        growth = max((reach / 2) ** (1 / (count - 1)), 1.5)
        steps = (growth ** np.arange(count)).astype(np.int64)
        code = BitCode.around(values, problem.lower, problem.upper, steps)
        if terms_on_bits(problem.program, code) <= (AMPLE_TERMS if count > 2 else most):
            return code
    return problem.code


def _search_bits(
    problem: Problem,
    selected: Bools,
    rng: np.random.Generator,
    bell: Bools,
    keep: int,
    share: float = 1,
) -> list[Bools]:
    """With that ``share`` of the usual work."""
    terrain, start = terrain_of(problem, bell), spins_of(problem, selected)[problem.pins == FREE]
    rounds = max(ceil(share * portions(terrain, _ROUNDS)), 3)
    work = share * allowance(terrain) / rounds
    dual_costs_at, wanted = dual_costs_for(terrain), _wanted(problem, keep)

    def by_flips(spins: Floats) -> list[Floats]:
        return tabu_search(terrain, spins, dual_costs_at(spins), work, rng, wanted)

    def by_chains(spins: Floats) -> list[Floats]:
        return cool(terrain, spins, work, rng, wanted)

    rank, others = problem.rank(selection(problem, start)), list[Floats]()
    lines = [_Line(by_flips, start, rank), _Line(by_chains, start, rank)]
    for number in range(rounds):
        if number < 2 * ceil(rounds / 8):  # At first they take turns.
            line = lines[1 - number % 2]
        else:
            line = sorted(lines, key=lambda line: line.rank)[rng.random() < _UNDERDOG]
        spins, *shortlisted = line.search(line.spins)
        others += shortlisted
        if (rank := problem.rank(selection(problem, spins))) <= line.rank:
            line.spins, line.rank = spins, rank
        infeasible, *_ = line.rank
        if bell[0] and (number > 0 or not infeasible):  # Both may try a repair.
            break
    found = [line.spins for line in lines] + others
    return best_distinct(problem, (selection(problem, spins) for spins in found), keep)


def _wanted(problem: Problem, keep: int) -> int:
    """The searches count an answer and its mirror image as two."""
    return 2 * keep if keep > 1 and problem.form.is_even else keep
