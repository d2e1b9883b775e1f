import shutil

import networkx as nx
import numpy as np
import pytest
from qiskit.circuit.library import real_amplitudes
from qiskit.primitives import StatevectorEstimator
from scipy.optimize import minimize

import pbpce
from pbpce import estimate_sweep, sweep
from pbpce.errors import BackendError, InvalidInputError
from pbpce.library import study_jobs
from tests.fixtures.write_study import HERE as FIXTURES
from tests.fixtures.write_study import STUDY as STUDY_02

GRAPH = nx.cycle_graph(6)
QUICK = {"restarts": 1, "processes": 1}


@pytest.fixture(scope="module")
def result():
    return pbpce.solve(GRAPH, 3, seed=1, restarts=1)


@pytest.fixture
def device(monkeypatch, result):
    """Stands in for a solve on hardware. A job needs 40 seconds, and seed 2 fails after 30."""
    calls = []

    def carry_out(task, *, journal, **_):
        seed, cap = task.spec.solver.seed, task.spec.backend.max_qpu_seconds
        calls.append((seed, pytest.approx(cap)))
        seconds = min(cap, 30 if seed == 2 else 40)
        journal.spent(seconds, seconds * 96 / 60)
        if seed == 2:
            raise BackendError("the device went away")
        return result

    monkeypatch.setattr(study_jobs, "carry_out", carry_out)
    return calls


def test_each_row_is_a_solve_and_its_control_is_plain_pce_at_the_final_alpha():
    rows = []
    vary = {"budget": np.arange(2, 4), "solver.seed": range(2)}
    study = sweep(GRAPH, vary, preset="paper", control=True, on_row=rows.append, **QUICK)

    assert study.rows == rows
    assert (study.status, study.vary) == ("succeeded", {"budget": [2, 3], "solver.seed": [0, 1]})
    run = pbpce.solve(GRAPH, 3, seed=1, preset="paper")
    plain = pbpce.solve(GRAPH, 3, seed=1, preset="paper", alpha_rule="fixed", alpha0=run.alpha)
    assert [each.circuit for each in study.results[-2:]] == [run.circuit, plain.circuit]
    assert [row.circuit_value for row in rows[-2:]] == [run.circuit.value, plain.circuit.value]
    assert len(study.results[-1].stages_frame()) == 1
    assert list(study.to_frame()["budget"]) == [2] * 4 + [3] * 4


def test_a_program_is_studied_like_a_graph():
    program = pbpce.Program.from_qubo(np.array([[-1, 3, 0], [0, -2, 0], [0, 0, 1]]))
    study = sweep(program, {"seed": [1, 2]}, **QUICK)
    assert [row.value for row in study.rows] == [-2, -2]


def test_the_users_estimator_runs_every_job_in_this_process():
    class Counting(StatevectorEstimator):
        runs = 0

        def run(self, *pubs, **options):
            self.runs += 1
            return super().run(*pubs, **options)

    estimator = Counting()
    study = sweep(GRAPH, {"budget": [2, 3]}, estimator=estimator, restarts=1, processes=2, seed=1)
    assert estimator.runs == sum(result.usage.estimator_jobs for result in study.results)


def test_a_fake_device_spends_nothing_and_shows_what_the_real_one_would_cost():
    study = sweep(GRAPH, {"backend": ["aer", "fake:fez"]}, budget=3, seed=1, mode="job", **QUICK)
    (free, fake), usage = study.rows, study.results[1].usage
    assert (free.cost, fake.qpu_seconds, study.qpu_seconds) == (0, 0, 0)
    seconds = 2 * usage.estimator_jobs + 350e-6 * usage.shots
    assert fake.cost == pytest.approx(seconds * 96 / 60, rel=0.01)


def test_a_bad_job_stops_the_study_before_any_runs(device):
    with pytest.raises(InvalidInputError, match="in the run with budget 7") as refusal:
        sweep(GRAPH, {"budget": [2, 7]}, backend="ibm:ibm_fez")
    assert (refusal.value.field, device) == ("vary.budget", [])


