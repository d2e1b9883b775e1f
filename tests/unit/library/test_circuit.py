"""Taking a result's circuit home, and going on from it."""

import networkx as nx
import numpy as np
import pytest
from qiskit import qasm3
from qiskit.primitives import StatevectorEstimator
from qiskit.quantum_info import Statevector

import pbpce
from pbpce.circuits.layout import Layout
from pbpce.circuits.qasm import with_sortable_inputs
from pbpce.providers.devices.storage import to_qasm
from tests.sample_problems import grid
from tests.unit.providers.backends import opened

GRID = grid(4, 5)


@pytest.fixture(scope="module")
def result():
    return pbpce.solve(GRID, 8, seed=1)


def by_qiskit(circuit, observables):
    return StatevectorEstimator().run([(circuit, observables)]).result()[0].data.evs


@pytest.mark.parametrize(
    "options", [{}, {"preset": "paper"}, {"encoding": "single-basis"}, {"registers": 3}], ids=str
)
def test_qiskits_own_estimator_gives_the_circuits_values_from_its_json(options):
    solved = pbpce.solve(GRID, 8, seed=1, restarts=1, max_stages=4, **options)
    result = pbpce.Result.model_validate_json(solved.model_dump_json())

    whole = by_qiskit(result.quantum_circuit(), result.observables())
    apart = [
        by_qiskit(result.quantum_circuit(register=r), result.observables(register=r))
        for r in range(result.registers)
    ]

    assert result.quantum_circuit().num_qubits == result.qubits
    assert whole == pytest.approx(result.circuit.values, abs=1e-9)
    assert np.concatenate(apart) == pytest.approx(whole, abs=1e-9)


def test_a_result_names_the_stage_of_its_theta_and_every_setting(result):
    place = (result.circuit.start, result.circuit.stage)
    (stage,) = [each for each in result.course().stages if (each.start, each.stage) == place]
    assert (stage.theta, stage.values) == (result.theta, result.circuit.values)
    used = {"budget": 8, "backend": "aer", "qubits": 5, "layers": 2, "optimizer": "lbfgs"}
    assert used.items() <= result.settings.items()


def test_a_register_that_does_not_exist_is_refused(result):
    with pytest.raises(pbpce.InvalidInputError, match="no register 1"):
        result.observables(register=1)


def test_both_openqasm_exports_load_as_the_same_state(result):
    layout, state = Layout.of(result.settings, result.theta, None), result.quantum_circuit()
    free = to_qasm(opened("aer").transpile(layout.ansatz))
    assert with_sortable_inputs(free) == free
    for loaded in (
        qasm3.loads(layout.to_qasm()),
        qasm3.loads(free).assign_parameters(result.theta),
    ):
        assert Statevector(loaded).equiv(Statevector(state))


def test_a_circuit_is_measured_again_on_another_backend(result):
    exact = pbpce.solve(GRID, 8, initial=result, training="none")
    noisy = pbpce.solve(GRID, 8, initial=result, training="none", backend="fake:fez", seed=0)

    assert exact.circuit.values == pytest.approx(result.circuit.values, abs=1e-12)
    assert (noisy.theta, noisy.stop_reason) == (result.theta, "measured")
    assert (noisy.stages, noisy.usage.estimator_jobs) == (1, 1)
    assert 0.98 < np.corrcoef(noisy.circuit.values, result.circuit.values)[0, 1] < 1 - 1e-6


@pytest.mark.parametrize(
    "options",
    [{}, {"backend": "fake:fez"}, {"backend": "fake:fez", "training": "estimator"}],
    ids=str,
)
def test_training_on_keeps_a_finished_answer_in_a_few_stages(result, options):
    further = pbpce.solve(GRID, 8, initial=result, seed=0, **options)
    assert (further.circuit.feasible, further.qubits) == (True, result.qubits)
    assert further.circuit.cut <= result.circuit.cut
    assert further.stages <= 5


def test_training_on_finishes_a_run_that_was_cut_short(result):
    begun = pbpce.solve(GRID, 8, seed=1, restarts=1, max_stages=2)
    further = pbpce.solve(GRID, 8, initial=begun, seed=0)
    assert begun.circuit.binarization < further.circuit.binarization == 1
    assert (further.circuit.feasible, further.circuit.cut) == (True, result.cut)


@pytest.mark.parametrize("options", [{}, {"shots": 2000, "training": "estimator"}], ids=str)
@pytest.mark.parametrize("side", [range(5), range(15, 20)])
def test_a_known_partition_decides_between_equal_optima(side, options):
    cliques = nx.ring_of_cliques(4, 5)
    result = pbpce.solve(cliques, 5, initial=set(side), seed=0, **options)
    assert result.circuit.selected == list(side)
    assert "given partition" in result.notices[-1]


def test_a_partition_is_taken_as_labels_as_flags_or_as_a_mask():
    mask = np.arange(20) < 8
    forms = (list(range(8)), dict(enumerate(mask.tolist())), mask)
    first, *others = (pbpce.solve(GRID, 8, initial=form, seed=0, max_stages=2) for form in forms)
    assert others == [first, first]


@pytest.mark.parametrize(
    ("graph", "options", "cause"),
    [
        (grid(3, 5), {}, "carries 20 variables"),
        (nx.path_graph("abcdefghijklmnopqrst"), {}, "other labels"),
        (GRID, {"layers": 7}, "has layers 2, not 7"),
        (GRID, {"initial": ["x"]}, "no node 'x'"),
        (GRID, {"initial": "result.json"}, "cannot be a str"),
        (GRID, {"initial": None, "training": "none"}, "give that run as initial"),
    ],
)
def test_an_initial_run_that_does_not_fit_is_refused(result, graph, options, cause):
    with pytest.raises(pbpce.InvalidInputError, match=cause):
        pbpce.solve(graph, 8, **{"initial": result} | options)
