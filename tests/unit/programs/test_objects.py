import json
from types import SimpleNamespace

import numpy as np
import pytest
from qiskit.quantum_info import SparsePauliOp
from scipy.sparse import coo_array

from pbpce import Graph, Program, read_program
from pbpce.errors import InvalidInputError
from pbpce.programs.inline import InlineProgram
from pbpce.programs.qubo import looks_like_qubo
from pbpce.programs.subjects import as_subject, from_bytes, to_bytes
from tests.unit.programs.samples import INLINE, choices, feasible_values, optimum, read

Q = np.array([[-1, 2, 0], [3, 0.5, -4], [0, 0, 1]])


def values(program):
    return [program.value(chosen) for chosen in choices(program.num_variables)]


def qiskit_model(**changes):
    """The public shape of Qiskit's models: maximize 1 + 2s + 3b + 4sb, with s + b ≥ 1."""

    def named(name):
        return SimpleNamespace(name=name)

    def terms(mapping):
        return SimpleNamespace(to_dict=lambda use_name: mapping)

    model = type("OptimizationProblem", (), {})()
    vars(model).update(
        variables=[
            SimpleNamespace(name="s", vartype=named("SPIN"), lowerbound=-1, upperbound=1),
            SimpleNamespace(name="b", vartype=named("BINARY"), lowerbound=0, upperbound=1),
        ],
        objective=SimpleNamespace(
            sense=named("MAXIMIZE"),
            constant=1,
            linear=terms({"s": 2, "b": 3}),
            quadratic=terms({("s", "b"): 4}),
        ),
        linear_constraints=[
            SimpleNamespace(name="r", linear=terms({"s": 1, "b": 1}), sense=named("GE"), rhs=1)
        ],
        quadratic_constraints=[named(name) for name in changes.get("quadratic", ())],
    )
    return model


@pytest.mark.parametrize(
    "qubo", [Q, Q.tolist(), coo_array(Q), dict(np.ndenumerate(Q))], ids=lambda q: type(q).__name__
)
def test_each_entry_of_a_qubo_counts_once(qubo):
    assert values(Program.from_qubo(qubo, constant=2)) == [2 + x @ Q @ x for x in choices(3)]


def test_a_labelled_qubo_is_matched_by_label():
    frame = pytest.importorskip("pandas").DataFrame(Q, list("abc"), list("abc"))
    program = Program.from_qubo(frame.iloc[::-1])
    assert (program.labels, values(program)) == (tuple("abc"), values(Program.from_qubo(Q)))


def test_a_bare_matrix_stays_a_graph_and_a_dict_with_a_diagonal_is_a_qubo():
    assert isinstance(as_subject(Q + Q.T), Graph)
    assert "from_qubo" in as_subject(Q + Q.T).notices[0]
    assert values(as_subject(Q, format="qubo-matrix")) == values(Program.from_qubo(Q))
    assert values(as_subject({(0, 1): 2, (0, 1, 2): -3}))[-1] == -1
    assert "as a QUBO" in as_subject(dict(np.ndenumerate(Q))).notices[0]
    assert isinstance(as_subject({"a": ["linear"], "b": ["a"], "linear": ["b"]}), Graph)
    assert not looks_like_qubo({("a", "a"): 1, ("a", "b"): 2, ("b", "c"): 3})


def test_an_ising_operator_has_its_diagonal_as_values():
    operator = SparsePauliOp(["IIZ", "ZZI", "ZZZ", "III", "IIZ"], [1, -2, 0.5, 3, 2])
    assert values(as_subject(operator)) == operator.to_matrix().diagonal().real.tolist()


def test_a_qiskit_model_may_mix_spins_and_binaries():
    program = as_subject(qiskit_model())
    assert values(program) == [3, -1, 10, -2]
    assert (program.matrix.toarray().tolist(), program.low[0], optimum(program)) == (
        [[-2, 1]],
        0,
        10,
    )


