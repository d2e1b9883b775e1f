"""From a file to its answer, with a real worker, and the stand-in in place of IBM."""

import csv
import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

import pbpce
from tests.browser.steps import (
    card,
    downloaded,
    drop,
    expect_both_sides,
    expect_status,
    fact,
    leaving,
    listed,
    more,
    press,
    shown_job,
    submitted,
    visit,
)
from tests.databases import new_database
from tests.processes import Deployment
from tests.standin import StandIn

RACKS = Path(__file__).parents[2] / "examples" / "racks.csv"
KNAPSACK = """Maximize
 worth: 6 tent + 4 rope + 5 stove + book
Subject To
 weight: 6 tent + 3 rope + 4 stove + 2 book <= 7
Binaries
 tent rope stove book
End
"""
TRIANGLES = "source,target\na,b\nb,c\nc,a\nc,d\nd,e\ne,f\nf,d\n"


@pytest.fixture(scope="module")
def ibm():
    with StandIn() as standin:
        yield standin


@pytest.fixture(scope="module")
def service(request, tab, tmp_path_factory, ibm):
    folder = tmp_path_factory.mktemp("dashboard")
    # No takeover is tested here, so a stall of a loaded machine should not cause one.
    url = new_database("sqlite", request)
    with Deployment(url, folder, PBPCE_WORKER_TIMEOUT="60") as deployment, leaving(tab):
        deployment.serve(workers=1, **ibm.environment)
        deployment.url = str(deployment.http.base_url).rstrip("/")
        yield deployment


def test_a_dropped_csv_becomes_a_picture_in_one_click(page, service):
    page.goto(str(service.http.base_url))
    drop(page, "racks.csv", RACKS.read_text())
    press(page, "Run job")

    expect_status(page, "Succeeded")
    expect_both_sides(page, "network")
    result = service.result(shown_job(page))
    expect(page.get_by_role("heading", level=1)).to_have_text("racks")
    expect(card(page, "Result").locator(".figure")).to_have_text(f"{result['cut']:,g}")
    winner = f"Restart {result['circuit']['start'] + 1} ★"
    expect(page.get_by_role("radio", name=winner)).to_be_checked()
    expect(card(page, "Stages").locator("canvas")).to_have_count(5)

    name, text = downloaded(page, "Partition as CSV")
    assert name == f"partition-{shown_job(page)}.csv"
    assert len(list(csv.DictReader(text.splitlines()))) == 2 * len(result["selected"])

    expect(fact(page, "Input's SHA-256")).to_have_text(result["provenance"]["input_sha256"])
    page.get_by_text("Download", exact=True).click()
    with page.expect_download() as saving:
        press(page, "Archive of the whole run")
    assert pbpce.load(saving.value.path()).selected == result["selected"]


def test_a_dropped_lp_file_becomes_a_feasible_answer(page, service):
    page.goto(str(service.http.base_url))
    drop(page, "knapsack.lp", KNAPSACK)
    expect(card(page, "Program")).to_contain_text("Maximize")
    press(page, "Run job")

    expect_status(page, "Succeeded")
    expect(listed(page, "Chosen")).to_have_text(["rope", "stove"])
    row = page.get_by_role("row", name="weight").get_by_role("cell")
    expect(row).to_have_text(["weight", "", "7", "at most 7"])


def test_an_example_can_be_watched_cancelled_and_resumed(page, service):
    page.goto(str(service.http.base_url.join("/#/new")))
    press(page, "Microservices")
    expect(fact(page, "Nodes")).to_have_text("32")
    page.get_by_text("More settings").click()
    page.get_by_label("Seed").fill("5")

    with service.probes.hold(5, after=2):
        press(page, "Run job")
        expect(card(page, "Progress")).to_contain_text("after 2 stages")
        expect_both_sides(page, "network")
        press(page, "Cancel")
        expect_status(page, re.compile("Cancel"))
    expect_status(page, "Cancelled")
    press(page, "Resume")

    expect_status(page, "Succeeded")
    expect(card(page, "Events")).to_contain_text(re.compile(r"with \d+ stages kept"))


def test_a_training_with_no_circuit_is_never_shown_as_a_circuits(form):
    drop(form, "triangles.csv", TRIANGLES)
    form.get_by_role("radio", name="IBM hardware").check()
    form.get_by_role("radio", name="Train with no circuit").check()
    press(form, "Run job")

    expect_status(form, "Succeeded")
    names = card(form, "Result").get_by_role("listitem").locator("strong:first-child")
    expect(names).to_have_text(["No circuit", "Refined", "Annealing", "Chance"])
    expect(form.get_by_role("region").get_by_text("circuit's")).to_have_count(0)


def test_a_circuit_of_many_restarts_is_measured_once_and_priced_as_on_the_device(page, service):
    edges = [line.split(",") for line in TRIANGLES.split()[1:]]
    job = {"graph": {"edges": edges}, "problem": {"budget": 3}, "solver": {"restarts": 12}}
    visit(page, service, f"jobs/{service.submit(job)}")
    expect_status(page, "Succeeded")
    more(page, "Go on from its circuit")
    page.get_by_role("radio", name="Only measure").check()
    page.get_by_role("radio", name="Noisy simulator").check()
    page.get_by_label("Device to imitate").select_option("manila")
    press(page, "Run job")

    expect(page.locator(".about")).to_contain_text("fake:manila")
    expect_status(page, "Succeeded")
    job = submitted(page, service)
    cost = service.result(job["id"])["usage"]["device_cost"]
    expect(fact(page, "Estimator jobs")).to_have_text("1")
    expect(fact(page, "On the real device")).to_contain_text(f"${cost:,.2f} for")
    expect(fact(page, "Estimated as likely")).to_contain_text(
        f"${job['estimate']['likely_cost']:,.2f} for"
    )


def test_a_paid_job_and_a_paid_study_reach_the_provider_only_once_accepted(
    form, service, ibm, foreseen
):
    foreseen.append("404")  # The stand-in's device has no snapshot to draw its chip from.
    drop(form, "triangles.csv", TRIANGLES)
    form.get_by_role("radio", name="IBM hardware").check()
    form.get_by_label("Device", exact=True).fill("standin")
    form.get_by_text("More settings").click()
    form.get_by_label("Cap in dollars").fill("40")
    press(form, "Run job")
    press(form, "Go back")
    assert service.get("/v1/jobs", backend="ibm")["items"] == []
    press(form, "Run job")
    press(form, "Spend up to")
    expect_status(form, "Succeeded")
    expect(fact(form, "Cap in dollars")).to_have_text("40")
    expect(fact(form, "Cost")).to_contain_text(f"${ibm.cloud.bill * 1.6:,.2f} for")

    more(form, "Start a study from it")
    form.get_by_title("Do not vary it").first.click()
    form.get_by_label("Values").fill("1, 2")
    form.get_by_label("Dollars for all jobs").fill("70")
    press(form, "Run study")
    press(form, "Go back")
    assert service.get("/v1/studies")["items"] == []
    bill = ibm.cloud.bill
    press(form, "Run study")
    press(form, "Spend up to")
    expect_status(form, "Succeeded")
    expect(form.locator(".about")).to_contain_text(f"${(ibm.cloud.bill - bill) * 1.6:,.2f} of $70")
