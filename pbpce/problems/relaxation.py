"""A problem's relaxed losses, one for each setting of the continuation."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from math import log, sqrt

import numpy as np
from scipy.sparse import csr_array

from pbpce.numerics.arrays import Floats
from pbpce.problems.loss import Loss, Polynomials
from pbpce.problems.presolve import Presolve
from pbpce.problems.problem import Problem
from pbpce.problems.products import MIDDLES, NO_TERMS, TILTS, entries_at, scaled, with_entries_for
from pbpce.problems.spin_constraints import SpinConstraints
from pbpce.programs.terms import OBJECTIVE, Terms

FIRST_BETA = 0.15
CURVED_STIFFENING = 5
"""Under constraints with products, the first multipliers are rough, so β must do more."""
LONGEST_STEP = 30
"""The most that the scale is lowered for integers. Any more, and β would begin too soft."""
NARROWING, MOST_NARROWING = 0.3, 1.5
"""How much deeper a constraint aims each time that its β has grown e-fold, and at the most."""
WALL = 2.5
TETHER = 0.01
LEAST_SHARE = 0.05
"""An isolated node's share of the convexity. With none, it would never binarize."""


@dataclass(frozen=True, eq=False)
class Relaxation:
    """The parts of the loss that stay the same from stage to stage.

    β, η and the multipliers are in units of ``scale``, here and in the loss.
    """

    problem: Problem
    normalized: bool
    """Whether to simplify the constraints and bring the loss to order 1. The paper does neither."""
    divisor: float = 1.0
    """What the loss is divided by if it is not normalized."""
    _critical: dict[float, Floats] = field(default_factory=dict)

    def loss(
        self, *, alpha: float, beta: float | Floats, multiplier: float | Floats = 0, eta: float = 0
    ) -> Loss:
        """The paper's loss, with the pins held. β and the multiplier may differ by constraint."""
        betas = np.full(len(self.problem.constraints), beta, dtype=np.float64)
        shifts = np.divide(multiplier, 2 * betas, out=np.zeros(len(betas)), where=betas > 0)
        loss = self._plain._replace(alpha=float(alpha), betas=betas, shifts=shifts, eta=float(eta))
        if not loss.scratch.size:
            return loss
        # Products write to these two, and restarts may run on several threads.
        return loss._replace(coefficients=loss.coefficients.copy(), scratch=loss.scratch.copy())

    def graduate(self, loss: Loss, convexity: float, exponent: float) -> Loss:
        """Add the terms that vanish on binary points, shared out by degree to an ``exponent``.

        At a ``convexity`` γ of 1 the loss is just convex in t. At 0 it is linear in each t, so
        that no fraction can meet a constraint in place of a whole variable. Below 0 it pushes t
        toward ±1.
        """
        mean_weight = self._presolve.mean_weight / self.scale
        cut = self.problem.is_cut
        # Either way, the penalty of rounding begins to count about halfway through the stages.
        rounding = max(1 - 2 * max(convexity, 0) ** (1 if cut else 0.5), 0)
        return loss._replace(
            convexity=convexity * self._critical_diagonal(exponent) - mean_weight,
            rounding=rounding * _share_above(self.least_betas, loss.betas),
            tether=TETHER if convexity < 0 or not cut else 0.0,
        )

    def hold(self, loss: Loss, sides: Floats, margin: float) -> Loss:
        """Push every ⟨Π⟩ out to ``margin`` on its given side."""
        holds = np.maximum(4 * self._stiffness.mean(), self._stiffness) * sides
        return loss._replace(holds=holds, wall=min(loss.alpha * margin, WALL))

    def aim(self, loss: Loss) -> Loss:
        """Narrow each range to its most promising point, or chance would pick an end."""
        ranges = np.isfinite(loss.low) & np.isfinite(loss.high)
        best = np.clip(self._constraints.sums(self._presolve.centre), loss.low, loss.high)
        low, high = np.where(ranges, best, (loss.low, loss.high))
        return loss._replace(low=low, high=high)

    def narrow(self, loss: Loss) -> Loss:
        """Aim further inside each constraint of uneven terms, the more that its β has had to grow.

        A sum that is over by a sliver of one term costs a squared penalty next to nothing.
        """
        if not self._presolve.tangent.uneven.any():
            return loss
        growths = (loss.betas - self.least_betas) / (self.first_betas - self.least_betas)
        return self._inset(loss, np.minimum(NARROWING * np.log(growths.clip(1)), MOST_NARROWING))

    def next_multipliers(self, loss: Loss, spins: Floats) -> Floats:
        """The augmented-Lagrangian step, on the part of β that the objective's curvature leaves."""
        sums = self._constraints.sums(spins)
        excess = sums - np.minimum(np.maximum(sums + loss.shifts, loss.low), loss.high)
        spare = loss.betas - self._presolve.concavities / self.scale
        return np.where(loss.clauses, 0, 2 * (loss.betas * loss.shifts + spare * excess))

    @cached_property
    def scale(self) -> float:
        """What a typical flip changes or, with integers, about what a step of 1 does."""
        if not self.normalized:
            return self.divisor
        step = sqrt((self.problem.steps**2).mean())
        return self._presolve.flip_size / min(step, LONGEST_STEP)

    @cached_property
    def least_betas(self) -> Floats:
        """The part of each β that only offsets the objective's curvature across the constraint."""
        return (self._presolve.concavities + self._presolve.stiffnesses) / self.scale

    @cached_property
    def first_betas(self) -> Floats:
        """Soft enough not to hide the objective, however many constraints a variable is in."""
        linear = self._presolve.tangent
        terms = linear.total(linear.sharing[linear.matrix.indices].astype(np.float64))
        first = FIRST_BETA * (CURVED_STIFFENING if self._constraints.products else 1)
        betas = first / np.sqrt(np.maximum(terms, 1)) + self.least_betas
        betas[linear.clauses] = self._presolve.clause_prices / self.scale / 4
        return betas

    @cached_property
    def first_multipliers(self) -> Floats:
        return self._presolve.multipliers / self.scale

    @cached_property
    def _constraints(self) -> SpinConstraints:
        constraints = SpinConstraints.of(self.problem)
        constraints = constraints.simplified() if self.normalized else constraints
        if constraints.products:
            return constraints.in_units_at(Presolve(self.problem, constraints).typical)
        return constraints

    @cached_property
    def _presolve(self) -> Presolve:
        return Presolve(self.problem, self._constraints)

    @cached_property
    def _degrees(self) -> Floats:
        return self._presolve.degrees / self.scale

    @cached_property
    def _stiffness(self) -> Floats:
        """Enough for a wall to win against all of a variable's terms."""
        return (self._degrees + (self._degrees.mean() or 1)) / 4

    def _critical_diagonal(self, exponent: float) -> Floats:
        if exponent not in self._critical:
            relative = self._degrees / (self._degrees.mean() or 1)
            # A bit's degree grows with its step, and the curvature that it needs with the square.
            steps = self.problem.steps
            shares = np.maximum(relative**exponent, LEAST_SHARE) * (steps / steps.mean())
            size = self._presolve.critical_convexity(shares) / self.scale
            # One dense cluster can set that size, and leave the rest of the graph frozen at zero.
            size = min(size, self._degrees.sum() / shares.sum())
            self._critical[exponent] = max(size, 1) * shares
        return self._critical[exponent]

    def _inset(self, loss: Loss, depths: float | Floats) -> Loss:
        """A depth of 1 is half of what a mean variable adds to the constraint."""
        insets = np.minimum(depths * self._presolve.tangent.uneven, (loss.high - loss.low) / 2)
        return loss._replace(low=loss.low + insets, high=loss.high - insets)

    @cached_property
    def _plain(self) -> Loss:
        form, constraints, factor = (
            self.problem.form,
            self._constraints,
            self.problem.sense / self.scale,
        )
        zeros, matrix = (
            np.zeros(len(constraints.low)),
            with_entries_for(constraints.products, constraints.matrix),
        )
        polynomials = _polynomials(scaled(form.products, factor), constraints, matrix)
        origin = np.zeros(form.size)
        loss = Loss(
            edge_starts=form.adjacency.indptr.astype(np.uint64),
            neighbours=form.adjacency.indices.astype(np.uint32),
            weights=factor * form.adjacency.data,
            linear=-factor * form.linear / 2,
            constant=factor * replace(form, products=NO_TERMS).mean(origin),
            convexity=origin,
            polynomials=polynomials,
            entry_starts=matrix.indptr.astype(np.uint64),
            variables=matrix.indices.astype(np.uint32),
            coefficients=matrix.data,
            low=constraints.low,
            high=constraints.high,
            clauses=constraints.clauses,
            betas=zeros,
            shifts=zeros,
            rounding=zeros,
            eta=0.0,
            alpha=1.0,
            # So far out that all the variables together fall short of ±1 by less than one of them.
            wall=max(WALL, log(2 * form.size) / 2),
            tether=0.0,
            holds=constraints.pins * self._stiffness,
            scratch=np.zeros((3, form.size if polynomials.weights.size else 0)),
        )
        if self.problem.budget and constraints.uneven.any():
            # Uneven costs seldom add up to a bound, and half a node is little for a cut to give up.
            return self._inset(loss, float(np.median(constraints.matrix.data)))
        return loss


