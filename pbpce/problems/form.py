"""A quadratic function of 0/1 variables, written as a cut plus a linear part."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy
from scipy.sparse import coo_array, csr_array

from pbpce.numerics.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Form:
    """constant + Σ linear_i x_i + Σ weights_ij [x_i ≠ x_j], over distinct ``pairs`` i < j."""

    pairs: Ints
    weights: Floats
    linear: Floats
    constant: float = 0.0

    @property
    def size(self) -> int:
        return len(self.linear)

    @cached_property
    def is_even(self) -> bool:
        """Whether flipping every variable leaves the value as it is."""
        return not self.linear.any()

    @cached_property
    def adjacency(self) -> csr_array:
        """The symmetric matrix of the weights."""
        places = np.concatenate([self.pairs, self.pairs[:, ::-1]]).T
        return coo_array((np.tile(self.weights, 2), tuple(places)), (self.size,) * 2).tocsr()

    @cached_property
    def degrees(self) -> Floats:
        """The most that each variable can change the value by: in a cut, its weighted degree."""
        sizes = np.repeat(np.abs(self.weights), 2)
        return np.asarray(np.bincount(self.pairs.ravel(), sizes, self.size) + np.abs(self.linear))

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
        return float(self.constant + self.linear[selected].sum() + self.weights[apart].sum())

    def mean(self, spins: Floats) -> float:
        """The mean value of independent signs, 1 − 2x, whose own means are ``spins``."""
        apart = 1 - spins[self.pairs[:, 0]] * spins[self.pairs[:, 1]]
        twice = (self.linear * (1 - spins)).sum() + (self.weights * apart).sum()
        return float(self.constant + twice / 2)

    def slopes(self, spins: Floats) -> Floats:
        """The derivative of ``mean`` in each spin."""
        return np.asarray(-(self.linear + self.adjacency @ spins) / 2)


@dataclass(frozen=True, eq=False, kw_only=True)
class _Polynomial(Form):
    """Values come from the terms as they were given, so that no rounding is added to them."""

    given: Floats

    def value(self, selected: Bools) -> float:
        both = selected[self.pairs].all(axis=1)
        return float(self.constant + self.given[selected].sum() - 2 * self.weights[both].sum())


def polynomial(constant: float, linear: Floats, pairs: Ints, products: Floats) -> Form:
    """constant + Σ linear_i x_i + Σ products_ij x_i x_j, by 2 x_i x_j = x_i + x_j − [x_i ≠ x_j]."""
    halves = np.bincount(pairs.ravel(), np.repeat(products / 2, 2), len(linear))
    return _Polynomial(pairs, -products / 2, linear + halves, constant, given=linear)
