"""A problem's rows as the loss sees them: bounds on sums of spins, t = 1 − 2x."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.sparse import csr_array

from pbpce.numerics.arrays import Bools, Floats, Ints
from pbpce.numerics.sparse import quickest
from pbpce.problems.problem import Problem

PINNING_ROUNDS = 8
SLACK = 1e-9
"""What rounding may do to a row's sum, as a share of its reach."""


@dataclass(frozen=True, eq=False)
class SpinConstraints:
    """low ≤ matrix · t ≤ high, in the problem's order. A row's mean coefficient is 1, by size."""

    matrix: csr_array
    low: Floats
    high: Floats
    pins: Ints
    conflicts: Bools
    """The rows that only forbid two variables to both take their coefficients' signs."""

    @classmethod
    def of(cls, problem: Problem) -> Self:
        """The rows as they were posed."""
        rows = problem.constraints
        totals, none = rows.matrix.sum(axis=1), np.zeros(len(rows), dtype=bool)
        bounds = totals - 2 * rows.high, totals - 2 * rows.low
        return cls(rows.matrix, *bounds, problem.pins, none)._in_units()

    def simplified(self) -> Self:
        """Rows that the same signs meet, and fewer fractions."""
        rows = self._without_pinned()
        for _ in range(PINNING_ROUNDS):
            if np.array_equal(pins := rows._implied_pins(), rows.pins):
                break
            rows = replace(rows, pins=pins)._without_pinned()
        return rows._opened()._tightened()._in_units()._with_conflicts()

    @cached_property
    def operator(self) -> csr_array | Floats:
        """The matrix, to multiply by."""
        return quickest(self.matrix)

    @cached_property
    def lengths(self) -> Ints:
        return np.asarray(np.diff(self.matrix.indptr), np.int64)

    @cached_property
    def squares(self) -> Floats:
        """Each row's squared norm, or 1 if it is empty."""
        return np.where(self.lengths, self.total(self.matrix.data**2), 1.0)

    @cached_property
    def sharing(self) -> Ints:
        """How many rows each variable is in, conflicts aside."""
        summed = self.matrix.indices[~self.conflicts[self._owners]]
        return np.bincount(summed, minlength=len(self.pins))

    @cached_property
    def conflicting(self) -> tuple[Ints, Floats]:
        """Each conflict's two variables, and their coefficients."""
        terms = self.conflicts[self._owners]
        return self.matrix.indices[terms].reshape(-1, 2), self.matrix.data[terms].reshape(-1, 2)

    @cached_property
    def uneven(self) -> Bools:
        """Whether a row's coefficients differ in size."""
        return self.squares > np.maximum(self.lengths, 1) * (1 + SLACK)

    def total(self, terms: Floats) -> Floats:
        """Each row's sum, of one number for each of its terms."""
        return np.bincount(self._owners, terms, len(self.low)).astype(np.float64)

    def _without_pinned(self) -> Self:
        taken = self.matrix @ self.pins
        free = self.matrix.data * (self.pins[self.matrix.indices] == 0)
        return self._with(free, self.low - taken, self.high - taken)

    def _implied_pins(self) -> Ints:
        """A term that alone would carry its row past a bound can have only one sign."""
        matrix, pins, reach = self.matrix, self.pins.copy(), self._reach * (1 + SLACK)
        for side, room in ((-1, self.high + reach), (1, reach - self.low)):
            forced = 2 * np.abs(matrix.data) > room[self._owners]
            pins[matrix.indices[forced]] = side * np.sign(matrix.data[forced])
        return pins

    def _opened(self) -> Self:
        """Without the bounds that no signs pass, and the terms of rows that have no other."""
        reach = self._reach * (1 - SLACK)
        low = np.where(self.low > -reach, self.low, -np.inf)
        high = np.where(self.high < reach, self.high, np.inf)
        bounded = np.isfinite(low) | np.isfinite(high)
        return self._with(self.matrix.data * bounded[self._owners], low, high)

    def _tightened(self) -> Self:
        """Under one bound, a term need be no larger than it takes to meet the row alone."""
        enough = (self._reach - np.minimum(self.high, -self.low)) / 2
        enough = np.where(np.isinf(self.low) != np.isinf(self.high), enough, np.inf)[self._owners]
        data = np.clip(self.matrix.data, -enough, enough)
        trimmed = self._reach - self.total(np.abs(data))
        return self._with(data, self.low + trimmed, self.high - trimmed)

    def _in_units(self) -> Self:
        units = np.where(self._reach > 0, self._reach / np.maximum(self.lengths, 1), 1.0)
        data = self.matrix.data / units[self._owners]
        return self._with(data, self.low / units, self.high / units)

    def _with_conflicts(self) -> Self:
        capped = np.isinf(self.low) & (np.abs(self.high) < SLACK)
        floored = np.isinf(self.high) & (np.abs(self.low) < SLACK)
        conflicts = (self.lengths == 2) & (capped | floored)
        turned = conflicts & floored
        data = np.where(turned[self._owners], -self.matrix.data, self.matrix.data)
        bounds = np.where(turned, -np.inf, self.low), np.where(turned, 0.0, self.high)
        return replace(self._with(data, *bounds), conflicts=conflicts)

    def _with(self, data: Floats, low: Floats, high: Floats) -> Self:
        matrix = self.matrix
        if not (data.all() and np.array_equal(data, matrix.data)):
            matrix = matrix.copy()
            matrix.data = data
            matrix.eliminate_zeros()
        return replace(self, matrix=matrix, low=low, high=high)

    @cached_property
    def _owners(self) -> Ints:
        """The row of each term."""
        return np.repeat(np.arange(len(self.low)), self.lengths)

    @cached_property
    def _reach(self) -> Floats:
        """The most that each sum can be, either way."""
        return self.total(np.abs(self.matrix.data))
