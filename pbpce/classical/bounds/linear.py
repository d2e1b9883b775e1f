"""The linear relaxation of a program, with McCormick's envelopes in place of its products.

HiGHS only proposes multipliers for the constraints. The bound is computed from them here, and holds
for any multipliers (Neumaier and Shcherbina, 2004), so neither the solver's tolerances nor an early
stop can make it wrong.
"""

from math import inf
from typing import NamedTuple

import highspy
import numpy as np
from scipy.sparse import csr_array

from pbpce.numerics.arrays import Bools, Floats, Ints
from pbpce.problems.constraints import ROUNDING
from pbpce.problems.integers import all_terms
from pbpce.programs.program import Program
from pbpce.programs.terms import OBJECTIVE, OFFSETS, SLOPES, SPIN, Terms

MOST_FACTORS = 200_000
"""A larger relaxation takes too long even to set up."""
_WORK = 40_000
"""Simplex iterations times the relaxation's entries, for each of the program's variables."""
_TANGENTS = 8
"""How many more lines bound an integer's square from below."""


class _Factors(NamedTuple):
    """Each is a variable x in one of the forms x, 1 − x and 1 − 2x."""

    variables: Ints
    forms: Ints

    def take(self, which: Ints | Bools) -> "_Factors":
        return _Factors(self.variables[which], self.forms[which])


