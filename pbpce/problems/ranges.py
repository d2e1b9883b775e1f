"""Narrowing the integers' bounds before they are encoded, so that no bit is spent in vain."""

from dataclasses import replace

import numpy as np

from pbpce.numerics.arrays import Floats, Ints
from pbpce.programs.bounds import tightened
from pbpce.programs.program import Program
from pbpce.programs.terms import OBJECTIVE, Terms

_MOST_VARIABLES = 300
_MOST_ELLIPSOIDS = 50
"""Each takes the eigenvalues of a dense matrix of up to that many variables."""
_MOST_CONDITION = 1e8
_SAFETY = 1e-6


def narrowed(program: Program, lower: Ints, upper: Ints) -> tuple[Ints, Ints]:
    """Bounds within these that every feasible answer keeps."""
    inner_lower, inner_upper = _within_ellipsoids(program, lower, upper)
    if (inner_lower <= inner_upper).all():
        lower, upper = inner_lower, inner_upper
    bounds = dict(enumerate(zip(lower.tolist(), upper.tolist(), strict=True)))
    return tightened(replace(program, integers=bounds))


def _within_ellipsoids(program: Program, lower: Ints, upper: Ints) -> tuple[Ints, Ints]:
    """A strictly convex quadratic constraint, such as a limit on risk, bounds all its variables."""
    least, most, higher = lower.astype(np.float64), upper.astype(np.float64), program.higher
    squares = (higher.degrees == 2) & (higher.with_factors(higher.run_starts()).degrees == 1)
    candidates = np.unique(higher.owners[squares & (higher.owners != OBJECTIVE)])
    terms = program.constraint_terms()
    for constraint in candidates[:_MOST_ELLIPSOIDS].tolist():
        own = terms.take(terms.owners == constraint)
        variables, places = np.unique(own.variables, return_inverse=True)
        if own.degrees.max() > 2 or own.forms.any() or len(variables) > _MOST_VARIABLES:
            continue
        matrix, linear = _dense(replace(own, variables=places), len(variables))
        for sign, bound in ((1, program.high[constraint]), (-1, program.low[constraint])):
            if np.isfinite(bound) and (box := _box(sign * matrix, sign * linear, sign * bound)):
                least[variables] = np.maximum(least[variables], np.ceil(box[0]))
                most[variables] = np.minimum(most[variables], np.floor(box[1]))
    return np.minimum(least, upper + 1).astype(np.int64), np.maximum(most, lower - 1).astype(
        np.int64
    )


def _dense(terms: Terms, size: int) -> tuple[Floats, Floats]:
    """The symmetric Q and the c of xᵀQx + cᵀx."""
    pairs, singles = terms.take(terms.degrees == 2), terms.take(terms.degrees == 1)
    halves = np.zeros((size, size))
    np.add.at(halves, tuple(pairs.variables.reshape(-1, 2).T), pairs.weights / 2)
    linear = np.bincount(singles.variables, singles.weights, size).astype(np.float64)
    return halves + halves.T, linear


def _box(matrix: Floats, linear: Floats, bound: float) -> tuple[Floats, Floats] | None:
    """The box around xᵀQx + cᵀx ≤ bound, if that is an ellipsoid that rounding cannot distort."""
    eigenvalues, vectors = np.linalg.eigh(matrix)
    if eigenvalues[0] * _MOST_CONDITION <= abs(eigenvalues[-1]):
        return None
    inverse = vectors / eigenvalues @ vectors.T
    centre = -inverse @ linear / 2
    depth = -linear @ centre / 2
    radii = np.sqrt(max(bound + depth + _SAFETY * (abs(bound) + depth), 0) * inverse.diagonal())
    radii += _SAFETY * (1 + radii + np.abs(centre).max())
    return centre - radii, centre + radii
