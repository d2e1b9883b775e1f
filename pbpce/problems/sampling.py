"""The mean value of a program's feasible answers, where no formula gives it."""

from math import prod

import numpy as np
from scipy.sparse import csr_array

from pbpce.numerics.arrays import Floats, Ints
from pbpce.problems.constraints import ROUNDING
from pbpce.problems.integers import all_terms
from pbpce.programs.program import Program
from pbpce.programs.terms import OFFSETS, SLOPES, Terms

_WORK = 8_000_000
"""The most answers that are tried, times the factors that each takes to evaluate."""
_BATCH_WORK = 250_000
_MOST_DRAWS = 8192
_FEWEST_FEASIBLE = 30


def sampled_value(program: Program, lower: Ints, upper: Ints) -> float | None:
    """Exact if the answers within the bounds are few enough to list.

    Otherwise it is the mean of the feasible ones among seeded uniform draws, or None if hardly
    any of those is feasible.
    """
    terms, sizes = all_terms(program), upper - lower + 1
    effort = len(terms.variables) + len(sizes)
    count = prod(sizes.tolist()) if np.log2(sizes).sum() < 60 else _WORK
    listed = count * effort <= _WORK
    if listed:
        answers = lower + np.arange(count)[:, np.newaxis] // (sizes.cumprod() // sizes) % sizes
    else:
        draws = min(_WORK // effort, _MOST_DRAWS)
        answers = np.random.default_rng(0).integers(lower, upper + 1, (draws, len(sizes)))
    batches = np.array_split(answers, len(answers) * effort // _BATCH_WORK + 1)
    values = np.concatenate([_feasible_values(program, terms, batch) for batch in batches])
    return float(values.mean()) if len(values) >= (1 if listed else _FEWEST_FEASIBLE) else None


def _feasible_values(program: Program, terms: Terms, answers: Ints) -> Floats:
    factors = OFFSETS[terms.forms] + SLOPES[terms.forms] * answers[:, terms.variables]
    products = np.multiply.reduceat(factors, terms.starts[:-1], axis=1)
    places, shape = (np.arange(len(terms)), terms.owners + 1), (len(terms), len(program.low) + 1)
    weights = csr_array((terms.weights, places), shape)
    sums, tolerances = products @ weights, ROUNDING * np.abs(products) @ abs(weights[:, 1:])
    excess = np.maximum(sums[:, 1:] - program.high, program.low - sums[:, 1:])
    return np.asarray(program.constant + sums[(excess <= tolerances).all(axis=1), 0])
