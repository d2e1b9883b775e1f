import json
import zipfile
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm3
from qiskit.circuit import ParameterVector
from qiskit.quantum_info import Statevector
from scipy.optimize import minimize

import pbpce
from pbpce.errors import InvalidInputError, LimitExceededError
from pbpce.limits import Limits
from pbpce.result.provenance import input_digest

FIXTURES = Path(__file__).parents[2] / "fixtures"
GRID = nx.grid_2d_graph(2, 4)
PROGRAM = {
    "sense": "max",
    "integers": [["lots", 0, 5]],
    "linear": [["lots", 3], ["a", 2], ["b", 1]],
    "products": [[["a", "b", "lots"], -1.5]],
    "constraints": [{"name": "room", "terms": [["lots", 2], ["a", 1], ["b", 1]], "max": 8}],
}
QUICK = {"restarts": 1, "seed": 1}


@pytest.fixture(scope="module")
def result():
    return pbpce.solve(GRID, 4, restarts=2, pinned={"selected": [(0, 0)]})


@pytest.fixture
def saved(result, tmp_path):
    result.save(tmp_path / "run.zip")
    return tmp_path / "run.zip"


def members(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def rewrite(path, changes):
    """A member that is None goes, and a function changes one's JSON in place."""
    contents = members(path)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in (contents | changes).items():
            if callable(content):
                content(document := json.loads(contents[name]))
                archive.writestr(name, json.dumps(document))
            elif content is not None:
                archive.writestr(name, content)


def test_a_result_names_its_software_and_its_input_however_that_was_spelt(tmp_path):
    (tmp_path / "path.csv").write_text("source,target,weight\na,b,2\nb,c,1\n")
    from_file = pbpce.solve(tmp_path / "path.csv", 1, **QUICK).provenance
    same, other = (pbpce.read_graph([("a", "b", 2), ("b", "c", w)]) for w in (1, 1.5))

    assert input_digest(same) == from_file.input_sha256 != input_digest(other)
    assert from_file.libraries["numpy"] == np.__version__
    assert (from_file.device, from_file.calibrated_at) == (None, None)


def test_a_devices_result_names_it_and_its_calibration_and_replays(tmp_path):
    result = pbpce.solve(nx.path_graph(3), 1, backend="fake:fez", chains=1, **QUICK)
    result.save(tmp_path / "run.zip")

    assert "fez" in result.provenance.device
    assert result.provenance.calibrated_at.year >= 2024
    assert pbpce.replay(tmp_path / "run.zip").same


@pytest.mark.parametrize(
    ("subject", "options"),
    [(GRID, {"budget": 3}), (GRID, {"budget": 3, "preset": "paper"}), (PROGRAM, {})],
)
def test_a_results_settings_run_it_again(subject, options):
    first = pbpce.solve(subject, restarts=1, **options)
    again = pbpce.solve(subject, **options | first.settings)
    assert (again.theta, again.settings) == (first.theta, first.settings)


def test_a_loaded_result_gives_its_labels_frames_and_circuit(result, saved):
    loaded = pbpce.load(saved)

    assert loaded == result
    assert (0, 0) in loaded.selected
    assert loaded.to_frame().equals(result.to_frame())
    assert loaded.stages_frame().equals(result.stages_frame())
    written = Statevector(qasm3.loads(members(saved)["circuit.qasm"].decode()))
    assert written.equiv(Statevector(loaded.quantum_circuit()))
    loaded.save(saved.with_name("again.zip"))
    assert saved.with_name("again.zip").read_bytes() == saved.read_bytes()


@pytest.mark.parametrize(
    ("subject", "options"),
    [
        (PROGRAM, {}),
        (GRID, {"budget": 4, "initial": [(0, 0), (0, 1), (1, 0), (1, 1)], "solutions": 3}),
        (GRID, {"parts": [2, 1, 1], "current": {(0, 0): 2, (1, 3): 0}, "max_moves": 1}),
        (GRID, {"budget": 4, "training": "no-circuit"}),
    ],
)
def test_a_replay_gives_the_same_answer(subject, options, tmp_path):
    result = pbpce.solve(subject, restarts=1, **options)
    result.save(tmp_path / "run.zip")

    replay = pbpce.replay(tmp_path / "run.zip")

    assert (replay.same, replay.changes) == (True, [])
    assert replay.results[0].circuit == result.circuit == pbpce.load(tmp_path / "run.zip").circuit


def test_a_saved_result_gives_the_users_ansatz(tmp_path):
    ansatz, angles = QuantumCircuit(2), ParameterVector("a", 4)
    for place, angle in enumerate(angles):
        ansatz.ry(angle, place % 2)
        ansatz.cx(place % 2, 1 - place % 2)
    result = pbpce.solve(nx.path_graph(3), 1, ansatz=ansatz, **QUICK)
    result.save(tmp_path / "run.zip")

    from_json = pbpce.Result.model_validate_json(result.model_dump_json())
    for kept in (pbpce.load(tmp_path / "run.zip"), from_json):
        state = Statevector(kept.quantum_circuit())
        values = [state.expectation_value(each).real for each in kept.observables()]
        assert values == pytest.approx(result.circuit.values, abs=1e-6)
    assert "circuit.qasm" in members(tmp_path / "run.zip")
    assert pbpce.replay(tmp_path / "run.zip").same


def test_an_archive_holds_no_code_so_a_replay_asks_for_the_users_function(tmp_path):
    def conjugate(fun, x0, jac=None, bounds=None):
        return minimize(fun, x0, jac=jac, method="CG", options={"maxiter": 3})

    pbpce.solve(GRID, 4, optimizer=conjugate, **QUICK).save(tmp_path / "run.zip")

    assert pbpce.load(tmp_path / "run.zip").stages_frame().size
    with pytest.raises(InvalidInputError, match=r"own optimizer.*conjugate"):
        pbpce.replay(tmp_path / "run.zip")
    assert pbpce.replay(tmp_path / "run.zip", optimizer=conjugate).same


def test_a_replay_says_what_differs(saved, result):
    def edit(archived):
        archived["value"] += 1
        archived["provenance"]["qiskit"] = "1.0.0"

    rewrite(saved, {"result.json": edit})
    replay = pbpce.replay(saved)

    assert not replay
    assert [(each.name, each.replayed) for each in replay.differences] == [("value", result.value)]
    assert [(each.name, each.archived) for each in replay.changes] == [("qiskit", "1.0.0")]


@pytest.mark.parametrize(("ran", "twin"), [("ibm:ibm_fez", "fake:fez"), ("gone:chip", "aer")])
def test_a_replay_of_a_paid_job_is_simulated(saved, monkeypatch, result, ran, twin):
    asked = []
    monkeypatch.setattr(
        "pbpce.library.replaying.solve", lambda _, **options: asked.append(options) or result
    )
    rewrite(saved, {"options.json": lambda spec: spec["backend"].update(name=ran, max_cost=9)})
    pbpce.replay(saved)
    assert [(options["backend"], options["max_cost"]) for options in asked] == [(twin, None)]


def test_a_study_is_saved_loaded_and_replayed_whole(tmp_path):
    study = pbpce.sweep(GRID, {"budget": [3, 4]}, control=True, processes=1, **QUICK)
    study.save(tmp_path / "study.zip")

    loaded, replay = pbpce.load(tmp_path / "study.zip"), pbpce.replay(tmp_path / "study.zip")

    assert (loaded.rows, loaded.results) == (study.rows, study.results)
    assert (replay.same, replay.runs) == (True, 4)


def test_the_first_version_of_the_format_still_opens():
    job, study = (pbpce.load(FIXTURES / f"archive-1-{kind}.zip") for kind in ("job", "study"))

    assert (dict(job.assignment), job.value) == ({"lots": 4, "a": 0, "b": 0}, 12)
    assert job.provenance.input_sha256 == input_digest(job.course().graph)
    assert job.quantum_circuit().num_qubits == job.qubits
    assert len(job.stages_frame()) == job.stages
    assert [result.cut for result in study.results] == [3, 2]
    assert (0, 0) in study.results[0].course().graph.labels


def test_a_result_that_release_02_saved_still_opens_and_starts_a_run():
    old = pbpce.Result.model_validate_json((FIXTURES / "result-0.2.json").read_text())
    again = pbpce.solve(nx.cycle_graph(6), 3, initial=old, training="none")

    assert (old.cut, old.provenance) == (2, None)
    assert again.circuit.values == pytest.approx(old.circuit.values)
    assert old.quantum_circuit().num_qubits == old.qubits


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"archive.json": None}, "not one of pbpce's"),
        ({"archive.json": '{"pbpce_archive": 2, "kind": "new"}'}, "version 2.*upgrade"),
        ({"stages.json": None}, "stages.json is missing"),
        ({"result.json": "{"}, "in result.json, this is not valid JSON"),
        ({"result.json": lambda result: result.pop("circuit")}, "circuit is missing"),
        ({"result.json": lambda result: result.update(selected=["x"])}, "names 'x'"),
        ({"result.json": lambda result: result["theta"].pop()}, "stages.json does not fit"),
        ({"stages.json": lambda stages: stages[0]["values"].pop()}, "stages.json"),
        ({"stages.json": "[]"}, "stages.json"),
        ({"input.json": "{}"}, "neither a graph nor a program"),
        ({"stages.json": " " * 10**7}, "would unpack from"),
    ],
)
def test_a_damaged_archive_is_refused_with_the_cause(saved, changes, words):
    rewrite(saved, changes)
    with pytest.raises(InvalidInputError, match=f"run.zip: .*{words}"):
        pbpce.load(saved)


def test_no_changed_or_lost_byte_gives_another_result_or_a_crash(saved, result):
    whole, rng = saved.read_bytes(), np.random.default_rng(0)
    for place in [*rng.integers(len(whole), size=20), *range(len(whole) - 200, len(whole), 3)]:
        flipped = bytearray(whole)
        flipped[place] ^= int(rng.integers(1, 256))
        for content in (flipped, whole[:place]):
            saved.write_bytes(content)
            try:
                assert pbpce.load(saved) == result
            except InvalidInputError:
                continue


def test_an_oversized_archive_is_refused_before_it_is_unpacked(saved):
    with pytest.raises(LimitExceededError, match="PBPCE_MAX_ARCHIVE_BYTES"):
        pbpce.load(saved, limits=Limits(max_archive_bytes=saved.stat().st_size + 1))
    with pytest.raises(LimitExceededError, match="PBPCE_MAX_NODES"):
        pbpce.load(saved, limits=Limits(max_nodes=7))
    rewrite(saved, {f"runs/{number}": "" for number in range(20)})
    with pytest.raises(InvalidInputError, match="over 16 members"):
        pbpce.load(saved, limits=Limits(max_study_jobs=1))
