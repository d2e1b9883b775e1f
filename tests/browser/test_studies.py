"""Studies, two jobs side by side, and going on from a job."""

import csv
import json

from playwright.sync_api import expect

from pbpce.result import Reference
from pbpce.store.queue.leases import Lease
from pbpce.store.queue.work import Prepared
from tests.browser.steps import (
    MARKUP,
    card,
    choose,
    downloaded,
    expect_status,
    expect_to_fit_a_phone,
    fact,
    more,
    press,
    shown_job,
    visit,
)
from tests.integration.service.harness import CSV, JOB, RESULT, SIZE

MISSED = RESULT.model_copy(
    update={"circuit": RESULT.circuit.model_copy(update={"feasible": False})}
)
ANSATZ = """// Three turns
OPENQASM 3.0;
include "stdgates.inc";
input float a;
input float b;
input float c;
qubit[3] q;
ry(a) q[0];
ry(b) q[1];
cx q[0], q[1];
rx(c) q[2];"""
CUT_SHORT = {"stop_reason": "max_seconds"}


def shown_study(page, service):
    expect(card(page, "Means")).to_be_visible()
    return service.http.get(f"/v1/studies/{page.url.rpartition('/')[2]}").json()


def test_a_study_goes_from_the_form_to_its_table_and_plots(page, service, foreseen):
    foreseen.extend(["422", "404"])  # A poll may cross the deletion.
    page.goto(f"{service.url}/#/studies")
    page.get_by_role("link", name="New study").click()
    choose(page, CSV, name=f"{MARKUP}.csv")
    budgets, seeds = (page.get_by_label("Values").nth(line) for line in (0, 1))
    budgets.fill("1, 9")
    expect(card(page, "What to vary").get_by_role("alert")).to_contain_text("with budget 9")
    budgets.fill("1-3")
    expect(card(page, "What to vary").get_by_role("alert")).to_contain_text("write 1..3")
    budgets.fill("1:3")
    seeds.fill("2..10..2")
    expect(budgets).to_have_accessible_description("Read as 1 value: 1 to 3.")
    expect(seeds).to_have_accessible_description("Read as 5 values: 2, 4, 6, 8, and 10.")
    press(page, "Vary another setting")
    page.get_by_label("Varied setting").last.select_option("Registers")
    page.get_by_label("Values").last.fill("auto, 1")
    page.reload()
    expect(fact(page, "Jobs")).to_have_text("10")

    page.get_by_title("Do not vary it").last.click()
    budgets.fill("1, half")
    seeds.fill("1..2")
    page.get_by_label("Control", exact=True).select_option("yes")
    expect(fact(page, "Jobs")).to_have_text("8")
    press(page, "Run study")

    study = shown_study(page, service)
    assert study["vary"] == {"problem.budget": [1, "half"], "solver.seed": [1, 2]}
    expect(page.get_by_role("heading", level=1)).to_have_text(MARKUP)
    expect(page.locator(".about")).to_contain_text("Minimum cut")
    expect(page.get_by_text("Its jobs are waiting. No worker is running")).to_be_visible()
    jobs = [row["job_id"] for row in study["rows"]]
    for job_id, result in [(jobs[0], RESULT), (jobs[2], MISSED.model_copy(update=CUT_SHORT))]:
        service.start(job_id, stages=1).succeed(result)
    first = page.get_by_role("table", name="Means").locator("tbody tr").first.locator("td")
    expect(first).to_contain_text(["1", "PB-PCE", "2", "50% [9%, 91%]"])
    expect(page.get_by_role("img", name="against Budget").locator("canvas")).to_have_count(4)
    expect(page.get_by_text("a time limit cut 1 job short")).to_be_visible()
    with page.expect_download() as saving:
        press(page, "Table as CSV")
    assert [row["job_id"] for row in csv.DictReader(saving.value.path().open())] == jobs
    expect_to_fit_a_phone(page)

    page.get_by_role("link", name="Studies").click()
    expect(page.get_by_role("row", name=MARKUP)).to_contain_text("2 succeeded")
    page.get_by_role("link", name=MARKUP).click()
    press(page, "Cancel")
    expect_status(page, "Cancelled")
    press(page, "Delete")
    press(page, "Delete study")
    expect(page.get_by_role("heading", level=1)).to_have_text("Studies")
    assert service.http.get(f"/v1/studies/{study['id']}").status_code == 404