@pytest.mark.parametrize("vartype", ["BINARY", "SPIN"])
def test_a_bqm_keeps_its_energies_as_an_object_and_as_json(vartype):
    dimod = pytest.importorskip("dimod")
    bqm = dimod.BQM({"a": 1, "b": -2, "c": 0}, {("a", "b"): 3, ("b", "c"): -1}, 4, vartype)
    samples = np.where(choices(3), 1, -1 if vartype == "SPIN" else 0)
    for program in as_subject(bqm), read(json.dumps(bqm.to_serializable())):
        assert values(program) == bqm.energies((samples, program.labels)).tolist()


def test_a_cqm_has_the_optimum_that_dimod_finds():
    dimod = pytest.importorskip("dimod")
    a, b, s = *dimod.Binaries("ab"), dimod.Spin("s")
    cqm = dimod.CQM()
    cqm.set_objective(1 - 3 * a - 2 * b + s - 4 * a * s)
    cqm.add_constraint(a + b + s + 1 <= 3, "cap")
    best = dimod.ExactCQMSolver().sample_cqm(cqm).filter(lambda row: row.is_feasible).first
    assert (optimum(as_subject(cqm)), as_subject(cqm).row_names) == (best.energy, ("cap",))


@pytest.mark.parametrize("vartype", ["BINARY", "SPIN"])
def test_dimods_polynomials_and_tuples_keep_their_energies(vartype):
    dimod = pytest.importorskip("dimod")
    polynomial = dimod.BinaryPolynomial({"abc": 2, "ab": -1, "c": 3, (): 4}, vartype)
    bqm = dimod.BQM({"a": 1, "b": -2, "c": 0}, {("a", "b"): 3, ("b", "c"): -1}, 4, vartype)
    samples = np.where(choices(3), 1, -1 if vartype == "SPIN" else 0)
    for model, source in (polynomial, polynomial), (bqm, bqm.to_qubo()), (bqm, bqm.to_ising()):
        program = as_subject(source)
        assert values(program) == model.energies((samples, program.labels)).tolist()


def test_docplex_gives_its_ranges_and_logical_constraints():
    model = pytest.importorskip("docplex.mp.model").Model()
    a, b, n = model.binary_var("a"), model.binary_var("b"), model.integer_var(name="n")
    model.add_range(1, n + a, 3)
    model.add_indicator(a, n <= 0)
    model.add_equivalence(b, n >= 2)
    model.maximize(n + 5 * a + 3 * b)
    found = {
        tuple(dict(point)[name] for name in "abn") for point in feasible_values(as_subject(model))
    }
    assert found == {(1, 0, 0), (0, 0, 1), (0, 1, 2), (0, 1, 3)}


def test_a_refusal_lists_all_that_is_unsupported():
    dimod = pytest.importorskip("dimod")
    cqm = dimod.CQM()
    cqm.set_objective(dimod.Real("flow") + dimod.Integer("n"))
    cqm.add_constraint(dimod.Binary("a") <= 0, "wish", weight=2)
    with pytest.raises(
        InvalidInputError, match=r"continuous.*'flow'.*soft.*'wish'.*unbounded.*'n'"
    ):
        as_subject(cqm)


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (SparsePauliOp("XZ"), "the term Z0 X1"),
        (SparsePauliOp("Z", 1j), "real numbers"),
        (np.ones((2, 3)), "square"),
        ([[1, np.inf], [0, 1]], "coefficient of 0 × 1 is inf"),
        (7, "cannot take"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_object_that_is_no_binary_program_is_refused(source, words):
    with pytest.raises(InvalidInputError, match=words):
        read_program(source)


def test_a_program_survives_being_sent_and_stored():
    program = read_program(INLINE | {"variables": [7, "7"], "fixed": [["a", 0], [7, 1]]})
    sent = read(InlineProgram.of(program).model_dump_json())
    for copy in sent, from_bytes(to_bytes(program)):
        assert (copy.labels, values(copy)) == (program.labels, values(program))
        assert (copy.pins.tolist(), optimum(copy)) == ([-1, 0, 1, 0, 0, 0], 13)