def test_one_cap_holds_for_all_jobs_and_counts_what_a_failed_one_spent(device):
    options = {"budget": 3, "backend": "ibm:ibm_fez", "mode": "session", "max_qpu_seconds": 100}
    study = sweep(GRAPH, {"seed": [1, 2, 3, 4]}, **options)

    assert device == [(1, 100), (2, 60), (3, 30)]
    assert (study.status, study.qpu_seconds, study.rows[1].cost) == ("failed", 100, 48)
    assert study.rows[1].error == "the device went away"
    assert "cap of 100 QPU seconds is spent" in study.rows[3].error
    assert estimate_sweep(GRAPH, {"seed": [1, 2, 3, 4]}, **options).max_cost == 160


def test_the_cap_holds_across_a_checkpoint(device, tmp_path):
    options = {"budget": 3, "backend": "ibm:ibm_fez", "mode": "session", "checkpoint": tmp_path}
    sweep(GRAPH, {"seed": [2, 3]}, max_qpu_seconds=100, **options)
    sweep(GRAPH, {"seed": [1, 2, 3]}, max_qpu_seconds=100, **options)
    assert device[2:] == [(1, 30), (2, 30), (3, 40)]


def test_an_interrupted_study_goes_on_from_its_folder_with_its_drawn_seed(tmp_path):
    first, stages = [], []
    options = {"vary": {"budget": [2, 3]}, "checkpoint": tmp_path / "study", **QUICK}

    def interrupt(row):
        first.append(row)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sweep(GRAPH, on_row=interrupt, **options)
    study = sweep(GRAPH, on_stage=stages.append, **options)

    assert study.rows[:1] == first
    assert len(stages) == study.rows[1].stages


def test_a_cap_in_dollars_holds_for_all_jobs(device):
    options = {"budget": 3, "backend": "ibm:ibm_fez", "mode": "session", "max_cost": 96}
    study = sweep(GRAPH, {"seed": [1, 3, 4]}, **options)
    assert (study.cost, study.max_cost) == (pytest.approx(96), 96)
    assert [row.status for row in study.rows] == ["succeeded", "succeeded", "failed"]


def test_a_folder_of_release_02_goes_on_where_it_stopped(tmp_path):
    folder, stages = shutil.copytree(FIXTURES / "study-0.2", tmp_path / "study"), []

    study = sweep(GRAPH, checkpoint=folder, on_stage=stages.append, **STUDY_02)

    assert (study.status, study.rows[0].seed) == ("succeeded", 892779552)
    assert [stage.stage for stage in stages] == list(range(2, study.rows[1].stages))
    assert len(list(folder.iterdir())) == 3


def test_the_users_functions_are_varied_by_name_and_resume(tmp_path):
    def double(alpha, t):
        return 2 * alpha

    def triple(alpha, t):
        return 3 * alpha

    def descend(fun, x0, jac=None, bounds=None):
        calls.append(x0)
        return minimize(fun, x0, jac=jac, options={"maxiter": 5})

    calls, vary = [], {"alpha_rule": [double, triple]}
    options = {"budget": 3, "optimizer": descend, "restarts": 1, "checkpoint": tmp_path}
    study = sweep(GRAPH, vary, **options)

    assert [line.split()[0] for line in str(study).splitlines()[1:3]] == ["double", "triple"]
    alphas = [result.stages_frame()["alpha"] for result in study.results]
    assert [each[1] / each[0] for each in alphas] == pytest.approx([2, 3])
    assert sweep(GRAPH, vary, **options).rows == study.rows
    assert len(calls) == sum(row.stages for row in study.rows)
    study.save(tmp_path / "study.zip")
    assert pbpce.replay(tmp_path / "study.zip", optimizer=descend, **vary).same


def test_an_ansatz_is_varied_beside_pbpces_own():
    circuit = real_amplitudes(3, reps=2, name="real")
    study = sweep(GRAPH, {"ansatz": [circuit, None]}, budget=3, seed=1, **QUICK)

    assert [line.split()[0] for line in str(study).splitlines()[1:3]] == ["real", "null"]
    assert len(study.results[0].theta) == circuit.num_parameters != len(study.results[1].theta)


def test_a_study_of_moves_plots_what_each_buys():
    study = sweep(GRAPH, {"max_moves": "0..2..2"}, budget=3, current=[0, 2, 4], seed=1, **QUICK)

    panel = study.plot().axes[0]
    assert (panel.get_label(), list(panel.lines[0].get_ydata())) == ("Cut", [6, 2])
    assert [(row.moved, row.current_value) for row in study.rows] == [(0, 6), (2, 6)]
