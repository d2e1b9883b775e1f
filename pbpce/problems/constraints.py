"""Constraints, each a sum that is bounded from below and above."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import isfinite
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from pbpce.numerics.arrays import Bools, Floats, Ints
from pbpce.numerics.sparse import quickest
from pbpce.problems.products import NO_TERMS, with_entries_for
from pbpce.programs.terms import Terms
from pbpce.result import Violation

ROUNDING = 1e-12
"""The relative error that a constraint's sum is allowed."""


@dataclass(frozen=True, eq=False)
class Constraints:
    """low ≤ matrix · x + products ≤ high, with ±inf where a side is open."""

    matrix: csr_array
    low: Floats
    high: Floats
    names: Sequence[str]
    products: Terms = NO_TERMS

    def __len__(self) -> int:
        return len(self.low)

    @cached_property
    def tolerances(self) -> Floats:
        """How far rounding may carry each sum of 0/1 variables past a bound."""
        return ROUNDING * self._totals

    @cached_property
    def units(self) -> Floats:
        """Each constraint's mean coefficient, by size: what one variable does to its sum."""
        variables = np.diff(with_entries_for(self.products, self.matrix).indptr)
        return np.where(self._totals > 0, self._totals / np.maximum(variables, 1), 1.0)

    def sums(self, values: Bools | Ints) -> Floats:
        sums = np.asarray(self._operator @ values.astype(np.float64))
        return sums + self.total(self.products.values(values)) if len(self.products) else sums

    def total(self, by_product: Floats) -> Floats:
        """Each constraint's sum of one number for each of its products."""
        return np.bincount(self.products.owners, by_product, len(self)).astype(np.float64)

    def excess(self, values: Bools | Ints) -> Floats:
        """How far each sum is over (positive) or under (negative) its bounds."""
        sums = self.sums(values)
        excess = sums - np.minimum(np.maximum(sums, self.low), self.high)
        tolerances = self.tolerances if values.dtype == bool else self._tolerances_at(values)
        return np.where(np.abs(excess) > tolerances, excess, 0.0)

    def missed(self, values: Bools | Ints) -> Ints:
        """The constraints whose sums are out of bounds."""
        return self.excess(values).nonzero()[0]

    def violations(self, values: Bools | Ints) -> list[Violation]:
        sums = self.sums(values)
        return [
            Violation(
                name=self.names[missed],
                sum=sums[missed],
                min=self.low[missed] if isfinite(self.low[missed]) else None,
                max=self.high[missed] if isfinite(self.high[missed]) else None,
            )
            for missed in self.missed(values).tolist()
        ]

    def _tolerances_at(self, values: Bools | Ints) -> Floats:
        """The terms of integers may be of any size, so only those at hand can say."""
        linear = abs(self._operator) @ np.maximum(np.abs(values), 1.0)
        return np.asarray(ROUNDING * (linear + self.total(np.abs(self.products.values(values)))))

    @cached_property
    def _operator(self) -> csr_array | Floats:
        return quickest(self.matrix)

    @cached_property
    def _totals(self) -> Floats:
        linear = np.asarray(abs(self._operator).sum(axis=1), dtype=np.float64)
        return linear + self.total(np.abs(self.products.weights))


class Budget(NamedTuple):
    """The one constraint of a cut: the selected side costs from ``low`` to ``high``."""

    costs: Floats
    """Never negative; all 1 where the budget counts nodes."""
    low: float
    high: float

    @property
    def tolerance(self) -> float:
        return ROUNDING * float(self.costs.sum())

    def constraints(self) -> Constraints:
        bounds = np.array([[self.low], [self.high]], dtype=np.float64)
        nodes = np.flatnonzero(self.costs)
        matrix = csr_array((self.costs[nodes], nodes, [0, len(nodes)]), (1, len(self.costs)))
        return Constraints(matrix, bounds[0], bounds[1], ("budget",))
