"""From a CSV file to a picture of its partition, with a real worker."""

import csv
import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.browser.steps import (
    card,
    downloaded,
    drop,
    expect_both_sides,
    expect_status,
    fact,
    leaving,
    listed,
    press,
    shown_job,
)
from tests.databases import new_database
from tests.processes import Deployment

RACKS = Path(__file__).parents[2] / "examples" / "racks.csv"
KNAPSACK = """Maximize
 worth: 6 tent + 4 rope + 5 stove + book
Subject To
 weight: 6 tent + 3 rope + 4 stove + 2 book <= 7
Binaries
 tent rope stove book
End
"""


@pytest.fixture(scope="module")
def service(request, tab, tmp_path_factory):
    folder = tmp_path_factory.mktemp("dashboard")
    # No takeover is tested here, so a stall of a loaded machine should not cause one.
    url = new_database("sqlite", request)
    with Deployment(url, folder, PBPCE_WORKER_TIMEOUT="60") as deployment, leaving(tab):
        deployment.serve(workers=1)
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
    winner = f"Start {result['circuit']['start'] + 1} ★"
    expect(page.get_by_role("radio", name=winner)).to_be_checked()
    expect(card(page, "Stages").locator("canvas")).to_have_count(5)

    name, text = downloaded(page, "Partition as CSV")
    assert name == f"partition-{shown_job(page)}.csv"
    assert len(list(csv.DictReader(text.splitlines()))) == 2 * len(result["selected"])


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
