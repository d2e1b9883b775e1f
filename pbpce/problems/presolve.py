"""The gradients and curvatures of a problem, which set the weights in its loss.

Directions that a binding constraint forbids are left out, since the optimizer cannot move along
them. Products are measured by their tangents and curvatures at a typical point.
"""

from dataclasses import dataclass
from functools import cached_property
from math import sqrt

import numpy as np
from scipy.sparse import csr_array

from pbpce.numerics.arrays import Bools, Floats
from pbpce.numerics.sparse import matrix_of
from pbpce.problems.form import Form
from pbpce.problems.problem import Problem
from pbpce.problems.products import scaled
from pbpce.problems.spin_constraints import SpinConstraints
from pbpce.problems.subspaces import Span, top_eigenvalue
from pbpce.programs.terms import Terms

CLAUSE_MARKUP = 1.2
LONG = 0.25
"""The share of the variables from which a constraint is long."""
PROBES = 32
CENTRING_STEPS = 30
LEVELS = np.linspace(-1, 1, 11)
SPREAD = 0.7
"""How far the typical point lies from the centre, as a share of the way to random signs."""


@dataclass(frozen=True, eq=False)
class Presolve:
    """All in the units of the problem's value, negated where that is to be maximized."""

    problem: Problem
    constraints: SpinConstraints

    @cached_property
    def clause_prices(self) -> Floats:
        """What breaking each clause costs at first: more than its least variable could gain."""
        origin, constraints = np.zeros(self.problem.size), self.constraints
        if not constraints.clauses.any():
            return np.empty(0)
        form = self.problem.form.quadratic(origin, _beside(origin))
        squares = np.repeat((form.weights / self._unit) ** 2, 2)
        totals = np.bincount(form.pairs.ravel(), squares, form.size)
        gains = self._unit * np.sqrt(totals + (form.linear / self._unit) ** 2)
        gains = np.maximum(gains, gains.mean() / 10 or 1)
        clauses = constraints.matrix[constraints.clauses]
        return CLAUSE_MARKUP * np.minimum.reduceat(gains[clauses.indices], clauses.indptr[:-1])

    @cached_property
    def flip_size(self) -> float:
        """The root mean square of what a flip changes, less the part that the constraints take up.

        That is among random signs about the centre, or for a cut, random halves.
        """
        probes, images = self._probed
        spins = np.zeros(self.problem.size) if self.problem.is_cut else self.centre
        spread = ((images + self._mean_weight * probes) ** 2).sum() / ((probes**2).sum() or 1)
        spread *= max(1 - (spins**2).mean(), 1 / len(spins))
        changes = 2 * self._quadratic.gradient(spins)
        lean = (self._span.outside(changes) ** 2).mean()
        # Equal weights on a complete graph, or profits in step with weights, leave nothing.
        least = max(abs(self._mean_weight), np.abs(changes).mean() / 50, 1e-6)
        return self._unit * float(max(sqrt(spread + lean), least))

    @cached_property
    def degrees(self) -> Floats:
        return self._unit * self._quadratic.degrees

    @property
    def mean_weight(self) -> float:
        """Of all pairs, in a cut. The objective curves by this much in every free direction."""
        return self._unit * self._mean_weight

    def critical_convexity(self, shares: Floats) -> float:
        """The least γ for which a diagonal of γ·``shares`` is convex in every free direction."""
        root, weights = np.sqrt(shares), self._weights

        def curvature(vectors: Floats) -> Floats:
            inner = (vectors.T / root).T
            return np.asarray(((weights @ inner + self._mean_weight * inner).T / root).T)

        normals = self._normals * (1 / root)
        normals = normals if isinstance(normals, np.ndarray) else normals.tocsr()
        return self._unit * top_eigenvalue(curvature, Span(normals).outside, len(shares))

    @cached_property
    def concavities(self) -> Floats:
        """The β that each constraint needs just to stop the objective from running across it."""
        steepest = top_eigenvalue(self._weights.dot, self._span.inside, self.problem.size)
        return self._unit * steepest / 4 * self._binding / self.tangent.squares

    @cached_property
    def stiffnesses(self) -> Floats:
        """The β at which each constraint is as stiff as the objective is across it."""
        matrix, across = self.tangent.operator[self._binding], np.zeros(len(self._binding))
        across[self._binding] = (matrix @ self._weights * matrix).sum(axis=1)
        return self._unit * np.maximum(-across, 0) / 4 / self.tangent.squares**2

    @cached_property
    def multipliers(self) -> Floats:
        """The Lagrange multipliers that hold the constraints at the centre."""
        gradient = self._quadratic.gradient(self.centre) - self._mean_weight * self.centre / 2
        multipliers = self._span.split(-gradient)[0] @ self._pooling
        held = np.isfinite(np.where(multipliers > 0, self.tangent.high, self.tangent.low))
        return np.asarray(self._unit * multipliers * held)

    @cached_property
    def centre(self) -> Floats:
        """Spins as even as the constraints allow, at the level where random signs do best."""
        form = self._form
        if form.products:
            level = min(sorted(LEVELS, key=abs), key=lambda t: form.mean(np.full(form.size, t)))
        else:
            curvature = form.weights.sum()
            level = np.clip(-form.linear.sum() / curvature / 2, -1, 1) if curvature < 0 else 0.0
        return min(map(self._within_constraints, (float(level), -1.0, 1.0)), key=form.mean)

    @cached_property
    def typical(self) -> Floats:
        """A point near the centre, at which no product is flat merely by symmetry."""
        return _beside(self.centre)

    @cached_property
    def tangent(self) -> SpinConstraints:
        """The constraints, with the curved ones made linear at the typical point."""
        constraints = self.constraints
        return constraints.tangent(self.typical) if constraints.products else constraints

    def _within_constraints(self, level: float) -> Floats:
        spins = np.where(self.constraints.pins, self.constraints.pins, level)
        for _ in range(CENTRING_STEPS):
            linear = self.constraints.tangent(spins)
            sums = linear.operator @ spins
            steps = (sums - sums.clip(linear.low, linear.high)) / linear.squares * ~linear.clauses
            if np.abs(steps).max(initial=0) < 1e-6:
                break
            spins = (spins - steps @ linear.operator / np.maximum(linear.sharing, 1)).clip(-1, 1)
        return spins

    @cached_property
    def _unit(self) -> float:
        """Keeps squares in range."""
        return float(self.problem.form.degrees.max()) or 1.0

    @cached_property
    def _form(self) -> Form:
        """What is minimized, with the clauses at their first prices, over ``_unit``."""
        form, factor = self.problem.form, self.problem.sense / self._unit
        constraints, prices = self.constraints, self.clause_prices / self._unit
        weights, linear = factor * form.weights, factor * form.linear
        products = scaled(form.products, factor)
        if not prices.size:
            return Form(form.pairs, weights, linear, products=products)
        pairs, sides = constraints.conflicting
        is_pair = constraints.conflicts[constraints.clauses]
        halves = prices[is_pair] / 2
        leans = np.bincount(pairs.ravel(), (halves[:, None] * sides).ravel(), form.size)
        weights = np.concatenate([weights, -halves * sides.prod(axis=1)])
        longer = [products, scaled(constraints.long_clauses, prices[~is_pair])]
        pairs, linear = np.concatenate([form.pairs, pairs]), linear - leans
        return Form(pairs, weights, linear, products=Terms.joined(longer))

    @cached_property
    def _quadratic(self) -> Form:
        form = self._form
        return form.quadratic(self.centre, self.typical) if form.products else form

    @cached_property
    def _weights(self) -> csr_array | Floats:
        return self._quadratic.operator

    @cached_property
    def _binding(self) -> Bools:
        """The constraints that are taken to bind: those with two bounds, and long ones with one."""
        linear = self.tangent
        long = (linear.lengths > LONG * self.problem.size) & ~linear.clauses
        return long | (np.isfinite(linear.low) & np.isfinite(linear.high) & (linear.lengths > 0))

    @cached_property
    def _pooling(self) -> csr_array | Floats:
        """From constraints to normals. Any of those with one bound may bind, so they share one."""
        linear, binding = self.tangent, np.flatnonzero(self._binding)
        sides = 1.0 * np.isfinite(linear.high[binding]) - np.isfinite(linear.low[binding])
        kinds, normals = np.unique(np.where(sides, -1, binding), return_inverse=True)
        factors = np.where(sides, sides / (np.abs(sides).sum() or 1), 1)
        factors /= np.sqrt(linear.squares[binding])
        return matrix_of(factors, normals, binding, (len(kinds), len(linear.low)))

    @cached_property
    def _normals(self) -> csr_array | Floats:
        pooling, matrix = self._pooling, self.tangent.operator
        return (pooling if isinstance(matrix, np.ndarray) else csr_array(pooling)) @ matrix

    @cached_property
    def _span(self) -> Span:
        return Span(self._normals)

    @cached_property
    def _probed(self) -> tuple[Floats, Floats]:
        """Directions that the constraints leave free, and the weights' images of them there."""
        size = self.problem.size
        if size <= PROBES:
            probes = self._span.outside(np.eye(size))
        else:
            probes = self._span.outside(
                np.random.default_rng(0).choice([-1.0, 1.0], (size, PROBES))
            )
        return probes, self._span.outside(self._weights @ probes)

    @cached_property
    def _mean_weight(self) -> float:
        if self.problem.steps.max() > 1:  # The heavy bits' curvature would swamp the light ones'.
            return 0.0
        probes, images = self._probed
        return float(-(probes * images).sum() / max((probes**2).sum(), 1))


def _beside(centre: Floats) -> Floats:
    """Part of the way from ``centre`` to seeded random signs that have it as their mean."""
    centre = 0.98 * centre
    signs = np.where(np.random.default_rng(0).uniform(-1, 1, len(centre)) < centre, 1, -1)
    return np.asarray(centre + SPREAD * (signs - centre))
