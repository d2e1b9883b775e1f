"""The form for a new job."""

import re

import pytest
from playwright.sync_api import expect

from tests.browser.steps import MARKUP, card, choose, expect_status, fact, press, shown_job
from tests.integration.service.harness import CSV, JOB


@pytest.fixture
def form(page, service):
    page.goto(f"{service.url}/#/new")
    return page


def submitted(page, service):
    return service.http.get(f"/v1/jobs/{shown_job(page)}").json()


def test_a_refused_file_says_why_and_a_mended_one_shows_what_was_read(form, foreseen):
    foreseen.append("422")
    choose(form, CSV + b"d,e,<b>heavy</b>\n", name=f"{MARKUP}.csv")
    refusal = card(form, "Graph").get_by_role("alert")
    expect(refusal).to_contain_text(f"{MARKUP}.csv was not read. Line 5")
    expect(refusal).to_contain_text("<b>heavy</b>")
    expect(form.get_by_role("button", name="Run job")).to_be_disabled()

    choose(form, CSV + b"d,d,1\nb,a,3\n")
    expect(card(form, "Graph")).to_contain_text("1 self-loop")
    expect(fact(form, "Total weight")).to_have_text("8")
    form.get_by_text("Read the file differently").click()
    form.get_by_label("Duplicates").select_option("sum")
    expect(fact(form, "Total weight")).to_have_text("10.5")


def test_errors_stand_beside_their_fields_until_they_are_mended(form, service, foreseen):
    foreseen.append("422")
    choose(form, CSV)
    budget, pins = form.get_by_label("Budget"), form.get_by_label("Pin as selected")
    budget.fill("9")
    expect(budget).to_have_accessible_description(re.compile("must be from 1 to 3"))

    budget.fill("25%..3")
    form.get_by_text("More settings").click()
    pins.fill("a, z")
    form.get_by_label("Refine").select_option("no")
    form.get_by_label("Seed").fill(str(2**62 + 1))
    form.get_by_text("More settings").click()
    press(form, "Run job")
    expect(pins).to_be_focused()
    expect(pins).to_have_accessible_description(re.compile("no node 'z'"))
    expect(budget).not_to_have_attribute("aria-invalid", "true")

    pins.fill("a, b")
    pins.press("Enter")
    spec = submitted(form, service)["spec"]
    assert spec["problem"]["budget"] == {"min": "25%", "max": 3}
    assert spec["problem"]["pinned"]["selected"] == ["a", "b"]
    assert (spec["solver"]["refine"], spec["solver"]["seed"]) == (False, 2**62 + 1)


def test_the_columns_that_were_taken_are_shown_and_can_be_changed(form, service):
    choose(form, f"source,target,weight,hub\na,b,2,{MARKUP}\nb,c,3,y\nc,d,4,z\n".encode())
    first = form.get_by_role("table", name="first edges").locator("tbody tr").first.locator("td")
    expect(first).to_have_text(["a", "b", "2"])
    expect(form.get_by_label("Weight column")).to_have_value("weight")

    form.get_by_label("Source column").select_option("target")
    expect(first).to_have_text(["b", "a", "2"])
    form.get_by_label("Weight column").select_option("none")
    expect(first).to_have_text(["b", "a", "1"])
    form.get_by_label("Target column").select_option("hub")
    expect(first).to_have_text(["b", MARKUP, "1"])

    press(form, "Change file")
    choose(form, b"1,2,3\n4,5,6\n6,5,7\n")
    expect(first).to_have_text(["1", "2", "3"])
    form.get_by_label("Header").select_option("yes")
    expect(first).to_have_text(["4", "5", "6"])


def test_the_portfolio_example_is_a_program_with_no_budget_to_set(form, service):
    press(form, "Portfolio")
    expect(card(form, "Program")).to_contain_text("holdings, price")
    expect(card(form, "Problem")).to_be_hidden()
    press(form, "Run job")

    job = submitted(form, service)
    assert (job["variables"], job["constraints"]) == (30, 7)


def test_parts_take_the_place_of_the_budget(form, service):
    choose(form, CSV)
    form.get_by_label("Parts").fill("3")
    expect(form.get_by_label("Budget")).to_be_hidden()
    press(form, "Run job")

    problem = submitted(form, service)["spec"]["problem"]
    assert (problem["parts"], problem["budget"]) == (3, None)


