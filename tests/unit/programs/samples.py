"""One small model in the manner of each tool, and its optimum by trying every choice."""

import numpy as np

from pbpce.programs.reading import parse_program

OPTIMUM = 16
"""Of 5 + 4a + 3b + 6c + 2d + 4ab − 3bc, with 2a + 3b + 4c + d ≤ 5 and one or two chosen."""

INLINE = {
    "sense": "max",
    "constant": 5,
    "linear": [["a", 4], ["b", 3], ["c", 6], ["d", 2]],
    "quadratic": [["a", "b", 4], ["c", "b", -3]],
    "constraints": [
        {"name": "cap", "terms": [["a", 2], ["b", 3], ["c", 4], ["d", 1]], "max": 5},
        {"name": "size", "terms": [[label, 1] for label in "abcd"], "min": 1, "max": 2},
    ],
}

PLAIN_LP = """\
Maximize
 obj: 4 a + 3 b + 6 c + 2 d + [ 8 a * b - 6 b * c ] / 2 + 5
Subject To
 cap: 2 a + 3 b + 4 c + d <= 5
 size: 1 <= a + b + c + d <= 2
Binaries
 a b c d
End
"""

INDEXED_LP = """\
\\ A column for the constant, a slack for the range, and names with brackets
Maximize
  4 x[a,1] + 3 x[b,-1] + 6 x[c] + 2 2nd + 5 Constant
   + [ 8 x[a,1] * x[b,-1] - 6 x[b,-1] * x[c] ] / 2
Subject To
 size[0]: x[a,1] + x[b,-1] + x[c] + 2nd + Rgsize[0] = 2
Lazy Constraints
 cap-1: 2 x[a,1] + 3 x[b,-1] + 4 x[c] + 2nd <= 5
Bounds
 Rgsize[0] <= 1
 Constant = 1
Binaries
 x[a,1] x[b,-1] x[c] 2nd
End
"""

GENERAL_MPS = """\
*SENSE:Maximize
NAME          sample
ROWS
 N  obj
 L  cap
 G  size
 E  one
COLUMNS
    MARKER    'MARKER'  'INTORG'
    a         obj  4    cap  2
    a         size 1
    b         obj  3    cap  3
    b         size 1
    c         obj  6    cap  4
    c         size 1
    d         obj  2    cap  1
    d         size 1
    MARKER    'MARKER'  'INTEND'
    ONE       obj  5    one  1
RHS
    rhs       cap  5    size 1
    rhs       one  1
RANGES
    rng       size 1
BOUNDS
 UP bnd       a    1
 UP bnd       b    1
 BV bnd       c
QUADOBJ
    a         b    4
    b         c    -3
ENDATA
"""


def read(text, filename=None, **options):
    return parse_program(text.encode(), filename, **options)


def choices(size):
    return (np.arange(2**size)[:, None] >> np.arange(size) & 1).astype(bool)


def optimum(program):
    """None where no choice is feasible."""
    chosen = choices(program.num_variables)
    sums = chosen @ program.matrix.toarray().T
    kept = ((sums >= program.low - 1e-9) & (sums <= program.high + 1e-9)).all(axis=1)
    kept &= (program.pins != np.where(chosen, 1, -1)).all(axis=1)
    best = max if program.sense == "max" else min
    return best(map(program.value, chosen[kept]), default=None)
