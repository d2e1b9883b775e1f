"""The pulls and curvatures of a problem, which set the weights in its loss.

What a row holds fixed cannot pull a variable either way, so they are taken along the rows.
"""

from dataclasses import dataclass
from functools import cached_property
from math import sqrt

import numpy as np
from scipy.sparse import csr_array

from pbpce.numerics.arrays import Bools, Floats
from pbpce.numerics.sparse import quickest
from pbpce.problems.form import Form
from pbpce.problems.problem import Problem
from pbpce.problems.spin_constraints import SpinConstraints
from pbpce.problems.subspaces import Span, top_eigenvalue

CONFLICT_MARKUP = 1.2
LONG_ROW = 0.25
"""The share of the variables from which a row is long."""
PROBES = 32
CENTRING_STEPS = 30


@dataclass(frozen=True, eq=False)
class Presolve:
    """All in the units of the problem's value, negated where that is to be maximized."""

    problem: Problem
    rows: SpinConstraints

    @cached_property
    def conflict_prices(self) -> Floats:
        """What breaking each conflict costs at first: more than its lesser variable could gain."""
        form = self.problem.form
        squares = np.repeat((form.weights / self._unit) ** 2, 2)
        totals = np.bincount(form.pairs.ravel(), squares, form.size)
        pulls = self._unit * np.sqrt(totals + (form.linear / self._unit) ** 2)
        pulls = np.maximum(pulls, pulls.mean() / 10 or 1)
        return np.asarray(CONFLICT_MARKUP * pulls[self.rows.conflicting[0]].min(axis=1))

    @cached_property
    def pull(self) -> float:
        """The root mean square of what a flip changes, less the part that the rows take up.

        That is among random signs about the centre, or for a cut, random halves.
        """
        probes, images = self._probed
        spins = np.zeros(self.problem.size) if self.problem.is_cut else self.centre
        spread = ((images + self._mean_weight * probes) ** 2).sum() / ((probes**2).sum() or 1)
        spread *= max(1 - (spins**2).mean(), 1 / len(spins))
        changes = 2 * self._form.slopes(spins)
        lean = (self._span.outside(changes) ** 2).mean()
        # Equal weights on a complete graph, or profits in step with weights, leave nothing.
        least = max(abs(self._mean_weight), np.abs(changes).mean() / 50, 1e-6)
        return self._unit * float(max(sqrt(spread + lean), least))

    @cached_property
    def degrees(self) -> Floats:
        return self._unit * self._form.degrees

    @property
    def mean_weight(self) -> float:
        """Of all pairs, in a cut. The objective curves by this much in every free direction."""
        return self._unit * self._mean_weight

    def critical_convexity(self, shares: Floats) -> float:
        """The least γ for which a diagonal of γ·``shares`` makes the loss convex along the rows."""
        root, weights = np.sqrt(shares), self._weights

        def curvature(vector: Floats) -> Floats:
            return np.asarray(
                (weights @ (vector / root) + self._mean_weight * vector / root) / root
            )

        normals = self._normals.copy()
        normals.data /= root[normals.indices]
        return self._unit * top_eigenvalue(curvature, Span(normals).outside, len(shares))

    @cached_property
    def concavities(self) -> Floats:
        """The β that each row needs just to stop the objective from running away across it."""
        steepest = top_eigenvalue(self._weights.dot, self._span.inside, self.problem.size)
        return self._unit * max(steepest, 0) / 4 * self._binding / self.rows.squares

    @cached_property
    def stiffnesses(self) -> Floats:
        """The β at which each row is as stiff as the objective is across it."""
        matrix, across = self.rows.operator[self._binding], np.zeros(len(self._binding))
        across[self._binding] = (matrix @ self._weights * matrix).sum(axis=1)
        return self._unit * np.maximum(-across, 0) / 4 / self.rows.squares**2

    @cached_property
    def forces(self) -> Floats:
        """The Lagrange multipliers that hold the rows at the centre."""
        slopes = self._form.slopes(self.centre) - self._mean_weight * self.centre / 2
        forces = self._span.split(-slopes)[0] @ quickest(self._pooling)
        held = np.isfinite(np.where(forces > 0, self.rows.high, self.rows.low))
        return np.asarray(self._unit * forces * held)

    @cached_property
    def centre(self) -> Floats:
        """Spins as even as the rows allow, at the level where random signs do best."""
        form = self._form
        curvature = form.weights.sum()
        level = np.clip(-form.linear.sum() / curvature / 2, -1, 1) if curvature < 0 else 0.0
        return min(map(self._within_rows, (float(level), -1.0, 1.0)), key=form.mean)

    def _within_rows(self, level: float) -> Floats:
        rows, spins = self.rows, np.where(self.rows.pins, self.rows.pins, level)
        for _ in range(CENTRING_STEPS):
            sums = rows.operator @ spins
            steps = (sums - sums.clip(rows.low, rows.high)) / rows.squares * ~rows.conflicts
            if np.abs(steps).max(initial=0) < 1e-6:
                break
            spins = (spins - steps @ rows.operator / np.maximum(rows.sharing, 1)).clip(-1, 1)
        return spins

    @cached_property
    def _unit(self) -> float:
        """Keeps squares in range."""
        return float(self.problem.form.degrees.max()) or 1.0

    @cached_property
    def _form(self) -> Form:
        """What is minimized, with the conflicts at their first prices, over ``_unit``."""
        form, factor = self.problem.form, self.problem.sense / self._unit
        pairs, sides = self.rows.conflicting
        halves = self.conflict_prices / self._unit / 2
        leans = np.bincount(pairs.ravel(), (halves[:, None] * sides).ravel(), form.size)
        weights = np.concatenate([factor * form.weights, -halves * sides.prod(axis=1)])
        return Form(np.concatenate([form.pairs, pairs]), weights, factor * form.linear - leans)

    @cached_property
    def _weights(self) -> csr_array | Floats:
        return quickest(self._form.adjacency)

    @cached_property
    def _binding(self) -> Bools:
        """The rows that are taken to bind: those with two bounds, and long ones with one."""
        rows = self.rows
        long = (rows.lengths > LONG_ROW * self.problem.size) & ~rows.conflicts
        return long | (np.isfinite(rows.low) & np.isfinite(rows.high) & (rows.lengths > 0))

    @cached_property
    def _pooling(self) -> csr_array:
        """From rows to normals. Any of the rows with one bound may bind, so they share one."""
        rows, binding = self.rows, np.flatnonzero(self._binding)
        sides = 1.0 * np.isfinite(rows.high[binding]) - np.isfinite(rows.low[binding])
        kinds, normals = np.unique(np.where(sides, -1, binding), return_inverse=True)
        factors = np.where(sides, sides / (np.abs(sides).sum() or 1), 1)
        factors /= np.sqrt(rows.squares[binding])
        return csr_array((factors, (normals, binding)), (len(kinds), len(rows.low)))

    @cached_property
    def _normals(self) -> csr_array:
        return self._pooling @ self.rows.matrix

    @cached_property
    def _span(self) -> Span:
        return Span(self._normals)

    @cached_property
    def _probed(self) -> tuple[Floats, Floats]:
        """Directions along the rows, and the weights' images of them there."""
        size = self.problem.size
        signs = np.random.default_rng(0).choice([-1.0, 1.0], (size, PROBES))
        probes = self._span.outside(np.eye(size) if size <= PROBES else signs)
        return probes, self._span.outside(self._weights @ probes)

    @cached_property
    def _mean_weight(self) -> float:
        probes, images = self._probed
        return float(-(probes * images).sum() / max((probes**2).sum(), 1))