class _Relaxation:
    """Minimize ``costs`` · x over ``lower`` ≤ x ≤ ``upper``, where low ≤ matrix · x ≤ high."""

    def __init__(self, program: Program, lower: Ints, upper: Ints) -> None:
        self.lower, self.upper = lower.astype(np.float64), upper.astype(np.float64)
        self.low, self.high = program.low, program.high
        self._entries: list[tuple[Ints, Ints, Floats]] = []
        terms, sense = all_terms(program), 1 if program.sense == "min" else -1
        variables, own = self._linearize(terms, sense), terms.owners == OBJECTIVE
        self.costs = sense * np.bincount(variables[own], terms.weights[own], len(self.lower))
        self._entries.append((terms.owners[~own], variables[~own], terms.weights[~own]))
        constraints, variables, weights = map(np.concatenate, zip(*self._entries, strict=True))
        shape = len(self.low), len(self.lower)
        self.matrix = csr_array((weights, (constraints, variables)), shape)

    def bound(self, multipliers: Floats) -> float:
        """The least of the Lagrangian within the variables' bounds."""
        sides = np.where(multipliers > 0, self.low, self.high)
        usable = np.isfinite(sides) & np.isfinite(multipliers)
        multipliers, sides = np.where(usable, [multipliers, sides], 0)
        reduced = self.costs - multipliers @ self.matrix
        parts = np.append(multipliers * sides, reduced * np.where(reduced > 0, *self._box))
        largest = np.abs(self._box).max(axis=0).clip(1)
        magnitude = np.abs(parts).sum() + np.abs(multipliers) @ (abs(self.matrix) @ largest)
        return float(parts.sum() - 2 * ROUNDING * magnitude)

    def multipliers(self, iterations: int) -> Floats:
        """Those that the dual simplex method reaches. Each of its steps improves the bound."""
        highs, matrix = highspy.Highs(), self.matrix
        options = {"output_flag": False, "presolve": "off", "simplex_iteration_limit": iterations}
        for name, value in options.items():
            highs.setOptionValue(name, value)
        unit, size = np.abs(self.costs).max(), len(self.costs)
        highs.addVars(size, self.lower, self.upper)
        highs.changeColsCost(size, np.arange(size), self.costs / (unit or 1))
        highs.addRows(
            len(self.low),
            self.low,
            self.high,
            matrix.nnz,
            matrix.indptr,
            matrix.indices,
            matrix.data,
        )
        highs.run()
        duals = np.array(highs.getSolution().row_dual)
        return unit * duals if len(duals) == len(self.low) else np.zeros(len(self.low))

    @property
    def _box(self) -> tuple[Floats, Floats]:
        return self.lower, self.upper

    def _linearize(self, terms: Terms, sense: int) -> Ints:
        """The variable that stands for each term. Each round multiplies in one more factor.

        An objective pushes a product one way, so the envelope on its other side is left out.
        """
        factors, degrees = _Factors(terms.variables, terms.forms), terms.degrees
        negative = (self.lower[terms.variables] < 0) | (terms.forms == SPIN)
        monotone = (np.bincount(terms.term_of_factor, negative, len(terms)) == 0) | (degrees == 2)
        pushes = np.sign(sense * terms.weights) * (monotone & (terms.owners == OBJECTIVE))
        products = factors.take(terms.starts[:-1])
        for done in range(1, degrees.max(initial=1)):
            longer = np.flatnonzero(degrees > done)
            left, right = products.take(longer), factors.take(terms.starts[longer] + done)
            one, other = (len(OFFSETS) * each.variables + each.forms for each in (left, right))
            keys = one * len(OFFSETS) * len(self.lower) + other
            _, firsts, places = np.unique(keys, return_index=True, return_inverse=True)
            needs = {side: np.bincount(places, side * pushes[longer] >= 0) > 0 for side in (1, -1)}
            added = self._multiply(left.take(firsts), right.take(firsts), needs)
            products.variables[longer], products.forms[longer] = added[places], 0
        return products.variables

    def _multiply(self, left: _Factors, right: _Factors, needs: dict[int, Bools]) -> Ints:
        """Add a variable for each product, bounded from below (1) and above (−1) as it needs."""
        lefts, rights = self._ends(left), self._ends(right)
        corners = (lefts[:, np.newaxis] * rights).reshape(4, -1)
        square = (left.variables == right.variables) & (lefts[1] - lefts[0] > 1)
        least = np.where(square, np.clip(0, *lefts) ** 2, corners.min(axis=0))
        products = len(self.lower) + np.arange(len(least))
        self.lower = np.append(self.lower, least)
        self.upper = np.append(self.upper, corners.max(axis=0))

        def require(side: int, which: Bools, one: Floats, other: Floats) -> None:
            """That side · (left − one)(right − other) ≥ 0, with the variable for left · right."""
            which = which & needs[side] & ((one != 0) | (other != 0))
            constraints = len(self.low) + np.arange(np.count_nonzero(which))
            constants = one * other - other * OFFSETS[left.forms] - one * OFFSETS[right.forms]
            self.low = np.append(self.low, -side * constants[which])
            self.high = np.append(self.high, np.full(len(constraints), inf))
            for variables, weights in (
                (products, np.ones(len(products))),
                (left.variables, -other * SLOPES[left.forms]),
                (right.variables, -one * SLOPES[right.forms]),
            ):
                self._entries.append((constraints, variables[which], side * weights[which]))

        for one, other in np.ndindex(2, 2):
            require(1 if one == other else -1, np.ones_like(square), lefts[one], rights[other])
        if square.any():
            # No integer lies between two that are next to each other.
            steps = np.floor(np.linspace(lefts[0], lefts[1] - 1, _TANGENTS))
            for step, before in zip(steps, [-inf, *steps], strict=False):
                require(1, square & (step > before), step, step + 1)
        return products

    def _ends(self, factors: _Factors) -> Floats:
        """The least and the most that each factor can be."""
        ends = np.array([self.lower[factors.variables], self.upper[factors.variables]])
        return np.sort(OFFSETS[factors.forms] + SLOPES[factors.forms] * ends, axis=0)


def linear_bound(program: Program, lower: Ints, upper: Ints, *, solve: bool) -> float:
    """The bound without the objective's constant, for variables from ``lower`` to ``upper``.

    Unless the relaxation is solved, each term takes its own least value.
    """
    if program.matrix.nnz + 2 * len(program.pairs) + len(program.higher.variables) > MOST_FACTORS:
        return -inf
    relaxation = _Relaxation(program, lower, upper)
    bound = relaxation.bound(np.zeros(len(relaxation.low)))
    if solve and relaxation.matrix.nnz:
        iterations = _WORK * len(lower) // relaxation.matrix.nnz
        bound = max(bound, relaxation.bound(relaxation.multipliers(iterations)))
    return bound
