"""Reproducing the paper, and archives, from the command line."""

import csv
import json
from pathlib import Path

import pytest

from pbpce import load
from tests.databases import new_database
from tests.integration.service.harness import RESULT, refusal, serving


def test_reproduce_prints_the_papers_line_and_ours_and_saves_both_files(pbpce):
    run = pbpce("reproduce --nodes 6 --runs 2 --processes 1 -o runs.csv --plot paper.png")

    _, paper, written, scaled = (line.split() for line in run.out.splitlines()[:4])
    assert paper == ["6", "3", "paper", "100%", "53%", "-8.4%"]
    assert (written[:2], scaled[:3]) == (["ours", "2"], ["ours,", "scaled", "2"])
    assert "of 4 runs" in run.err
    rows = list(csv.DictReader(Path("runs.csv").read_text().splitlines()))
    assert [row["loss_scale"] for row in rows] == [""] * 4 + ["beta_c"] * 4
    assert Path("paper.png").read_bytes().startswith(b"\x89PNG")


def test_a_solve_is_archived_reported_and_replayed(pbpce):
    solved = pbpce("solve path.csv --budget 2 --restarts 1 --archive run.zip")

    assert pbpce("result run.zip").out == solved.out
    assert pbpce("replay run.zip").out == "The answer is the same, bit for bit.\n"
    measured = pbpce("solve path.csv --budget 2 --initial run.zip --training none --json")
    assert json.loads(measured.out)["theta"] == load("run.zip").theta


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("replay path.csv", "not a zip file"),
        ("replay absent.zip", "No such file"),
        ("reproduce --nodes six", "such as 6,14"),
        ("solve path.csv --budget 2 --archive path.csv", "would overwrite"),
    ],
)
def test_bad_input_is_refused(pbpce, line, words):
    run = pbpce(line)
    assert (run.code, words in run.err) == (2, True), run.err


def test_the_service_exports_a_job_and_a_study_that_has_results_for_some(pbpce, request):
    result = RESULT.model_copy(update={"theta": []})  # as release 0.1 stored it
    with serving(new_database("sqlite", request)) as service:
        there = f"--url {service.url}"
        study = json.loads(pbpce(f"sweep path.csv --vary budget=2,1 --json {there}").out)
        job = study["rows"][0]["job_id"]
        refusal(service.http.get(f"/v1/jobs/{job}/archive"), 409)
        service.start(job, stages=3).succeed(result)

        assert pbpce(f"export {job} job.zip {there}").code == 0
        assert pbpce(f"export {study['id']} study.zip {there}").code == 0
        assert "no job or study" in pbpce(f"export {'0' * 32} none.zip {there}").err

    assert load("job.zip") == result
    assert load("job.zip").course().options.problem.budget == 2
    assert load("study.zip").results == [result, None]


def test_a_saved_answer_is_todays_assignment_and_the_report_lists_the_moves(pbpce):
    Path("today.csv").write_text("node,side\na,1\nb,0\nc,1\nd,0\n")
    line = "solve path.csv --budget 2 --current today.csv --max-moves 2 --solutions 2 --seed 1"

    report = " ".join(pbpce(line, "--answer", "2", "-o", "second.json").out.split())

    assert "Moves 2 " in report
    assert "Cut 1 (feasible), after classical refinement Today's cut 7.5" in report
    assert "No circuit 1," in report
    assert "so the answer is proved optimal Solutions 1. 1 with 2 moves" in report
    assert Path("second.json").exists()