def test_a_study_of_moves_shows_what_each_buys_beside_the_control(page, service):
    job = JOB | {"problem": {"budget": 2, "current": ["a", "c"]}}
    study = service.http.post(
        "/v1/studies", json={"job": job, "vary": {"max_moves": [0, 2]}}
    ).json()
    reference = Reference(annealing_cut=1, random_cut=5, current_value=7.5, no_circuit_value=2)
    for row, cut, moved in zip(study["rows"], [7.5, 1], [[], ["b", "c"]], strict=True):
        changes = {"cut": cut, "value": cut, "moved": moved, "reference": reference}
        service.start(row["job_id"]).succeed(RESULT.model_copy(update=changes))
    visit(page, service, f"studies/{study['id']}")

    for measure in ("Cut", "Saved by a move"):
        expect(page.get_by_role("img", name=f"{measure} against Most moves")).to_be_visible()
    means = page.get_by_role("table", name="Means")
    cells = means.locator("tbody tr").nth(1).locator("td").all_inner_texts()
    second = dict(zip(means.locator("th").all_inner_texts(), cells, strict=True))
    assert (second["Saved by a move"], second["Gain, no circuit"]) == ("3.25", "0.750")
    expect_to_fit_a_phone(page)


def test_an_ansatz_can_be_varied_against_the_built_in_one(page, service):
    visit(page, service, "studies/new")
    choose(page, CSV)
    for line in (0, 1):
        page.get_by_label("Varied setting").nth(line).select_option("Ansatz")
    page.get_by_label("Values").first.fill(ANSATZ)
    press(page, "Run study")

    assert shown_study(page, service)["vary"] == {"solver.ansatz": [ANSATZ, None]}
    names = page.get_by_role("table", name="Means").locator("td:first-child")
    expect(names).to_have_text(["Three turns", "auto", "All"])


def test_a_control_whose_run_was_cancelled_offers_no_resume(page, service):
    study = service.http.post("/v1/studies", json={"job": JOB, "control": True}).json()
    service.http.post(f"/v1/studies/{study['id']}/cancel")
    visit(page, service, f"jobs/{study['rows'][1]['job_id']}")
    expect(card(page, "Progress")).to_contain_text("Resume its run")
    expect(page.get_by_role("button", name="Resume")).to_be_hidden()

    page.get_by_role("link", name="The control of a run").click()
    press(page, "Resume")
    expect_status(page, "Queued")


def test_a_paid_study_asks_before_it_goes_on_and_can_raise_its_cap(page, service):
    job = JOB | {"backend": {"name": "ibm:fez"}}
    body = {"job": job, "vary": {"seed": [1, 2]}, "max_qpu_seconds": 30}
    visit(page, service, f"studies/{service.http.post('/v1/studies', json=body).json()['id']}")
    press(page, "Cancel")
    press(page, "Resume")
    page.get_by_label("QPU seconds for all jobs").fill("45")
    press(page, "Spend up to this cap")
    expect_status(page, "Queued")
    assert shown_study(page, service)["max_qpu_seconds"] == 45


def test_two_jobs_stand_side_by_side_with_all_that_differs(page, service):
    def pinned(label):
        return {"budget": 2, "pinned": {"selected": [label]}}

    first = service.finished(name="first", solver={"seed": 1}, problem=pinned("a"))
    ring = {"edges": [["a", "c"], ["c", "b"], ["b", "d"]]}
    second = service.submit(name=MARKUP, solver={"seed": 2}, problem=pinned("b"), graph=ring)
    ten_chains = {"chains": [[3 * chain + qubit for qubit in range(3)] for chain in range(10)]}
    size = SIZE.model_copy(update=ten_chains | {"two_qubit_gates": 10 * SIZE.two_qubit_gates})
    lease = Lease(service.db, second)
    lease.claim(0, "played")
    lease.prepare(Prepared("{}", size, b"", ""))
    lease.fail("the device is retired")
    visit(page, service, f"jobs/{first}")
    more(page, "Compare with another job")
    page.get_by_label("Second job").select_option(second)

    differences = page.get_by_role("table", name="Differences").locator("td")
    expect(differences).to_contain_text(["Name", "first", MARKUP, "Seed", "1", "2"])
    expect(differences).to_contain_text(["Graph or program", "Pinned as selected", "a", "b"])
    expect(differences).to_contain_text(["Why it failed", "The device is retired."])
    expect(differences.get_by_text("Two-qubit gates")).to_have_count(0)
    expect(differences.get_by_text("Preset")).to_have_count(0)


def test_a_jobs_circuit_can_be_taken_home_or_measured_elsewhere(page, service):
    theta = [0.1] * 12
    earlier = service.finished(RESULT.model_copy(update={"theta": theta}))
    page.goto(f"{service.url}/#/jobs/{earlier}")
    assert json.loads(downloaded(page, "Settings as JSON")[1])["used"] == RESULT.settings
    assert "(0.1)" in downloaded(page, "Trained circuit")[1]

    more(page, "Go on from its circuit")
    page.get_by_role("radio", name="Only measure").check()
    page.get_by_role("radio", name="Noisy simulator").check()
    press(page, "Run job")
    expect_status(page, "Queued")
    job = service.http.get(f"/v1/jobs/{shown_job(page)}").json()
    assert (job["initial_job"], job["spec"]["solver"]["training"]) == (earlier, "none")
    assert job["spec"]["problem"]["budget"] == JOB["problem"]["budget"]
