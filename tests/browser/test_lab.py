"""A service with keys: whose data is shown, and the money that they share."""

import csv
import re
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect

from pbpce.store.people import keys
from tests.browser.steps import (
    MARKUP,
    card,
    choose,
    downloaded,
    expect_status,
    expect_to_fit_a_phone,
    fact,
    leaving,
    more,
    press,
    shown_job,
    sign_in,
    visit,
)
from tests.databases import new_database
from tests.integration.service.harness import CSV, RESULT, serving

PAID = {"name": "ibm:fez", "max_cost": 150}


@pytest.fixture(scope="module")
def service(request, tab):
    with serving(new_database("sqlite", request), max_active_jobs=6) as running, leaving(tab):
        yield running


@pytest.fixture(scope="module")
def secrets(service):
    made = {
        name: keys.create(service.db, name, admin=name == "ada") for name in ("ada", "bob", "eve")
    }
    service.http.headers["Authorization"] = f"Bearer {made['ada']}"
    return SimpleNamespace(**made)


@pytest.fixture
def signed_in(page, service, secrets):
    """Opens a view as that user, without the prompt."""

    def open_as(name, view):
        page.goto(f"{service.url}/healthz")
        page.evaluate("key => sessionStorage.setItem('pbpce.key', key)", getattr(secrets, name))
        visit(page, service, view)

    return open_as


def by(secret):
    return {"Authorization": f"Bearer {secret}"}


def test_nothing_of_one_key_is_left_for_the_next(page, service, secrets, foreseen):
    foreseen.extend(["401", "404"])
    job_id = service.finished(name="Secret plan", headers=by(secrets.bob))
    visit(page, service, f"jobs/{job_id}")
    sign_in(page, f" {secrets.bob} ", remember=True)
    expect(page).to_have_title(re.compile("Secret plan"))
    assert downloaded(page, "Circuit as OpenQASM 3")[1] == "OPENQASM 3.0;\n"

    with page.context.new_page() as other:
        visit(other, service, "studies")
        press(other, "Forget key")
        expect(page).to_have_title("Key needed · pbpce")
    sign_in(page, "wrong")
    key = page.get_by_label("API key", exact=True)
    expect(key).to_have_accessible_description(re.compile("unknown or revoked"))
    assert page.evaluate("localStorage.getItem('pbpce.key') ?? sessionStorage.length") == 0
    assert "Secret plan" not in page.content()

    sign_in(page, secrets.eve)
    expect(page.get_by_role("heading", name="No such job")).to_be_visible()
    assert "Secret plan" not in page.content()


def test_an_admin_sets_a_budget_and_approves_what_is_over_its_threshold(
    page, service, secrets, signed_in, foreseen
):
    foreseen.append("422")
    signed_in("ada", "usage")
    press(page, "New budget")
    dialog = page.get_by_role("dialog")
    terms = {"Name": MARKUP, "Dollars": "lots", "Owners": "bob", "Approval above": "100"}
    for label, text in terms.items():
        dialog.get_by_label(label).fill(text)
    dialog.get_by_label("Period").select_option("quarter")
    press(page, "Save budget")
    expect(dialog.get_by_role("alert")).to_contain_text("should be a number")
    dialog.get_by_label("Dollars").fill("5000")
    press(page, "Save budget")
    budget = card(page, MARKUP)
    expect(budget).to_contain_text("$5,000.00 a quarter")

    job_id = service.submit(by(secrets.bob), backend=PAID, project="racks", name="Dear")
    visit(page, service)
    page.get_by_role("link", name="Show", exact=True).click()
    expect(page.get_by_role("table").get_by_role("link")).to_have_text(["Dear"])
    expect(page.get_by_role("row", name="Dear")).to_contain_text("by bob for racks")
    page.get_by_role("link", name="Dear").click()
    more(page, "Change its priority")
    dialog.get_by_label("Priority").fill("7")
    press(page, "Save")
    expect(fact(page, "Priority")).to_have_text("7")
    press(page, "Approve")
    press(page, "Approve up to $150.00")
    expect(page.get_by_text("waits for an admin")).to_have_count(0)
    assert service.http.get(f"/v1/jobs/{job_id}").json()["approval"] == "approved"

    service.start(job_id).spend(25, 40)
    visit(page, service, "usage")
    expect(budget.get_by_role("listitem")).to_have_text(
        ["$40.00 spent", "$110.00 held for unfinished jobs", "$4,850.00 left"]
    )
    press(page, "Pause paid work")
    dialog.get_by_role("button", name="Pause").click()
    expect(page.get_by_text("An admin has paused paid work")).to_be_visible()
    assert service.http.get("/v1/hardware").json()["paused"]
    press(page, "Resume paid work")
    dialog.get_by_role("button", name="Resume").click()
    press(page, "Delete")
    press(page, "Delete budget")
    expect(card(page, "Budgets")).to_contain_text("No budget is set")
    expect(page.locator("main img")).to_have_count(0)


def test_a_member_sees_their_own_spending_and_is_offered_nothing_that_would_be_refused(
    page, service, secrets, signed_in, foreseen
):
    foreseen.append("422")
    terms = {"dollars": 200, "owners": ["eve", "ada"], "approve_over": 0}
    service.http.put("/v1/budgets/small", json=terms)
    for name, project, cost in [("eve", MARKUP, 16), ("eve", None, 8), ("ada", "hers", 32)]:
        job_id = service.submit(by(getattr(secrets, name)), backend=PAID, project=project)
        service.http.post(f"/v1/jobs/{job_id}/approve")
        lease = service.start(job_id)
        lease.spend(cost / 1.6, cost)
        lease.succeed(RESULT)

    signed_in("eve", "usage?by=project")
    cells = page.get_by_role("table", name="Spending").locator("td:is(:first-child, :last-child)")
    expect(cells).to_have_text([MARKUP, "$16.00", "No project", "$8.00", "All", "$24.00"])
    expect(page.get_by_role("img", name="over time").locator("canvas")).to_be_visible()
    expect(page.get_by_role("main").get_by_role("button")).to_have_text(["Save as CSV"])
    page.get_by_label("Group by").select_option("Person")
    expect(cells).to_have_text(["eve", "$24.00", "All", "$24.00"])
    with page.expect_download() as saving:
        press(page, "Save as CSV")
    (row,) = csv.DictReader(saving.value.path().read_text().splitlines())
    assert (row["owner"], float(row["cost"])) == ("eve", 24)
    expect_to_fit_a_phone(page)

    visit(page, service, "studies/new")
    choose(page, CSV)
    page.get_by_label("Values").first.fill("1, 2")
    expect(page.get_by_role("alert")).to_contain_text("10 jobs")
    expect(fact(page, "Jobs")).to_have_count(0)

    visit(page, service, "new")
    choose(page, CSV)
    page.get_by_role("radio", name="IBM hardware").check()
    page.get_by_text("More settings").click()
    page.get_by_label("Cap in dollars").fill("150")
    expect(card(page, "Summary").get_by_role("alert")).to_contain_text("This would be refused")
    page.get_by_label("Cap in dollars").fill("100")
    press(page, "Run job")
    expect(page.get_by_role("dialog")).to_contain_text("wait for an admin's approval")
    press(page, "Spend up to")
    expect_status(page, "Queued")
    expect(page.get_by_text("This waits for an admin's approval")).to_be_visible()
    expect(page.get_by_role("button", name="Approve")).to_be_hidden()
    assert service.http.get(f"/v1/jobs/{shown_job(page)}").json()["owner"] == "eve"