def _polynomials(objective: Terms, constraints: SpinConstraints, matrix: csr_array) -> Polynomials:
    """The products of the objective, the curved constraints and the long clauses, for the kernel.

    A broken clause misses its bound by 2, so its penalty is 4β.
    """
    terms = Terms.joined([objective, constraints.products, scaled(constraints.long_clauses, 4)])
    targets = terms.variables
    if terms:
        terms = terms.take(np.argsort(terms.owners, kind="stable"))
        owners, targets = terms.owners[terms.term_of_factor], terms.variables.copy()
        curved = np.append(constraints.curved, False)[owners]
        targets[curved] = entries_at(matrix, owners[curved], terms.variables[curved])
    term_starts = np.searchsorted(terms.owners, np.arange(OBJECTIVE, len(constraints.low) + 1))
    return Polynomials(
        term_starts=term_starts.astype(np.uint64),
        factor_starts=terms.starts.astype(np.uint64),
        weights=terms.weights,
        variables=terms.variables.astype(np.uint32),
        middles=MIDDLES[terms.forms],
        tilts=TILTS[terms.forms],
        targets=targets.astype(np.uint32),
    )


def _share_above(least: Floats, betas: Floats) -> Floats:
    return np.divide(betas - least, betas, out=np.zeros(len(betas)), where=betas > least)
