"""Exact answers for problems of up to 14 variables, by trying every selection."""

import numpy as np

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
