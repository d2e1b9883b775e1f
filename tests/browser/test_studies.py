"""Studies, two jobs side by side, and going on from a job."""

import csv
import json

from playwright.sync_api import expect

from tests.browser.steps import (
    MARKUP,
    card,
    choose,
    downloaded,
    expect_status,
    fact,
    press,
    shown_job,
)
from tests.integration.service.harness import CSV, JOB, RESULT

MISSED = RESULT.model_copy(
    update={"circuit": RESULT.circuit.model_copy(update={"feasible": False})}
)


def shown_study(page, service):
    expect(card(page, "Means")).to_be_visible()
    return service.http.get(f"/v1/studies/{page.url.rpartition('/')[2]}").json()


def test_a_study_goes_from_the_form_to_its_table_and_plots(page, service, foreseen):
    foreseen.append("422")
    page.goto(f"{service.url}/#/studies")
    page.get_by_role("link", name="New study").click()
    choose(page, CSV, name=f"{MARKUP}.csv")
    budgets, seeds = (page.get_by_label("Values").nth(line) for line in (0, 1))
    budgets.fill("1, 9")
    expect(card(page, "What to vary").get_by_role("alert")).to_contain_text("with budget 9")
    budgets.fill("1, half")
    seeds.fill("1..2")
    page.get_by_label("Control").select_option("yes")
    expect(fact(page, "Jobs")).to_have_text("8")
    press(page, "Run study")

    study = shown_study(page, service)
    assert study["vary"] == {"problem.budget": [1, "half"], "solver.seed": [1, 2]}
    expect(page.get_by_role("heading", level=1)).to_have_text(MARKUP)
    jobs = [row["job_id"] for row in study["rows"]]
    for job_id, result in [(jobs[0], RESULT), (jobs[2], MISSED)]:
        service.start(job_id, stages=1).succeed(result)
    first = page.get_by_role("table", name="Means").locator("tbody tr").first.locator("td")
    expect(first).to_contain_text(["1", "PB-PCE", "2", "50% [9%, 91%]"])
    expect(page.get_by_role("img", name="against Budget").locator("canvas")).to_have_count(4)
    with page.expect_download() as saving:
        press(page, "Table as CSV")
    assert [row["job_id"] for row in csv.DictReader(saving.value.path().open())] == jobs
    page.set_viewport_size({"width": 390, "height": 800})
    page.wait_for_function("() => document.documentElement.scrollWidth === 390")

    page.get_by_role("link", name="Studies").click()
    expect(page.get_by_role("row", name=MARKUP)).to_contain_text("2 succeeded")
    page.get_by_role("link", name=MARKUP).click()
    press(page, "Cancel")
    expect_status(page, "Cancelled")
    press(page, "Delete")
    press(page, "Delete study")
    expect(page.get_by_role("heading", level=1)).to_have_text("Studies")
    assert service.http.get(f"/v1/studies/{study['id']}").status_code == 404


def test_a_study_on_hardware_asks_before_it_spends_or_goes_on(page, service):
    earlier = service.submit(backend={"name": "ibm:fez"})
    page.goto(f"{service.url}/#/studies/new?from={earlier}")
    page.get_by_label("Values").first.fill("1, 2")
    page.get_by_label("QPU seconds for all jobs").fill("30")
    press(page, "Run study")
    press(page, "Spend up to $48.00")

    press(page, "Cancel")
    press(page, "Resume")
    page.get_by_label("QPU seconds for all jobs").fill("45")
    press(page, "Spend up to this cap")
    expect_status(page, "Queued")
    assert shown_study(page, service)["max_qpu_seconds"] == 45


def test_two_jobs_stand_side_by_side(page, service):
    first = service.finished(name="first", solver={"seed": 1})
    second = service.finished(MISSED, name=MARKUP, solver={"seed": 2})
    page.goto(f"{service.url}/#/jobs/{first}")
    page.get_by_text("More", exact=True).click()
    press(page, "Compare with another job")
    page.get_by_label("Second job").select_option(second)

    expect(card(page, "Result").locator(".badge")).to_have_text(
        ["Feasible", "Repaired classically"]
    )
    differences = page.get_by_role("table", name="Differences").locator("td")
    expect(differences).to_contain_text(["Name", "first", MARKUP, "Seed", "1", "2"])
    expect(differences.get_by_text("Preset")).to_have_count(0)


def test_a_jobs_circuit_can_be_taken_home_or_measured_elsewhere(page, service):
    theta = [0.1] * 12
    earlier = service.finished(RESULT.model_copy(update={"theta": theta}))
    page.goto(f"{service.url}/#/jobs/{earlier}")
    assert json.loads(downloaded(page, "Settings as JSON")[1])["used"] == RESULT.settings
    assert "(0.1)" in downloaded(page, "Trained circuit")[1]

    page.get_by_text("More", exact=True).click()
    press(page, "Go on from its circuit")
    page.get_by_role("radio", name="Only measure").check()
    page.get_by_role("radio", name="Noisy simulator").check()
    press(page, "Run job")
    expect_status(page, "Queued")
    job = service.http.get(f"/v1/jobs/{shown_job(page)}").json()
    assert (job["initial_job"], job["spec"]["solver"]["training"]) == (earlier, "none")
    assert job["spec"]["problem"]["budget"] == JOB["problem"]["budget"]
