"""The weights that the papers give the terms of the loss."""

from math import ceil

import numpy as np
import scipy

from pbpce.problems.form import Form
from pbpce.problems.problem import Problem


def beta_c(problem: Problem) -> float:
    """The paper's bound on any cut of c nodes: the sum of the c largest weighted degrees.

    Without a budget to give c, every variable counts.
    """
    budget = problem.budget
    count = ceil(budget.high / (budget.costs.mean() or 1)) if budget else problem.size
    return float(np.sort(problem.form.degrees)[::-1][:count].sum()) or 1.0


def original_eta(form: Form) -> float:
    """The regularizer's weight in the original PCE work (Sciorilli et al. 2025).

    That is half of the Poljak-Turzík lower bound on the heaviest cut, halved again because our
    cut term is half of theirs.
    """
    sizes = abs(form.adjacency)
    return float(sizes.sum() / 4 + scipy.sparse.csgraph.minimum_spanning_tree(sizes).sum() / 4) / 4
