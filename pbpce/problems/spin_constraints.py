"""A problem's constraints as the loss sees them: bounds on sums of spins, t = 1 − 2x."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.sparse import csr_array

from pbpce.numerics.arrays import Bools, Floats, Ints
from pbpce.numerics.sparse import quickest
from pbpce.problems.problem import Problem
from pbpce.problems.products import NO_TERMS, derivatives, means, scaled
from pbpce.programs.terms import NEGATED, PLAIN, SPIN, Terms

PINNING_ROUNDS = 8
SLACK = 1e-9
"""What rounding may do to a constraint's sum, as a share of its reach."""


@dataclass(frozen=True, eq=False)
class SpinConstraints:
    """low ≤ matrix · t + products ≤ high, in the problem's order.

    A linear constraint's mean coefficient is 1, by size. A curved one, which has products, keeps
    all its terms among them.
    """

    matrix: csr_array
    low: Floats
    high: Floats
    pins: Ints
    clauses: Bools
    """The constraints that only forbid all their variables to take their coefficients' signs."""
    products: Terms = NO_TERMS

    @classmethod
    def of(cls, problem: Problem) -> Self:
        """The constraints as they were posed."""
        constraints = problem.constraints
        totals, none = constraints.matrix @ np.ones(problem.size), np.zeros(len(constraints), bool)
        bounds = totals - 2 * constraints.high, totals - 2 * constraints.low
        linear = cls(constraints.matrix, *bounds, problem.pins, none)
        return linear._with_products(constraints.products)._in_units()

    def simplified(self) -> Self:
        """Constraints that the same signs meet, and fewer fractions."""
        constraints = self._without_pinned()
        for _ in range(PINNING_ROUNDS):
            if np.array_equal(pins := constraints._implied_pins(), constraints.pins):
                break
            constraints = replace(constraints, pins=pins)._without_pinned()
        return constraints._opened()._tightened()._in_units()._with_clauses()._with_ranges()

    def sums(self, spins: Floats) -> Floats:
        sums, terms = np.asarray(self.operator @ spins), self.products
        return sums + np.bincount(terms.owners, means(terms, spins), len(sums)) if terms else sums

    def tangent(self, spins: Floats) -> Self:
        """Linear constraints that agree with these at ``spins``, and for any one change from it."""
        if not (terms := self.products):
            return self
        places = terms.owners[terms.term_of_factor], terms.variables
        matrix = self.matrix + csr_array((derivatives(terms, spins), places), self.matrix.shape)
        intercepts = np.where(self.curved, self.sums(spins) - matrix @ spins, 0)
        low, high = self.low - intercepts, self.high - intercepts
        return replace(self, matrix=matrix, low=low, high=high, products=NO_TERMS)

    def in_units_at(self, spins: Floats) -> Self:
        """With the curved constraints scaled so that their mean coefficient is 1 at ``spins``."""
        units = np.where(self.curved, self.tangent(spins)._units, 1.0)
        products = scaled(self.products, 1 / units[self.products.owners])
        return replace(self, low=self.low / units, high=self.high / units, products=products)

    @cached_property
    def curved(self) -> Bools:
        return np.bincount(self.products.owners, minlength=len(self.low)) > 0

    @cached_property
    def operator(self) -> csr_array | Floats:
        """The matrix, to multiply by."""
        return quickest(self.matrix)

    @cached_property
    def lengths(self) -> Ints:
        return np.asarray(np.diff(self.matrix.indptr), np.int64)

    @cached_property
    def squares(self) -> Floats:
        """Each constraint's squared norm, or 1 if it is empty."""
        return np.where(self.lengths, self.total(self.matrix.data**2), 1.0)

    @cached_property
    def sharing(self) -> Ints:
        """How many constraints each variable is in, clauses aside."""
        summed = self.matrix.indices[~self.clauses[self._owners]]
        return np.bincount(summed, minlength=len(self.pins))

    @cached_property
    def conflicts(self) -> Bools:
        """The clauses of two variables."""
        return np.asarray(self.clauses & (self.lengths == 2))

    @cached_property
    def long_clauses(self) -> Terms:
        """For each other clause, the product that is 1 where it is broken, and else 0."""
        long = self.clauses & ~self.conflicts
        if not long.any():
            return NO_TERMS
        matrix = self.matrix[long]
        starts, variables = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64)
        forms = np.where(matrix.data > 0, NEGATED, PLAIN)
        return Terms(starts, variables, forms, np.ones(long.sum()), np.flatnonzero(long))

    @cached_property
    def conflicting(self) -> tuple[Ints, Floats]:
        """Each conflict's two variables, and their coefficients."""
        terms = self.conflicts[self._owners]
        return self.matrix.indices[terms].reshape(-1, 2), self.matrix.data[terms].reshape(-1, 2)

    @cached_property
    def uneven(self) -> Bools:
        """Whether a constraint's coefficients differ in size."""
        return self.squares > np.maximum(self.lengths, 1) * (1 + SLACK)

    def total(self, terms: Floats) -> Floats:
        """Each constraint's sum, of one number for each of its terms."""
        return np.bincount(self._owners, terms, len(self.low)).astype(np.float64)

    def _with_products(self, products: Terms) -> Self:
        """Add the products of a sum of x, which a sum of t = 1 − 2x has −2 times."""
        if not products:
            return self
        moved = np.isin(self._owners, products.owners)
        data, variables = self.matrix.data[moved], self.matrix.indices[moved]
        linear = Terms.of(data, variables, owners=self._owners[moved])
        linear = replace(linear, forms=np.full(len(linear), SPIN))
        rest = self._with(self.matrix.data * ~moved, self.low, self.high)
        return replace(rest, products=Terms.joined([linear, scaled(products, -2)]))

    def _without_pinned(self) -> Self:
        if not self.pins.any():
            return self
        taken = self.matrix @ self.pins
        free = self.matrix.data * (self.pins[self.matrix.indices] == 0)
        return self._with(free, self.low - taken, self.high - taken)

    def _implied_pins(self) -> Ints:
        """A term that alone would carry its constraint past a bound can have only one sign."""
        matrix, pins, reach = self.matrix, self.pins.copy(), self._reach * (1 + SLACK)
        for side, room in ((-1, self.high + reach), (1, reach - self.low)):
            forced = 2 * np.abs(matrix.data) > room[self._owners]
            pins[matrix.indices[forced]] = side * np.sign(matrix.data[forced])
        return pins

    def _opened(self) -> Self:
        """Drop the bounds that no signs can pass, and the terms of constraints left with none."""
        reach = np.where(self.curved, np.inf, self._reach * (1 - SLACK))
        low = np.where(self.low > -reach, self.low, -np.inf)
        high = np.where(self.high < reach, self.high, np.inf)
        bounded = np.isfinite(low) | np.isfinite(high)
        return self._with(self.matrix.data * bounded[self._owners], low, high)

    def _tightened(self) -> Self:
        """Under one bound, a term need be no larger than it takes to meet the constraint alone."""
        enough = (self._reach - np.minimum(self.high, -self.low)) / 2
        enough = np.where(np.isinf(self.low) != np.isinf(self.high), enough, np.inf)[self._owners]
        data = np.clip(self.matrix.data, -enough, enough)
        trimmed = self._reach - self.total(np.abs(data))
        return self._with(data, self.low + trimmed, self.high - trimmed)

    def _in_units(self) -> Self:
        units = self._units
        data = self.matrix.data / units[self._owners]
        return self._with(data, self.low / units, self.high / units)

    def _with_clauses(self) -> Self:
        """After tightening, a clause's coefficients are ±1, and it forbids one extreme sum."""
        allowed = self.lengths - 2.0
        capped = np.isinf(self.low) & (np.abs(self.high - allowed) < SLACK)
        floored = np.isinf(self.high) & (np.abs(self.low + allowed) < SLACK)
        clauses = (capped | floored) & (self.lengths >= 2) & ~self.uneven
        if not clauses.any():
            return self
        turned = clauses & floored
        data = np.where(turned[self._owners], -self.matrix.data, self.matrix.data)
        bounds = np.where(turned, -np.inf, self.low), np.where(turned, allowed, self.high)
        return replace(self._with(data, *bounds), clauses=clauses)

    def _with_ranges(self) -> Self:
        """Files often give a range as two constraints on one sum. Each of them gets both bounds."""
        summed = np.flatnonzero(~self.clauses & (self.lengths > 0))
        if len(summed) < 2:
            return self
        hashes = (self.matrix @ np.random.default_rng(0).standard_normal(len(self.pins)))[summed]
        sums, groups = np.unique(np.abs(hashes), return_inverse=True)
        turned = hashes < 0
        # With the upper bound negated, the tighter of two bounds is always the greater.
        ends = np.array([self.low[summed], -self.high[summed]])
        tightest = np.full((len(sums), 2), -np.inf)
        np.maximum.at(tightest, groups, np.where(turned, ends[::-1], ends).T)
        ends, low, high = tightest[groups].T, self.low.copy(), self.high.copy()
        low[summed], high[summed] = np.where(turned, ends[::-1], ends) * [[1], [-1]]
        return self if (low > high + SLACK).any() else replace(self, low=low, high=high)

    def _with(self, data: Floats, low: Floats, high: Floats) -> Self:
        matrix = self.matrix
        if not (data.all() and (data == matrix.data).all()):
            matrix = matrix.copy()
            matrix.data = data
            matrix.eliminate_zeros()
        elif (low == self.low).all() and (high == self.high).all():
            return self  # with all that it has cached
        return replace(self, matrix=matrix, low=low, high=high)

    @cached_property
    def _owners(self) -> Ints:
        """The constraint of each term."""
        return np.repeat(np.arange(len(self.low)), self.lengths)

    @property
    def _units(self) -> Floats:
        return np.where(self._reach > 0, self._reach / np.maximum(self.lengths, 1), 1.0)

    @cached_property
    def _reach(self) -> Floats:
        """The most that each sum can be, either way."""
        return self.total(np.abs(self.matrix.data))
