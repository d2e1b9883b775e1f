import csv
import json
from pathlib import Path

import pytest

from pbpce.cli.varying import read_vary
from tests.databases import new_database
from tests.integration.service.harness import RESULT, serving

SWEEP = "sweep path.csv --vary budget=1,2 --vary seed=1..2 --restarts 1"


@pytest.fixture
def service(request, monkeypatch):
    with serving(new_database("sqlite", request)) as running:
        monkeypatch.setenv("PBPCE_URL", running.url)
        yield running


def test_values_are_numbers_words_ranges_or_json():
    flags = ["seed=1..3, 10..30..10", "alpha-rule=fixed", "budget=half,0.3,1:5", 'budget=["2..4"]']
    assert read_vary([*flags, "refine=true,false"]) == {
        "seed": [1, 2, 3, 10, 20, 30],
        "alpha_rule": ["fixed"],
        "budget": ["half", 0.3, "1..5", "2..4"],
        "refine": [True, False],
    }


def test_one_command_gives_the_table_the_rows_and_the_plot(pbpce):
    run = pbpce(f"{SWEEP} --control --processes 1 -o rows.csv --plot study.png")

    lines = [line.split() for line in run.out.splitlines()]
    assert (run.code, lines[0][:4]) == (0, ["Budget", "Method", "Runs", "Success"])
    assert [line[:3] for line in lines[5:7]] == [["all", "PB-PCE", "4"], ["all", "control", "4"]]
    rows = list(csv.DictReader(Path("rows.csv").read_text().splitlines()))
    assert [row["control"] for row in rows] == ["False", "True"] * 4
    assert Path("study.png").read_bytes().startswith(b"\x89PNG")


def test_one_circuit_is_measured_with_several_settings(pbpce):
    Path("first.json").write_text(pbpce("solve path.csv --budget 2 --restarts 1 --json").out)
    line = "sweep path.csv --budget 2 --initial first.json --training none --processes 1 --json"

    rows = json.loads(pbpce(line, "--vary", "shots=1000,4000").out)["rows"]

    cut = json.loads(Path("first.json").read_text())["circuit"]["cut"]
    assert [(row["circuit_value"], row["stages"]) for row in rows] == [(cut, 1)] * 2


def test_a_dry_run_prices_the_whole_study_under_one_cap(pbpce):
    run = pbpce(f"{SWEEP} --backend ibm:ibm_fez --max-qpu-seconds 30 --dry-run")
    assert "30 seconds ($48.00) for all jobs" in run.out


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--budget 2", "varies nothing"),
        ("--vary budget", "write NAME=VALUES"),
        ("--vary budget=3..1", "holds 0 numbers"),
        ("--vary budget=[1,", "not valid JSON"),
        ("--vary budgte=1,2", "did you mean 'budget'"),
        ("--vary budget=1,9", "in the run with budget 9"),
        ("--vary budget=1,2 -o path.csv", "would overwrite"),
        ("--vary budget=1,2 --checkpoint path.csv", "checkpoint is a folder"),
        ("--vary budget=1,2 --priority 3", "add --submit"),
        ("--vary budget=1,2 --submit --processes 2", "not for a service"),
        ("--vary budget=1,2 --submit --initial first.json", "not for a service"),
        ("--vary budget=1,2 --initial-job 1f", "add --submit"),
    ],
)
def test_a_slip_is_named_before_anything_runs(pbpce, flags, words):
    run = pbpce(f"sweep path.csv {flags}")
    assert (run.code, run.out, words in run.err) == (2, "", True), run.err


def test_a_study_is_sent_followed_and_deleted(pbpce, service):
    assert json.loads(pbpce(f"{SWEEP} --submit --dry-run --json").out)["jobs"] == 4
    study_id = pbpce(f"{SWEEP} --submit --idempotency-key k").out.strip()
    assert pbpce("studies list").out.splitlines()[1].split()[:2] == [study_id, "queued"]
    first, *rest = json.loads(pbpce("studies show --json", study_id).out)["rows"]
    service.start(first["job_id"]).fail("no luck")
    for row in rest:
        service.start(row["job_id"]).succeed(RESULT)

    run = pbpce(f"{SWEEP} --submit --idempotency-key k -o rows.csv")

    assert (run.code, "1 failed: no luck" in run.err) == (1, True)
    assert len(Path("rows.csv").read_text().splitlines()) == 5
    assert "1 queued, 3 succeeded" in pbpce("studies resume", study_id).out
    assert pbpce("studies delete", study_id).code == 4
    assert "is cancelled" in pbpce("studies cancel", study_id).out
    assert pbpce("studies delete", study_id).code == 0
    assert pbpce("studies show", study_id).code == 2
