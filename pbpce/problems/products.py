"""Products of 0/1 variables: their values and derivatives at spins t = 1 − 2x, and their layout.

No variable occurs twice in a term. So at fractional t, a term equals its own mean over independent
signs whose means are t.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from pbpce.numerics.arrays import Floats, Ints
from pbpce.programs.terms import OFFSETS, SLOPES, SPIN, Terms

NO_TERMS = Terms.none()
MIDDLES, TILTS = OFFSETS + SLOPES / 2, -SLOPES / 2
"""By form: a factor is ``middle + tilt·t``."""

_NEARLY_ZERO = 1e-60
_MOST_PAIRS = 2_000_000


def means(terms: Terms, spins: Floats) -> Floats:
    """By term."""
    return terms.values((1 - spins) / 2)


def derivatives(terms: Terms, spins: Floats) -> Floats:
    """By factor: the derivative of its term in its spin."""
    _, others = multiplied(terms.weights, _factors(terms, spins), terms.starts)
    return np.asarray(others * TILTS[terms.forms])


def second_derivatives(terms: Terms, spins: Floats) -> csr_array:
    """The upper triangle of the Hessian of the terms' sum.

    Where there would be too many pairs to list, the terms of highest degree are left out.
    """
    factors, degrees = _nonzero(_factors(terms, spins)), terms.degrees
    values, rates = terms.times(factors).weights, TILTS[terms.forms] / factors
    order = np.argsort(degrees, kind="stable")
    listed = order[(degrees * (degrees - 1) // 2)[order].cumsum() <= _MOST_PAIRS]
    hessian = csr_array((len(spins),) * 2)
    for degree in np.unique(degrees[listed]).tolist():
        which = listed[degrees[listed] == degree]
        one, other = (terms.starts[which, np.newaxis] + each for each in np.triu_indices(degree, 1))
        entries = values[which, np.newaxis] * rates[one] * rates[other]
        places = np.sort([terms.variables[one].ravel(), terms.variables[other].ravel()], axis=0)
        hessian += csr_array((entries.ravel(), tuple(places)), hessian.shape)
    return hessian


def multiplied(weights: Floats, factors: Floats, starts: Ints) -> tuple[Floats, Floats]:
    """Each term's value; and for each factor, the value of its term without it."""
    values = weights * np.multiply.reduceat(factors, starts[:-1])
    factors = _nonzero(factors)
    nearly = weights * np.multiply.reduceat(factors, starts[:-1])
    return values, np.repeat(nearly, np.diff(starts)) / factors


def swings(terms: Terms) -> Floats:
    """By factor: the most that a flip of its variable can change its term by."""
    return np.asarray(np.abs(terms.weights[terms.term_of_factor] * SLOPES[terms.forms]))


def extremes(terms: Terms) -> tuple[Floats, Floats]:
    """The least and the most that each term can be."""
    signed = np.bincount(terms.term_of_factor, terms.forms == SPIN, len(terms)) > 0
    other = np.where(signed, -terms.weights, 0)
    return np.minimum(terms.weights, other), np.maximum(terms.weights, other)


def without_pinned(terms: Terms, pins: Ints) -> tuple[Terms, Floats]:
    """The terms that still vary, with the free variables renumbered; and the others' values."""
    if not len(terms):
        return terms, terms.weights
    free = pins[terms.variables] == 0
    terms = terms.times(np.where(free, 1, _factors(terms, pins))).with_factors(free)
    terms = replace(terms, variables=(np.cumsum(pins == 0) - 1)[terms.variables])
    varying = terms.degrees > 0
    return terms.take(varying & (terms.weights != 0)), np.where(varying, 0, terms.weights)


def scaled(terms: Terms, factors: float | Floats) -> Terms:
    return replace(terms, weights=terms.weights * factors) if len(terms) else terms


def with_entries_for(terms: Terms, matrix: csr_array) -> csr_array:
    """The constraints' matrix, with a stored zero wherever only their ``terms`` have a variable."""
    if not len(terms):
        return matrix
    entries = matrix.tocoo()
    constraints = np.concatenate([entries.row, terms.owners[terms.term_of_factor]])
    variables = np.concatenate([entries.col, terms.variables])
    data = np.concatenate([entries.data, np.zeros(len(terms.variables))])
    return csr_array((data, (constraints, variables)), matrix.shape)


def entries_at(matrix: csr_array, lines: Ints, columns: Ints) -> Ints:
    """Where a matrix with sorted indices stores these entries."""
    height, width = matrix.shape
    stored = np.repeat(np.arange(height) * width, np.diff(matrix.indptr)) + matrix.indices
    return np.asarray(np.searchsorted(stored, lines * width + columns))


def _factors(terms: Terms, spins: Floats | Ints) -> Floats:
    return np.asarray(MIDDLES[terms.forms] + TILTS[terms.forms] * spins[terms.variables])


def _nonzero(factors: Floats) -> Floats:
    """Factors that a product can be divided by."""
    return np.where(factors == 0, _NEARLY_ZERO, factors)
