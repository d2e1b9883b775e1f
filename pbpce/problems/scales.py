"""Sizes that set the weights in a problem's loss."""

from math import ceil

import numpy as np
from scipy.linalg import eigvalsh_tridiagonal
from scipy.sparse import csr_array
from scipy.sparse.csgraph import minimum_spanning_tree

from pbpce.graphs.graph import Graph
from pbpce.numerics.arrays import Floats
from pbpce.problems.problem import Problem

LANCZOS_STEPS = 120


def weighted_degrees(graph: Graph) -> Floats:
    """Each node's total weight. Negative weights count by their size, so that bounds hold."""
    sizes = np.repeat(np.abs(graph.weights), 2)
    return np.bincount(graph.edges.ravel(), sizes, graph.num_nodes).astype(np.float64)


def beta_c(problem: Problem) -> float:
    """The paper's bound on any cut of c nodes: the sum of the c largest weighted degrees."""
    count = ceil(problem.high / (problem.costs.mean() or 1))
    return float(np.sort(weighted_degrees(problem.graph))[::-1][:count].sum())


def original_eta(graph: Graph) -> float:
    """The regularizer's weight in the original PCE work (Sciorilli et al. 2025).

    That is half of the Poljak-Turzík lower bound on the heaviest cut, halved again because our
    cut term is half of theirs.
    """
    sizes = abs(graph.adjacency)
    return float(sizes.sum() / 4 + minimum_spanning_tree(sizes).sum() / 4) / 4


def spread(graph: Graph) -> float:
    """The root mean square norm of a row of weights, less their mean over all pairs.

    This is the pull on a node in a random partition. The mean pulls no way in particular.
    """
    pairs = graph.num_nodes * (graph.num_nodes - 1) / 2
    unit = float(np.abs(graph.weights).max()) or 1.0  # keeps the squares in range
    mean = graph.total_weight / pairs / unit
    squares = ((graph.weights / unit - mean) ** 2).sum() + (pairs - graph.num_edges) * mean**2
    # Equal weights on a complete graph have no spread at all.
    return unit * max(float(np.sqrt(2 * squares / graph.num_nodes)), abs(mean), 1e-6)


def critical_convexity(weights: csr_array, shift: float, profile: Floats, costs: Floats) -> float:
    """The least γ that makes γ·diag(profile) − weights − shift·I convex at constant cost.

    Lanczos iteration gives this one eigenvalue, and no eigenvector is formed. Sums stay out of
    BLAS, whose threads would change the last bit from one process to the next.
    """
    root = np.sqrt(profile)
    normal = costs / root
    normal /= np.sqrt((normal**2).sum()) or 1
    vector = np.random.default_rng(0).standard_normal(len(profile))
    previous, diagonal, off_diagonal = np.zeros_like(vector), [], []
    for _ in range(min(LANCZOS_STEPS, ceil(2 * np.sqrt(len(profile))), len(profile) - 1)):
        vector -= normal * (normal * vector).sum()
        length = np.sqrt((vector**2).sum())
        if length < 1e-9:
            break
        vector /= length
        image = (weights @ (vector / root) + shift * vector / root) / root
        diagonal.append((image * vector).sum())
        off_diagonal.append(length)
        previous, vector = vector, image - diagonal[-1] * vector - length * previous
    return float(eigvalsh_tridiagonal(diagonal, off_diagonal[1:])[-1])
