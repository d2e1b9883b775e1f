"""Linear rows, each bounded from below and above."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import isfinite
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from pbpce.numerics.arrays import Bools, Floats, Ints
from pbpce.numerics.sparse import quickest
from pbpce.result import Violation

ROUNDING = 1e-12
"""The relative error that a row's sum is allowed."""


@dataclass(frozen=True, eq=False)
class Constraints:
    """low ≤ matrix · x ≤ high, with ±inf where a side is open."""

    matrix: csr_array
    low: Floats
    high: Floats
    names: Sequence[str]

    def __len__(self) -> int:
        return len(self.low)

    @cached_property
    def tolerances(self) -> Floats:
        """How far rounding may carry each sum past a bound."""
        return ROUNDING * self._totals

    @cached_property
    def units(self) -> Floats:
        """Each row's mean coefficient, by size: what one variable does to its sum."""
        terms = np.diff(self.matrix.indptr)
        return np.where(self._totals > 0, self._totals / np.maximum(terms, 1), 1.0)

    def sums(self, selected: Bools) -> Floats:
        return np.asarray(self._operator @ selected.astype(np.float64))

    def excess(self, selected: Bools) -> Floats:
        """How far each sum is over (positive) or under (negative) its bounds."""
        sums = self.sums(selected)
        excess = sums - np.minimum(np.maximum(sums, self.low), self.high)
        return np.where(np.abs(excess) > self.tolerances, excess, 0.0)

    def missed(self, selected: Bools) -> Ints:
        """The rows whose sums are out of bounds."""
        return self.excess(selected).nonzero()[0]

    def violations(self, selected: Bools) -> list[Violation]:
        sums = self.sums(selected)
        return [
            Violation(
                name=self.names[row],
                sum=sums[row],
                min=self.low[row] if isfinite(self.low[row]) else None,
                max=self.high[row] if isfinite(self.high[row]) else None,
            )
            for row in self.missed(selected).tolist()
        ]

    @cached_property
    def _operator(self) -> csr_array | Floats:
        return quickest(self.matrix)

    @cached_property
    def _totals(self) -> Floats:
        return np.asarray(abs(self._operator).sum(axis=1), dtype=np.float64)


class Budget(NamedTuple):
    """The one row of a cut: the selected side costs from ``low`` to ``high``."""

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
