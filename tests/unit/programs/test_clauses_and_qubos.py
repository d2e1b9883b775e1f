import io
import json
import lzma

import numpy as np
import pytest
from scipy import sparse
from scipy.io import mmwrite

from pbpce.errors import InvalidInputError
from pbpce.graphs.graph import Graph
from pbpce.programs.subjects import parse_subject
from tests.unit.programs.samples import (
    CNF,
    COO,
    NEW_WCNF,
    OLD_WCNF,
    OPB,
    QBSOLV,
    choices,
    feasible_values,
    read,
)

SYMMETRIC = np.array([[-5, 3, 2, 0], [3, -4, 0, 4], [2, 0, -3, 3], [0, 4, 3, -6]])
UPPER = np.triu(SYMMETRIC) + np.triu(SYMMETRIC, 1)
TRIPLES = COO.partition("\n")[2]


def by_definition(labels, value, feasible=lambda *x: True):
    points = choices(len(labels)).astype(int).tolist()
    return {frozenset(zip(labels, x, strict=True)): value(*x) for x in points if feasible(*x)}


def saved(save, matrix):
    save(file := io.BytesIO(), matrix)
    return file.getvalue()


def table(rows, separator=","):
    return "\n".join(separator.join(map(str, row)) for row in rows).encode()


def test_the_value_of_cnf_is_the_number_of_false_clauses():
    def false(a, b, c):
        return sum(not clause for clause in (a or not b or c, not a, b, not c or not b))

    program = parse_subject(lzma.compress(CNF.encode()))
    assert (program.format, program.notices) == ("cnf", ())
    assert feasible_values(program) == by_definition((1, 2, 3), false)


@pytest.mark.parametrize("text", [OLD_WCNF, NEW_WCNF, OLD_WCNF.replace("99", str(2**64))])
def test_wcnf_has_hard_clauses_as_constraints(text):
    program = parse_subject(text.encode())
    assert (program.format, program.row_names) == ("wcnf", ("clause1",))
    assert feasible_values(program) == by_definition(
        (1, 2, 3), lambda a, b, c: 5 * a + 3 * b + 4 * (c and not (a or b)), lambda *x: any(x)
    )


def test_odd_clauses_mean_what_logic_says():
    program = read("p wcnf 2 4\n7 0\n3 1 -1 2 0\n2 2 2 0\n0 1 0\n")
    assert feasible_values(program) == by_definition((1, 2), lambda a, b: 7 + 2 * (not b))


def test_a_long_clause_stays_one_term():
    program = read(f"p cnf 60 1\n{' '.join(map(str, range(1, 61)))} 0\n")
    assert (program.num_products, program.value(np.zeros(60, int))) == (1, 1)


def test_opb_has_products_and_negated_literals():
    assert feasible_values(parse_subject(OPB.encode())) == by_definition(
        ("x1", "x2", "x3", "x4"),
        lambda a, b, c, _: 2 * a - 3 * b * c + 1 - c,
        lambda a, b, c, _: a + 2 * (1 - b) * c + b >= 2 and a == c,
    )


@pytest.mark.parametrize(
    ("text", "name", "options"),
    [
        (COO, None, {}),
        (TRIPLES, "model.qubo", {}),
        (TRIPLES, "model.coo", {}),
        ("# a QUBO\n" + TRIPLES, None, {}),
        ("3 4\n" + TRIPLES, None, {"format": "dimod-coo"}),
        ("i,j,value\n" + TRIPLES.replace(" ", ","), None, {"format": "dimod-coo"}),
        (TRIPLES.replace(" ", ";").replace(".", ","), None, {"format": "dimod-coo"}),
        (TRIPLES.replace("0 2", "0.0 2e0"), None, {"format": "dimod-coo"}),
    ],
)
def test_lines_of_entries_give_the_same_qubo_as_qbsolv(text, name, options):
    program = parse_subject(text.encode(), name, **options)
    assert (program.format, program.labels) == ("dimod-coo", (0, 1, 2))
    assert feasible_values(program) == feasible_values(read(QBSOLV))


@pytest.mark.parametrize("vartype", ["BINARY", "SPIN"])
def test_coo_keeps_dimods_energies(vartype):
    dimod, coo = pytest.importorskip("dimod"), pytest.importorskip("dimod.serialization.coo")
    bqm = dimod.BQM({0: 1, 5: -2, 2: 0.5}, {(0, 5): 3, (5, 2): -1}, 0, vartype)
    program = parse_subject(coo.dumps(bqm, vartype_header=True).encode())
    samples = np.where(choices(3), 1, -1 if vartype == "SPIN" else 0)
    assert [*map(program.value, choices(3))] == bqm.energies((samples, program.labels)).tolist()


def test_variables_may_have_names_or_count_from_one():
    named = read("u,v,bias\nant,ant,-1\ncat,cat,1.5\nant,cat,-4\n", format="dimod-coo")
    counted = read("p qubo 0 2 2 1\n1 1 -1\n2 2 1.5\n1 2 -4\n")
    for program, labels in (named, ("ant", "cat")), (counted, (1, 2)):
        assert feasible_values(program) == by_definition(
            labels, lambda a, c: 1.5 * c - a - 4 * a * c
        )


