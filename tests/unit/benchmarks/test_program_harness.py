"""The peers and the other formulation are given the problem that pbpce solves."""

from itertools import product
from math import inf

import numpy as np
import pytest

from benchmarks.program_peers import penalty_form
from benchmarks.program_trials import gap_cell
from pbpce.problems.posing import pose
from pbpce.programs.reading import read_program
from pbpce.spec import ProblemSpec

ROWS = [
    {"terms": [[0, 1], [1, 1]], "max": 1},
    {"terms": [[1, 1], [2, 1], [3, 1]], "min": 1, "max": 1},
    {"terms": [[0, 3], [2, -2], [3, 4]], "min": 1, "max": 5},
]


@pytest.mark.parametrize("rows", [ROWS, ROWS[:1], ROWS[1:2], []])
def test_the_penalties_are_least_exactly_where_the_rows_hold(rows):
    program = read_program({"variables": [0, 1, 2, 3], "constraints": rows})
    problem, form = pose(program, ProblemSpec()), penalty_form(program)
    choices = np.array(list(product([False, True], repeat=len(form))))
    penalties = (choices @ form * choices).sum(axis=1).reshape(16, -1).min(axis=1)
    feasible = [problem.feasible(np.array(each)) for each in product([False, True], repeat=4)]
    assert np.isclose(penalties, penalties.min()).tolist() == feasible


def test_infeasible_answers_are_counted_and_left_out_of_the_mean():
    cells = map(gap_cell, [[0, 4e-5], [0.01, 0.03], [0.01, inf], [0, inf], [inf]])
    assert list(cells) == ["0.002%", "2.00%", "1.00% (1 of 2)", "0.00% (1 of 2)", "– (0 of 1)"]
