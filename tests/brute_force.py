"""Exact answers for problems of up to 14 variables, by trying every selection."""

from itertools import product

import numpy as np

from tests.sample_problems import polynomial_at

MAX_NODES = 14


def selections(size):
    assert size <= MAX_NODES
    return (np.arange(2**size)[:, None] >> np.arange(size) & 1).astype(bool)


def feasible_partitions(problem):
    """Every feasible selection as a row, and the value of each."""
    form, rows = problem.form, problem.constraints
    tried = selections(problem.size)[slice(1, -1) if problem.budget else slice(None)]
    sums = tried @ rows.matrix.toarray().T
    kept = tried[
        ((sums >= rows.low - rows.tolerances) & (sums <= rows.high + rows.tolerances)).all(axis=1)
        & tried[:, problem.pins < 0].all(axis=1)
        & ~tried[:, problem.pins > 0].any(axis=1)
    ]
    apart = kept[:, form.pairs[:, 0]] != kept[:, form.pairs[:, 1]]
    return kept, form.constant + kept @ form.linear + apart @ form.weights


def optimum(problem):
    """The best feasible value, or None if nothing is feasible."""
    _, values = feasible_partitions(problem)
    return float(problem.sense * (problem.sense * values).min()) if len(values) else None


def feasible_assignments(written):
    """The value of every feasible assignment of a ``random_polynomial``, by its values."""
    ranges = [range(2)] * len(written["variables"])
    for variable, lower, upper in written["integers"]:
        ranges[variable] = range(lower, upper + 1)

    def meets(constraint, values):
        total = polynomial_at(constraint["products"], values)
        low, high = constraint["min"], constraint["max"]
        return (low is None or total >= low) and (high is None or total <= high)

    return {
        values: polynomial_at(written["products"], values)
        for values in product(*ranges)
        if all(meets(constraint, values) for constraint in written["constraints"])
    }
