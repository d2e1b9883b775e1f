"""A program as the compiled searches take it: free variables alone, and always minimized."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from pbpce.classical.cuts.landscape import typical
from pbpce.numerics.arrays import Bools, Floats
from pbpce.problems import products
from pbpce.problems.problem import FREE, SELECTED, Problem
from pbpce.programs.terms import OBJECTIVE, OFFSETS, SLOPES, Terms

_LARGE = 1_600
"""Beyond this many variables, a search takes no longer."""
_MOST_CROWDING = 6


class Sparse(NamedTuple):
    """Line ``i`` has ``values[starts[i]:starts[i + 1]]``, at the same ``places``, in order.

    The indices are unsigned, which spares every access a test for negative ones.
    """

    starts: NDArray[np.uint64]
    places: NDArray[np.uint32]
    values: Floats

    @classmethod
    def of(cls, matrix: csr_array) -> Self:
        """Zeros that the matrix stores are kept."""
        matrix = csr_array(matrix, dtype=np.float64, copy=True)
        matrix.sum_duplicates()
        return cls(matrix.indptr.astype(np.uint64), matrix.indices.astype(np.uint32), matrix.data)

    def matrix(self, width: int) -> csr_array:
        return csr_array((self.values, self.places, self.starts), (len(self.starts) - 1, width))


class Products(NamedTuple):
    """The terms that the matrices cannot hold, each a weight times factors ``offset + slope·x``."""

    starts: NDArray[np.uint64]
    weights: Floats
    owners: NDArray[np.int64]
    """These three are by term, and the next four by factor."""
    variables: NDArray[np.uint32]
    offsets: Floats
    slopes: Floats
    entries: NDArray[np.uint32]
    """For a factor in a constraint, its variable's entry in ``constraints`` and in ``columns``."""
    uses: Sparse
    """By variable: the terms that it is in, and its slope in each."""


class Terrain(NamedTuple):
    """Minimize Σ linear_i x_i + Σ weights_ij [x_i ≠ x_j] + products, within the constraints."""

    linear: Floats
    weights: Sparse
    products: Products
    constraints: Sparse
    """The linear terms, with a zero for each variable that only a constraint's products have."""
    columns: Sparse
    """The same, by variable."""
    low: Floats
    high: Floats
    scales: Floats
    """What a miss of 1 in each constraint counts for."""
    signatures: NDArray[np.uint64]
    """Their sum over the selected variables tells one answer from another."""
    bell: Bools
    """Rings at the deadline."""

    @property
    def is_curved(self) -> bool:
        """Whether a constraint has products."""
        return bool((self.products.owners != OBJECTIVE).any())


class Tangent(NamedTuple):
    """The objective and the constraints near some spins. It is exact for any one flip."""

    fields: Floats
    """A flip raises the objective by the variable's spin times its field."""
    sums: Floats
    coefficients: Floats
    column_coefficients: Floats
    """By entry of ``constraints`` and of ``columns``: what the variable adds to the sum."""


def terrain_of(problem: Problem, bell: Bools) -> Terrain:
    """The pinned variables go into the linear part, the products' weights and the bounds."""
    form, constraints = problem.form, problem.constraints
    free = np.flatnonzero(problem.pins == FREE)
    linear = (form.linear + form.adjacency @ problem.pins)[free]
    weights = form.adjacency[free][:, free]
    in_objective, _ = products.without_pinned(form.products, problem.pins)
    in_constraints, settled = products.without_pinned(constraints.products, problem.pins)

    sizes = np.concatenate([weights.data, in_objective.weights])
    unit = problem.sense * typical(sizes if sizes.size else linear)
    weights = weights / unit
    weights.eliminate_zeros()
    matrix = products.with_entries_for(in_constraints, constraints.matrix[:, free])
    taken = constraints.matrix @ (problem.pins == SELECTED).astype(np.float64)
    taken += np.bincount(constraints.products.owners, settled, len(constraints))
    terms = Terms.joined([products.scaled(in_objective, 1 / unit), in_constraints])
    # Half of the tolerance is kept back for the rounding of a search's running sums.
    margins = constraints.tolerances / 2
    return Terrain(
        linear=linear / unit,
        weights=Sparse.of(weights),
        products=_laid_out(terms, matrix),
        constraints=Sparse.of(matrix),
        columns=Sparse.of(matrix.T),
        low=constraints.low - taken - margins,
        high=constraints.high - taken + margins,
        scales=1 / constraints.units,
        signatures=problem.signatures[free],
        bell=bell,
    )


def _laid_out(terms: Terms, matrix: csr_array) -> Products:
    term, slopes = terms.term_of_factor, SLOPES[terms.forms].astype(np.float64)
    owners, entries = terms.owners[term], np.zeros((len(term), 2), dtype=np.uint32)
    if (inside := owners != OBJECTIVE).any():
        places = owners[inside], terms.variables[inside]
        entries[inside, 0] = products.entries_at(matrix, *places)
        entries[inside, 1] = products.entries_at(matrix.T.tocsr(), *places[::-1])
    return Products(
        starts=terms.starts.astype(np.uint64),
        weights=terms.weights,
        owners=terms.owners,
        variables=terms.variables.astype(np.uint32),
        offsets=OFFSETS[terms.forms].astype(np.float64),
        slopes=slopes,
        entries=entries,
        uses=Sparse.of(csr_array((slopes, (terms.variables, term)), (matrix.shape[1], len(terms)))),
    )


def tangent_at(terrain: Terrain, spins: Floats) -> Tangent:
    size, selected, terms = len(spins), (1 - spins) / 2, terrain.products
    fields = terrain.linear + terrain.weights.matrix(size) @ spins
    sums = terrain.constraints.matrix(size) @ selected
    by_constraint, by_column = terrain.constraints.values.copy(), terrain.columns.values.copy()
    if terms.weights.size:
        starts = terms.starts.astype(np.int64)
        factors = terms.offsets + terms.slopes * selected[terms.variables]
        values, others = products.multiplied(terms.weights, factors, starts)
        derivatives, inside = others * terms.slopes, terms.owners != OBJECTIVE
        np.add.at(sums, terms.owners[inside], values[inside])
        inside = np.repeat(inside, np.diff(starts))
        np.add.at(fields, terms.variables[~inside], derivatives[~inside])
        np.add.at(by_constraint, terms.entries[inside, 0], derivatives[inside])
        np.add.at(by_column, terms.entries[inside, 1], derivatives[inside])
    return Tangent(fields, sums, by_constraint, by_column)


def selection(problem: Problem, spins: Floats) -> Bools:
    """The free variables' spins, among the pinned ones."""
    selected: Bools = problem.pins == SELECTED
    selected[problem.pins == FREE] = spins < 0
    return selected


def allowance(terrain: Terrain) -> float:
    """The work that a search may do, in units of one term's update, or about 2 ns.

    Work is counted and not timed, so that a seed gives the same answer on a busy machine. A
    program of few variables and many products gets that of a dense one with as many factors. Where
    constraints have products, each flip costs more the more constraints there are, so it gets more.
    """
    size, terms = len(terrain.linear), terrain.products
    wanted = min(5_000 * max(size**2, len(terms.variables)), 250_000 * min(size, _LARGE))
    if terrain.is_curved:
        return wanted * min(1 + len(terrain.low) / size, _MOST_CROWDING)
    return wanted


def portions(terrain: Terrain, most: int) -> int:
    """Into how many searches to divide the allowance: fewer where it has stopped growing."""
    return max(most * _LARGE // max(len(terrain.linear), _LARGE), 1)