def test_each_training_shows_its_price_in_both_modes(form, service):
    choose(form, CSV)
    form.get_by_role("radio", name="Noisy simulator").check()
    for training, title in [("assisted", "Train on a model"), ("estimator", "Train on the device")]:
        session, batch = (
            service.http.post(
                "/v1/estimates",
                json=JOB
                | {"solver": {"training": training}, "backend": {"name": "fake:fez", "mode": mode}},
            ).json()
            for mode in ("session", "batch")
        )
        expect(card(form, "Training").locator("label", has_text=title)).to_contain_text(
            f"Likely ${session['likely_cost']:,.2f}, at most ${session['cost']:,.2f}"
            f"In batch mode, likely ${batch['likely_cost']:,.2f}"
        )

    form.get_by_role("radio", name="Train on the device").check()
    form.get_by_text("More settings").click()
    for label, value in [("Registers", "1"), ("Chains", "2"), ("Coherent error", "0.05")]:
        form.get_by_label(label).fill(value)
    press(form, "Run job")
    spec = submitted(form, service)["spec"]
    assert (spec["solver"]["training"], spec["solver"]["registers"]) == ("estimator", 1)
    assert (spec["backend"]["chains"], spec["backend"]["coherent_error"]) == (2, 0.05)


def test_a_hardware_job_is_sent_only_once_its_cost_is_accepted(form, service):
    def hardware_jobs():
        return service.http.get("/v1/jobs?backend=ibm:least-busy").json()["items"]

    choose(form, CSV)
    form.get_by_role("radio", name="IBM hardware").check()
    form.get_by_text("More settings").click()
    form.get_by_label("QPU cap").fill("30")
    expect(fact(form, "Estimated cost")).to_have_text("up to $48.00")

    press(form, "Run job")
    expect(form.get_by_role("button", name="Go back")).to_be_focused()
    form.keyboard.press("Enter")
    expect(form.get_by_role("dialog")).to_have_count(0)
    assert hardware_jobs() == []

    press(form, "Run job")
    press(form, "Spend up to $48.00")
    assert submitted(form, service)["spec"]["backend"]["name"] == "ibm:least-busy"
    for action in ("Run again", "Resume"):
        service.http.post(f"/v1/jobs/{shown_job(form)}/cancel")
        press(form, action)
        press(form, "Go back")
    expect_status(form, "Cancelled")
    assert [job["status"] for job in hardware_jobs()] == ["cancelled"]


def test_a_submission_whose_reply_is_lost_makes_no_second_job(form, service, foreseen):
    def lose_reply(route):
        route.fetch()
        route.abort()

    foreseen.append("ERR_FAILED")
    choose(form, CSV, name="lost.csv")
    form.route("**/v1/jobs", lose_reply, times=1)
    press(form, "Run job")
    expect(card(form, "Summary").get_by_role("alert")).to_contain_text("does not answer")
    press(form, "Run job")

    job_id = shown_job(form)
    assert [job["id"] for job in service.http.get("/v1/jobs?name=lost").json()["items"]] == [job_id]


def test_adjusting_a_job_keeps_the_settings_that_are_left_alone(page, service):
    problem = {"budget": [3, 6], "costs": {"a": 3, "b": 2, "c": 1, "d": 2}, "objective": "maxcut"}
    earlier = service.finished(problem=problem, solver={"seed": 2**62 + 1}, priority=3)
    page.goto(f"{service.url}/#/jobs/{earlier}")
    press(page, "Adjust")
    expect(page.get_by_label("Budget")).to_have_value("3..6")
    page.get_by_role("radio", name="Noisy simulator").check()
    press(page, "Run job")

    job, before = submitted(page, service), service.http.get(f"/v1/jobs/{earlier}").json()
    before["spec"]["backend"]["name"] = "fake:fez"
    kept = ("graph_id", "spec", "priority")
    assert [job[key] for key in kept] == [before[key] for key in kept]
    expect(page.locator(".about")).to_contain_text("Noisy simulator (fake:fez)")
