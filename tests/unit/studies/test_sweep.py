import networkx as nx
import numpy as np
import pytest
from qiskit.primitives import StatevectorEstimator

import pbpce
from pbpce import estimate_sweep, sweep
from pbpce.errors import BackendError, InvalidInputError
from pbpce.library import study_jobs

GRAPH = nx.cycle_graph(6)
QUICK = {"restarts": 1, "processes": 1}


@pytest.fixture(scope="module")
def result():
    return pbpce.solve(GRAPH, 3, seed=1, restarts=1)


@pytest.fixture
def device(monkeypatch, result):
    """Stands in for ``solve`` on hardware. A job needs 40 seconds, and seed 2 fails after 30."""
    calls = []

    def solve(subject, *, seed, max_qpu_seconds, on_spent, **_):
        calls.append((seed, max_qpu_seconds))
        on_spent(min(max_qpu_seconds, 30 if seed == 2 else 40))
        if seed == 2:
            raise BackendError("the device went away")
        return result

    monkeypatch.setattr(study_jobs, "solve", solve)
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
    options = {"budget": 3, "backend": "ibm:ibm_fez", "max_qpu_seconds": 100}
    study = sweep(GRAPH, {"seed": [1, 2, 3, 4]}, **options)

    assert device == [(1, 100), (2, 60), (3, 30)]
    assert (study.status, study.qpu_seconds, study.rows[1].cost) == ("failed", 100, 48)
    assert study.rows[1].error == "the device went away"
    assert "cap of 100 QPU seconds is spent" in study.rows[3].error
    assert estimate_sweep(GRAPH, {"seed": [1, 2, 3, 4]}, **options).max_cost == 160


def test_the_cap_holds_across_a_checkpoint(device, tmp_path):
    options = {"budget": 3, "backend": "ibm:ibm_fez", "checkpoint": tmp_path / "study"}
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
