"""A polynomial of 0/1 variables, written as a cut, a linear part and longer products."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy
from scipy.sparse import csr_array

from pbpce.numerics.arrays import Bools, Floats, Ints
from pbpce.numerics.sparse import SMALL, matrix_of
from pbpce.problems.products import NO_TERMS, derivatives, means, second_derivatives, swings
from pbpce.programs.terms import SPIN, Terms


@dataclass(frozen=True, eq=False)
class Form:
    """constant + Σ linear_i x_i + Σ weights_ij [x_i ≠ x_j] + products, for ``pairs`` i < j."""

    pairs: Ints
    weights: Floats
    linear: Floats
    constant: float = 0.0
    products: Terms = NO_TERMS
    """The terms of degree three or more."""

    @property
    def size(self) -> int:
        return len(self.linear)

    @cached_property
    def is_even(self) -> bool:
        """Whether flipping every variable leaves the value as it is."""
        terms = self.products
        return not (self.linear.any() or (terms.forms != SPIN).any() or (terms.degrees % 2).any())

    @cached_property
    def adjacency(self) -> csr_array:
        """The symmetric matrix of the weights."""
        lines, columns, entries = self._entries()
        if self.size**2 > SMALL:
            return csr_array((entries, (lines, columns)), (self.size,) * 2)
        # SciPy's conversion would take longer than a stage of so small a problem.
        order = np.lexsort([columns, lines])
        starts = np.searchsorted(lines[order], np.arange(self.size + 1))
        return csr_array((entries[order], columns[order], starts), (self.size,) * 2)

    @cached_property
    def operator(self) -> csr_array | Floats:
        """The same matrix, to multiply by."""
        if self.size**2 > SMALL:
            return self.adjacency
        lines, columns, entries = self._entries()
        return matrix_of(entries, lines, columns, (self.size, self.size))

    @cached_property
    def degrees(self) -> Floats:
        """The most that each variable can change the value by: in a cut, its weighted degree."""
        sizes = np.repeat(np.abs(self.weights), 2)
        degrees = np.bincount(self.pairs.ravel(), sizes, self.size) + np.abs(self.linear)
        if len(self.products):
            degrees += np.bincount(self.products.variables, swings(self.products), self.size)
        return np.asarray(degrees)

    @cached_property
    def depth(self) -> int:
        """How many pairs lie between the variable with the most and the one furthest from it."""
        hub = np.diff(self.adjacency.indptr).argmax()
        order, parents = scipy.sparse.csgraph.breadth_first_order(self.adjacency, hub)
        variable, depth = order[-1], 0
        while variable != hub:
            variable, depth = parents[variable], depth + 1
        return depth

    def value(self, selected: Bools) -> float:
        ends = selected.take(self.pairs)
        apart = ends[:, 0] != ends[:, 1]
        quadratic = self.constant + self.linear[selected].sum() + self.weights[apart].sum()
        return float(quadratic + self._products_at(selected))

    def mean(self, spins: Floats) -> float:
        """The mean value of independent signs, 1 − 2x, whose own means are ``spins``."""
        apart = 1 - spins[self.pairs[:, 0]] * spins[self.pairs[:, 1]]
        twice = (self.linear * (1 - spins)).sum() + (self.weights * apart).sum()
        longer = means(self.products, spins).sum() if len(self.products) else 0
        return float(self.constant + twice / 2 + longer)

    def gradient(self, spins: Floats) -> Floats:
        """The derivative of ``mean`` in each spin."""
        gradient = -(self.linear + self.operator @ spins) / 2
        if len(terms := self.products):
            gradient += np.bincount(terms.variables, derivatives(terms, spins), self.size)
        return np.asarray(gradient)

    def quadratic(self, centre: Floats, nearby: Floats) -> "Form":
        """A form with no products, the gradient at ``centre``, and the curvature at ``nearby``.

        Products can be flat at a point of symmetry, so their curvature is better taken beside it.
        """
        if not len(self.products):
            return self
        pairs = csr_array((self.weights, tuple(np.sort(self.pairs).T)), (self.size,) * 2)
        pairs = (pairs - 2 * second_derivatives(self.products, nearby)).tocoo()
        linear = -2 * self.gradient(centre) - (pairs + pairs.T) @ centre
        return Form(np.column_stack(pairs.coords).astype(np.int64), pairs.data, linear)

    def _entries(self) -> tuple[Ints, Ints, Floats]:
        one, other = self.pairs.T
        return np.append(one, other), np.append(other, one), np.append(self.weights, self.weights)

    def _products_at(self, selected: Bools) -> float:
        return float(self.products.values(selected).sum()) if len(self.products) else 0.0


@dataclass(frozen=True, eq=False, kw_only=True)
class _Polynomial(Form):
    """Values come from the terms as they were given, so that no rounding is added to them."""

    given: Floats

    def value(self, selected: Bools) -> float:
        both = selected[self.pairs].all(axis=1)
        quadratic = self.constant + self.given[selected].sum() - 2 * self.weights[both].sum()
        return float(quadratic + self._products_at(selected))


def polynomial(
    constant: float, linear: Floats, pairs: Ints, products: Floats, longer: Terms = NO_TERMS
) -> Form:
    """constant + Σ linear_i x_i + Σ products_ij x_i x_j + the ``longer`` products.

    The pairs become a cut by 2 x_i x_j = x_i + x_j − [x_i ≠ x_j].
    """
    halves = np.bincount(pairs.ravel(), np.repeat(products / 2, 2), len(linear))
    return _Polynomial(pairs, -products / 2, linear + halves, constant, longer, given=linear)
