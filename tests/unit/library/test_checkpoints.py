import shutil
from pathlib import Path

import networkx as nx
import pytest
from qiskit.circuit.library import efficient_su2

import pbpce
from pbpce.library.study_ledger import Ledger
from pbpce.limits import Limits
from pbpce.spec import Spec
from tests.sample_problems import grid

GRID = grid(3, 4)
OPTIONS = {"budget": 5, "restarts": 2, "threads": 1}


@pytest.fixture
def file(tmp_path):
    """The checkpoint of a solve with a drawn seed, interrupted after its third stage."""

    def interrupt(stage):
        if stage.stage == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        pbpce.solve(GRID, checkpoint=tmp_path / "run", on_stage=interrupt, **OPTIONS)
    return tmp_path / "run"


@pytest.mark.parametrize(("torn", "kept"), [(0, 3), (40, 2)])
def test_a_solve_resumes_to_the_same_result_and_repeats_no_stage(file, torn, kept):
    file.write_bytes(file.read_bytes()[: -torn or None])
    stages, again = [], []

    resumed = pbpce.solve(GRID, checkpoint=file, on_stage=stages.append, **OPTIONS)

    assert resumed == pbpce.solve(GRID, seed=resumed.seed, **OPTIONS)
    assert len(stages) == resumed.stages - kept
    assert pbpce.solve(GRID, checkpoint=file, on_stage=again.append, **OPTIONS) == resumed
    assert again == []


@pytest.mark.parametrize(
    ("graph", "changes", "cause"),
    [(grid(4, 3), {}, "another graph or program"), (GRID, {"layers": 3}, "another layers")],
)
def test_another_solves_checkpoint_is_refused_and_kept(file, graph, changes, cause):
    before = file.read_bytes()
    with pytest.raises(pbpce.InvalidInputError, match=cause):
        pbpce.solve(graph, checkpoint=file, **OPTIONS | changes)
    assert file.read_bytes() == before


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"a,b\nb,c", "some other file"),
        (b'{"pbpce_checkpoint": 1, "id": "a", "job": {}}\nnonsense\n', "damaged"),
        (b'{"pbpce_checkpoint": 1}\n', "damaged"),
        (b'{"pbpce_checkpoint": 99}\n', "newer pbpce"),
    ],
)
def test_a_file_that_is_no_checkpoint_is_left_alone(tmp_path, content, cause):
    (tmp_path / "file").write_bytes(content)
    with pytest.raises(pbpce.InvalidInputError, match=cause):
        pbpce.solve(GRID, checkpoint=tmp_path / "file", **OPTIONS)
    assert (tmp_path / "file").read_bytes() == content


def test_two_solves_cannot_share_a_checkpoint(file):
    def solve_again(_):
        pbpce.solve(GRID, checkpoint=file, **OPTIONS)

    with pytest.raises(pbpce.InvalidInputError, match="in use"):
        pbpce.solve(GRID, checkpoint=file, on_stage=solve_again, **OPTIONS)


def test_a_studys_files_keep_their_names_when_a_release_adds_an_option(tmp_path):
    class Later(Spec):
        added: int = 0

    ledger, options = (
        Ledger.open(tmp_path, Limits()),
        {"problem": {"budget": 3}, "solver": {"seed": 1}},
    )

    assert ledger.checkpoint(Later(**options)) == ledger.checkpoint(Spec(**options))
    assert ledger.checkpoint(Spec(**options)) != ledger.checkpoint(Spec(solver={"seed": 1}))


BARBELL = nx.barbell_graph(4, 0)
KNAPSACK = {
    "sense": "max",
    "linear": [[item, 3 + item % 5] for item in range(8)],
    "constraints": [{"terms": [[item, 2 + item % 3] for item in range(8)], "max": 9}],
}


@pytest.mark.parametrize(
    ("name", "subject", "options", "best"),
    [
        ("cut", BARBELL, {"budget": 4, "training": "estimator", "shots": 64}, 1),
        ("ansatz", BARBELL, {"budget": 4, "ansatz": efficient_su2(3, reps=1)}, 1),
        ("program", KNAPSACK, {"restarts": 1}, 20),
        ("parts", BARBELL, {"parts": 3, "restarts": 1}, 6),
    ],
)
def test_a_file_that_release_0_2_left_after_two_stages_is_resumed(
    tmp_path, name, subject, options, best
):
    kept = Path(__file__).parents[2] / "fixtures" / "checkpoints-0.2" / f"{name}.jsonl"
    stages, copy = [], shutil.copy(kept, tmp_path)
    result = pbpce.solve(subject, seed=0, checkpoint=copy, on_stage=stages.append, **options)
    assert (stages[0].stage, result.value, result.feasible) == (2, best, True)
