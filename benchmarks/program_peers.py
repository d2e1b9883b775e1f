"""Other people's solvers of programs, each given a number of seconds."""

from functools import partial
from math import prod
from typing import NamedTuple

import numpy as np
from scipy.sparse import block_diag, csr_array, diags_array, hstack, triu

from benchmarks.report import peer
from benchmarks.trials import timed
from pbpce.numerics.arrays import Bools, Floats
from pbpce.problems.integers import all_terms
from pbpce.problems.problem import Problem
from pbpce.programs.program import Program
from pbpce.programs.terms import OBJECTIVE, OFFSETS, SLOPES

_WEIGHTS = 6
"""How many penalty weights tabu search tries in its time."""


class Found(NamedTuple):
    selected: Bools | None
    """None if the solver gave no answer."""
    seconds: float
    """Processor time, without that of building the model."""
    proved: bool = False


def scip(problem: Problem, seconds: float) -> Found:
    """SCIP with its default settings, on the user's own variables and products."""
    pyscipopt, program = peer("pyscipopt"), problem.subject
    model = pyscipopt.Model()
    model.hideOutput()
    model.setParams({"timing/clocktype": 1, "limits/time": seconds})  # 1 is processor time.
    x = [
        model.addVar(vtype="I" if variable in program.integers else "B", lb=lower, ub=upper)
        for variable, (lower, upper) in enumerate(np.column_stack([program.lower, program.upper]))
    ]
    terms = all_terms(program)
    sums = [[] for _ in range(program.num_constraints + 1)]
    # SCIP's tolerances are absolute, so the objective's products are measured in their mean size.
    curved = (terms.owners == OBJECTIVE) & (terms.degrees > 1)
    unit, products = float(np.abs(terms.weights[curved]).mean()) if curved.any() else 1.0, []
    for number, factors in enumerate(terms.factors()):
        owner, weight = terms.owners[number], float(terms.weights[number])
        term = prod(
            float(OFFSETS[form]) + float(SLOPES[form]) * x[i] if form else x[i]
            for i, form in factors
        )
        weight *= problem.sense / unit if owner == OBJECTIVE else 1
        (products if curved[number] else sums[owner]).append(weight * term)
    *constraints, objective = map(pyscipopt.quicksum, sums)
    for total, low, high in zip(constraints, program.low, program.high, strict=True):
        sides = {"lhs": max(low, -model.infinity()), "rhs": min(high, model.infinity())}
        model.addCons(pyscipopt.ExprCons(total, **sides))
    if products:
        bound = model.addVar(lb=None)
        model.addCons(pyscipopt.quicksum(products) <= bound)
        objective += bound
    model.setObjective(objective)
    _, spent = timed(model.optimize)
    values = np.rint([model.getVal(each) for each in x]).astype(int) if model.getNSols() else None
    selected = None if values is None else problem.selection_of(values)
    return Found(selected, spent, model.getStatus() == "optimal")


def tabu(problem: Problem, seconds: float) -> Found:
    """dwave-samplers' tabu search on the objective plus a weight times the penalties.

    The weight is tuned as a user would: it rises after an infeasible answer, and else it falls.
    """
    dimod, sampler = peer("dimod"), peer("dwave.samplers").TabuSampler()
    program, penalties = problem.subject, penalty_form(problem.subject)
    objective = csr_array((program.products, program.pairs.T), shape=penalties.shape).toarray()
    objective[np.diag_indices(problem.size)] = program.linear
    weight = np.abs(objective + objective.T).sum(axis=0).max() / 4 or 1.0
    answers, spent, timeout = [], 0.0, int(1000 * seconds / _WEIGHTS)
    for seed in range(_WEIGHTS):
        model = dimod.BQM(problem.sense * objective + weight * penalties, "BINARY")
        samples, took = timed(partial(sampler.sample, model, timeout=timeout, seed=seed))
        best, spent = samples.first, spent + took
        answers.append(np.array([best.sample[variable] > 0 for variable in range(problem.size)]))
        weight *= 1 / 3 if problem.feasible(answers[-1]) else 8
    return Found(min(answers, key=problem.rank), spent)


def penalty_form(program: Program) -> Floats:
    """Q, over the variables and then slack bits, such that xᵀQx is least where feasible.

    A constraint that allows at most one of its variables becomes their products. Any other is
    squared, in units of its mean coefficient, with slack bits for its range of whole numbers.
    """
    matrix, terms = program.matrix, np.diff(program.matrix.indptr)
    least, most = matrix.minimum(0).sum(axis=1), matrix.maximum(0).sum(axis=1)
    low, high = np.maximum(program.low, least), np.minimum(program.high, most)
    conflicts = ((matrix == 1).sum(axis=1) == terms) & (low == 0) & (high == 1)
    squared = ~conflicts & (terms > 0)

    bits = [[_slack_bits(int(room))] for room in (high - low)[squared]]
    slacks = block_diag(bits) if bits else csr_array((0, 0))
    scales = terms[squared] / (most - least)[squared]
    rows = diags_array(scales) @ hstack([matrix[squared], slacks])
    form = (rows.T @ rows).toarray() - 2 * np.diag(scales * high[squared] @ rows)
    size = matrix.shape[1]
    form[:size, :size] += triu(matrix[conflicts].T @ matrix[conflicts], 1).toarray()
    return form


def _slack_bits(room: int) -> Floats:
    """Weights whose subsets sum to every whole number from 0 to ``room``."""
    return np.diff(np.minimum(2.0 ** np.arange(room.bit_length() + 1) - 1, room))