def test_a_constant_in_a_comment_is_not_passed_over():
    assert "'c offset : 4.5'" in read("c offset : 4.5\nc scale : 1.0\n" + QBSOLV).notices[-1]
    assert len(read("c offset : 0.0\nc scale : 1.0\n" + QBSOLV).notices) == 1


MATRICES = {
    "symmetric": table(SYMMETRIC),
    "triangular": table(UPPER, " "),
    "with its size": b"4\n" + table(SYMMETRIC, "\t"),
    "named": table([["", *"abcd"], *([n, *row] for n, row in zip("abcd", UPPER, strict=True))]),
    "with an index": table([["", *"abcd"], *([i, *row] for i, row in enumerate(UPPER))]),
    "short rows above": table([row[i:] for i, row in enumerate(UPPER)], " "),
    "short rows below": table([row[: i + 1] for i, row in enumerate(UPPER.T)]),
    "json": json.dumps(UPPER.tolist()).encode(),
    "printed": repr(SYMMETRIC.astype(float)).encode(),
    "npy": saved(np.save, SYMMETRIC),
    "npz": saved(sparse.save_npz, sparse.csr_array(UPPER)),
    "market": saved(mmwrite, sparse.coo_array(SYMMETRIC)),
}


@pytest.mark.parametrize("content", MATRICES.values(), ids=MATRICES)
def test_each_entry_of_a_matrix_counts_once(content):
    program = parse_subject(content, format="qubo-matrix")
    assert [*map(program.value, choices(4))] == [x @ SYMMETRIC @ x for x in choices(4)]


@pytest.mark.parametrize(
    ("content", "format"),
    [
        (table(SYMMETRIC), "qubo-matrix"),
        (TRIPLES.encode(), "dimod-coo"),
        (b"3 4\n1 1 -1\n3 3 2\n1 3 -4\n2 3 3\n", "qs"),
    ],
)
def test_a_qubo_that_could_be_a_graph_is_one_and_names_its_format(content, format):
    graph = parse_subject(content, "qubo.txt")
    assert isinstance(graph, Graph)
    assert f"self-loops; if this is a QUBO, give the format {format}" in graph.notices[-1]
    assert parse_subject(content, format=format).format == format


@pytest.mark.parametrize(
    ("text", "name", "words"),
    [
        (CNF.replace("3 4", "3 9"), None, "line 2: .*9 clauses.* cut short"),
        (CNF.replace("-3", "~3"), None, "line 6: '~3 -2 0' is no clause"),
        (OLD_WCNF.replace("-2 0", "-2"), None, "line 4: .* no weighted clause"),
        (OLD_WCNF.replace("\n5", "\n-5"), None, "line 3: the weight '-5' is negative"),
        (OPB.replace("2 ;", "2"), None, "line 3: expected a term, or a relation"),
        ("MINIMIZE\n0.0\n" + TRIPLES, None, "QUBO.*'MINIMIZE'.*dimod-coo"),
        ("3 4\n" + TRIPLES, "a.qubo", "QUBO.*'3 4'"),
        ("3 3 4\n" + TRIPLES, "a.qubo", "line 1: '3 3 4' may be the QUBO's sizes"),
        ("1\n3 5\n1 1 2\n1 2 -3\n1 3 4\n2 3 1\n3 3 5\n", "bqp.txt", "QUBO.*OR-Library"),
        (table(UPPER).decode(), "a.csv", "If this is a QUBO, give the format qubo-matrix"),
        (table(SYMMETRIC).decode().replace("-5", "?"), "a.qubo", "QUBO"),
        ("{(0, 0): -1, (0, 1): 2}", None, "tuples written as keys"),
        ("1 1 2\n1 2 0\n0 2 3\n", "a.qubo", "QUBO.*qubo-matrix"),
        ("/* a model */\nmax: 3 x + 2 y;\nc1: x + y <= 1;\nbin x, y;", None, "lp_solve"),
        ("min: +2 x1 +1 x2;\n+1 x1 +1 x2 >= 1;\n", "a.lp", "lp_solve"),
        ("MAX 2 X + 3 Y\nST\nX + Y < 2\nEND\nINT X\n", "a.lp", "LINDO"),
        ("var x binary;\nmaximize gain: 3 * x;\n", "a.mod", "AMPL"),
        ("g3 1 1 0\t# problem unknown\n 4 1 1 0 0\n", "a.nl", r"\.nl format"),
        ("var 0..1: x;\nsolve maximize x;\n", None, "MiniZinc"),
        ("Variables z;\ncost.. z =e= 3;\n", None, "GAMS"),
        ("QPLIB_0001\nQBL\nminimize\n4\n", None, "QPLIB"),
        ("DIMODCQM\x02\x00", None, "dimod's binary"),
        ("* #variable= 1\nsoft: 5 ;\n[2] +1 x1 >= 1 ;\n", None, "WBO"),
        ("p cnf 2 1\na 1 0\ne 2 0\n1 2 0\n", None, "quantifiers"),
        ('{"(0, 1)": 2, "(0,)": -1}', None, "tuples written as keys"),
        ('{"variable_domain": "spin", "linear_terms": []}', None, "bqpjson"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_refusal_names_the_fault_or_the_foreign_format(text, name, words):
    with pytest.raises(InvalidInputError, match=words):
        parse_subject(text.encode(), name)
