"""One small model in the manner of each tool, and its optimum by trying every choice."""

from itertools import product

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

WIDER = {
    "integers": [["lots", 0, 12]],
    "linear": [["lots", -3]],
    "products": [[["a", "b", "c"], 2.5]],
    "constraints": [
        {"name": "risk", "terms": [["a", 1]], "products": [[["lots", "lots"], 0.2]], "max": 9}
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

KNAPSACK_LP = """\
Maximize
 gain: 5 oak + 4 elm + 3 ash + 6 fir
Subject To
 load: 2 oak + 3 elm + ash + 4 fir <= 6
Binaries
 oak elm ash fir
End
"""

KNAPSACK_MPS = """\
NAME pick
OBJSENSE
 MAX
ROWS
 N gain
 L load
COLUMNS
 oak gain 5 load 2
 elm gain 4 load 3
 ash gain 3 load 1
 fir gain 6 load 4
RHS
 rhs load 6
BOUNDS
 BV bnd oak
 BV bnd elm
 BV bnd ash
 BV bnd fir
ENDATA
"""

CNF = "c four clauses\np cnf 3 4\n1 -2 3 0\n-1 0 2\n0\n-3 -2 0\n%\n0\n"
OLD_WCNF = "p wcnf 3 4 99\n99 1 2 3 0\n5 -1 0\n3 -2 0\n4 2 -3 1 0\n"
NEW_WCNF = "c since 2022\nh 1 2 3 0\n5 -1 0\n3 -2 0\n4 2 -3 1 0\n"
OPB = """\
* #variable= 4 #constraint= 2
min: +2 x1 -3 x2 x3 +1 ~x3 ;
+1 x1 +2 ~x2 x3 +1 x2 >= 2 ;
+1 x1 -1 x3 = 0;
"""
COO = "# vartype=BINARY\n0 0 -1\n2 2 1.5\n0 2 -4\n1 2 3\n"
QBSOLV = "c a comment\np qubo 0 3 2 2\n0 0 -1\n2 2 1.5\n0 2 -4\n1 2 3\n"


def read(text, filename=None, **options):
    return parse_program(text.encode(), filename, **options)


def choices(size):
    return (np.arange(2**size)[:, None] >> np.arange(size) & 1).astype(bool)


def feasible_values(program):
    """The objective at each feasible assignment, keyed by its set of labels and values."""
    ranges = (range(low, high + 1) for low, high in zip(program.lower, program.upper, strict=True))
    found = {}
    for values in map(np.array, product(*ranges)):
        sums = program.sums(values)
        if ((sums >= program.low - 1e-9) & (sums <= program.high + 1e-9)).all():
            found[frozenset(program.assignment(values))] = program.value(values)
    return found


def optimum(program):
    """None where no assignment is feasible."""
    best = max if program.sense == "max" else min
    return best(feasible_values(program).values(), default=None)


def changed(text, *changes):
    """With each pair of old and new text replaced in turn."""
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    return text
