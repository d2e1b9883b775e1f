import json
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from qiskit.transpiler import PassManager
from scipy.sparse import csr_array
from threadpoolctl import threadpool_info, threadpool_limits

import pbpce
from pbpce.examples import RACKS
from pbpce.library.solving import solve_spec
from pbpce.wire.validation import build_spec
from tests.brute_force import optimum
from tests.sample_problems import KINDS, grid, posed, sample_problem, scattered

BARBELL = nx.barbell_graph(4, 0)


@pytest.mark.parametrize("nodes", [2, 3, 5, 8, 11, 14])
def test_small_graphs_agree_with_brute_force_at_any_budget(nodes):
    graph = scattered(nodes, np.random.default_rng(nodes))
    for budget in {1, nodes // 2, (2 * nodes) // 3, nodes - 1}:
        result = pbpce.solve(graph, budget, seed=0)
        assert result.cut == optimum(posed(graph, budget))
        assert len(result.selected) == len(result.circuit.selected) == budget


@pytest.mark.parametrize("kind", KINDS)
def test_the_circuit_itself_solves_every_kind_of_problem(kind, monkeypatch):
    problem = sample_problem(kind, seed=1)
    monkeypatch.setattr("pbpce.runs.task.pose_goal", lambda *_: problem)
    result = solve_spec(problem.subject, build_spec(seed=0))
    chance, best = result.reference.random_cut, optimum(problem)
    assert result.circuit.feasible
    assert (chance - result.circuit.cut) / (chance - best) > 0.8
    assert result.cut == best


@pytest.mark.parametrize("scale", [1e-9, 1e12])
def test_the_size_of_the_weights_makes_no_difference(scale):
    graph = scattered(12, np.random.default_rng(0), scale=scale)
    result = pbpce.solve(graph, 5, seed=0)
    assert result.circuit.cut == pytest.approx(optimum(posed(graph, 5)), rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("graph", "budget", "cut"),
    [
        pytest.param(nx.disjoint_union(nx.cycle_graph(5), nx.empty_graph(20)), 7, 0, id="isolated"),
        pytest.param(nx.disjoint_union_all([nx.complete_graph(5)] * 4), 10, 0, id="components"),
        pytest.param(nx.complete_graph(12), 4, 32, id="all alike"),
        pytest.param(nx.star_graph(15), 12, 4, id="star"),
        pytest.param([("a", "b", 0), ("b", "c", 0)], 1, 0, id="weightless"),
    ],
)
def test_the_circuit_copes_with_degenerate_graphs(graph, budget, cut):
    circuit = pbpce.solve(graph, budget, seed=0).circuit
    assert (circuit.cut, len(circuit.selected), circuit.feasible) == (cut, budget, True)


@pytest.mark.parametrize("convert", [nx.Graph, nx.to_numpy_array, nx.to_scipy_sparse_array])
def test_graphs_and_matrices_give_the_same_answer(convert):
    result = pbpce.solve(convert(BARBELL), budget=4, seed=0)
    assert (result.cut, sorted(result.selected)) in [(1, [0, 1, 2, 3]), (1, [4, 5, 6, 7])]


def test_labels_of_any_type_come_back_as_they_went_in():
    result = pbpce.solve(nx.grid_2d_graph(2, 4), 4, seed=0, pinned={"selected": [(0, 0)]})
    assert set(result.circuit.selected) == {(0, 0), (0, 1), (1, 0), (1, 1)}


def test_a_file_is_read_with_the_options_given(tmp_path):
    path = tmp_path / "links.csv"
    path.write_text("source,target,weight,load\na,b,1,9\nb,c,9,1\nc,d,1,9\n")
    assert pbpce.solve(path, 2, seed=0, weight="load").cut == 1


def test_any_number_of_threads_gives_the_same_result():
    one, four = (pbpce.solve(grid(5, 6), 10, seed=5, threads=threads) for threads in (1, 4))
    assert one == four


def test_a_drawn_seed_is_recorded_and_repeats_the_run():
    first = pbpce.solve(BARBELL, 3)
    assert pbpce.solve(BARBELL, 3, seed=first.seed) == first


def test_a_job_transpiles_once_and_measures_once_a_stage(monkeypatch):
    runs, stages, run = [], [], PassManager.run

    def counted(self, *arguments, **options):
        runs.append(self)
        return run(self, *arguments, **options)

    monkeypatch.setattr(PassManager, "run", counted)
    result = pbpce.solve(BARBELL, 4, seed=0, on_stage=stages.append)
    assert len(runs) == 1
    assert result.stages == result.usage.estimator_jobs == len(stages) > 4
    alphas = [stage.alpha for stage in stages if stage.start == 0]
    assert alphas == sorted(set(alphas))


def test_without_refinement_the_answer_is_the_circuits_even_if_infeasible():
    options = {"alpha_rule": "fixed", "beta": 0, "restarts": 1, "refine": False}
    result = pbpce.solve(grid(4, 5), 10, seed=0, **options)
    assert (result.selected, result.feasible) == (result.circuit.selected, False)
    assert "No feasible answer" in result.notices[-1]


@pytest.mark.parametrize(
    "options",
    [
        {"preset": "paper"},
        {"preset": "paper", "alpha_rule": "large-scale", "eta": 1},
        {"preset": "paper", "optimizer": "nelder-mead"},
        {"optimizer": "slsqp"},
        {"optimizer": "cobyla", "max_iterations": 20, "max_stages": 2, "alpha_rule": "fixed"},
        {"optimizer": "spsa", "max_iterations": 30},
        {"encoding": "single-basis"},
        {"alpha_rule": "algorithm-1"},
        {"backend": "fake:manila"},
    ],
    ids=str,
)
def test_the_circuit_beats_chance_under_other_settings(options):
    result = pbpce.solve(BARBELL, 4, seed=2, restarts=2, **options)
    assert result.circuit.cut < result.reference.random_cut
    assert (result.cut, result.feasible) == (1, True)


def test_the_original_pce_settings_solve_maxcut():
    graph = nx.complete_bipartite_graph(6, 8)
    result = pbpce.solve(graph, objective="maxcut", alpha_rule="fixed", eta="original", seed=0)
    assert (result.circuit.cut, result.stop_reason) == (48, "fixed_alpha")


@pytest.mark.parametrize(
    ("graph", "options", "cause"),
    [
        (BARBELL, {"budget": 8}, "from 1 to 7"),
        (BARBELL, {}, "budget"),
        (BARBELL, {"budget": 4, "sead": 1}, "seed"),
        (BARBELL, {"budget": 4, "backend": "qpu"}, "qpu"),
        (csr_array((3, 3)), {"budget": 1}, "no edges"),
    ],
)
def test_bad_input_is_refused_with_its_cause(graph, options, cause):
    with pytest.raises(pbpce.InvalidInputError, match=cause):
        pbpce.solve(graph, **options)


def test_the_seed_gives_one_run_however_many_threads_blas_has():
    def under(threads):
        with threadpool_limits(threads):
            before = {each["filepath"]: each["num_threads"] for each in threadpool_info()}
            result = pbpce.solve(RACKS, 10, preset="paper", seed=1, max_stages=8)
            after = {each["filepath"]: each["num_threads"] for each in threadpool_info()}
        assert before.items() <= after.items()
        return result

    assert under(1) == under(2)


def test_a_label_that_json_has_no_form_for_goes_as_its_text():
    nodes = [Fraction(1, n) for n in (2, 3)] + [Ellipsis, int]
    result = pbpce.solve(nx.path_graph(nodes), 2, seed=0, pinned={"selected": [int]})
    assert json.loads(result.model_dump_json())["selected"] == ["Ellipsis", "<class 'int'>"]


@pytest.mark.parametrize("options", [{}, {"shots": 2000}, {"max_seconds": 1e-9}], ids=str)
def test_a_cut_into_parts_runs_level_after_level_on_one_circuit(options):
    stages = []
    result = pbpce.solve(
        nx.ring_of_cliques(3, 4), parts=3, seed=0, on_stage=stages.append, **options
    )
    assert sorted(result.parts) == [[0, 1, 2, 3], [4, 5, 6, 7], [8, 9, 10, 11]]
    finished = "max_seconds" not in options
    assert (result.circuit.feasible, result.circuit.cut == 3) == (finished, finished)
    assert [stage.level for stage in stages] == sorted(stage.level for stage in stages)
    assert stages[-1].level == finished
