"""The exact answers to a small program, from a table of all its choices.

The first half of the variables picks the table's line and the second half its column. So a linear
sum over all choices is one outer sum, and a sum of products is one product of matrices.
"""

import numpy as np

from pbpce.classical.programs.terrain import Products, Terrain
from pbpce.numerics.arrays import Floats
from pbpce.programs.terms import OBJECTIVE

_MAX_SUMS = 2**24
"""Twenty variables under a dozen constraints, or sixteen under 250."""
_PRODUCTS_A_SUM = 300
"""So many products take about as long as one constraint does."""
_MAX_HALF_TABLE = 2**24


def is_small(terrain: Terrain) -> bool:
    size, products = len(terrain.linear), len(terrain.products.weights)
    sums = len(terrain.low) + 4 + products // _PRODUCTS_A_SUM
    return not size or (sums << size <= _MAX_SUMS and products << size // 2 <= _MAX_HALF_TABLE)


def best_of_all(terrain: Terrain, keep: int = 1) -> list[Floats]:
    """The ``keep`` lowest distinct answers among those that miss least, as spins."""
    size = len(terrain.linear)
    halves = range(size // 2), range(size // 2, size)
    firsts, seconds = (_choices(size, half) for half in halves)
    products = terrain.products
    left, right = (_partial_products(products, half) for half in halves)

    def add_products(table: Floats, owner: int) -> None:
        if (own := products.owners == owner).any():
            table += left[own].T * products.weights[own] @ right[own]

    misses = np.zeros((len(firsts), len(seconds)))
    matrix = terrain.constraints.matrix(size)
    for constraint, linear in enumerate(zip(matrix @ firsts.T, matrix @ seconds.T, strict=True)):
        sums = np.add.outer(*linear)
        add_products(sums, constraint)
        allowed = sums.clip(terrain.low[constraint], terrain.high[constraint])
        misses += terrain.scales[constraint] * np.abs(sums - allowed)

    # For 0/1 variables, [x_i ≠ x_j] = x_i + x_j − 2 x_i x_j.
    weights = terrain.weights.matrix(size).toarray()
    form = np.diag(terrain.linear + weights.sum(axis=1)) - weights
    values = np.add.outer(*((half @ form * half).sum(axis=1) for half in (firsts, seconds)))
    values += 2 * firsts @ form @ seconds.T
    add_products(values, OBJECTIVE)

    values[misses > (1 + 1e-9) * misses.min()] = np.inf
    signatures = [half.astype(np.uint64) @ terrain.signatures for half in (firsts, seconds)]
    answers, signature = list[Floats](), np.add.outer(*signatures) if keep > 1 else None
    while len(answers) < keep and values.flat[best := values.argmin()] < np.inf:
        line, column = np.unravel_index(best, values.shape)
        answers.append(1 - 2 * (firsts[line] + seconds[column]))
        if signature is not None:
            values[signature == signature[line, column]] = np.inf
    return answers


def _choices(size: int, variables: range) -> Floats:
    """Every choice of those variables, with the others at 0."""
    choices = np.zeros((1 << len(variables), size))
    choices[:, variables] = np.arange(len(choices))[:, np.newaxis] >> np.arange(len(variables)) & 1
    return choices


def _partial_products(products: Products, variables: range) -> Floats:
    """By term and by choice of those variables: the product of the term's factors in them."""
    table = np.ones((len(products.weights), 1))
    degrees = np.diff(products.starts).astype(np.int64)
    term_of_factor = np.repeat(np.arange(len(table)), degrees)
    for variable in variables:
        factors, ends = products.variables == variable, np.ones((2, len(table), 1))
        at_zero = products.offsets[factors]
        ends[:, term_of_factor[factors], 0] = at_zero, at_zero + products.slopes[factors]
        table = np.hstack([table * ends[0], table * ends[1]])
    return table
