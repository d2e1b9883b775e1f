"""The form for a new job."""

import re

from playwright.sync_api import expect

from tests.browser.steps import (
    MARKUP,
    card,
    choose,
    expect_status,
    fact,
    held_back,
    more,
    press,
    shown_job,
    submitted,
    visit,
)
from tests.integration.service.harness import CSV, JOB, RESULT


def test_typing_a_name_while_the_file_is_read_starts_no_job(form, service):
    name = form.get_by_label("Name", exact=True)
    with held_back(form, "**/v1/uploads*") as until_asked:
        choose(form, CSV)
        until_asked()
        name.press_sequentially("Camping")
    expect(fact(form, "Cost")).to_have_text("Free")
    form.keyboard.type(" list")

    expect(name).to_be_focused()
    expect(name).to_have_value("Camping list")
    found = service.http.get("/v1/jobs?name=Camping").json()["items"]  # which ignores case
    assert [job["name"] for job in found if job["name"].startswith("Camping")] == []


def test_a_price_is_marked_as_stale_until_the_new_one_comes(form):
    choose(form, CSV)
    backend, stale = fact(card(form, "Summary"), "Backend"), form.get_by_text("Updating")
    expect(backend).to_have_text("aer")
    with held_back(form, "**/v1/estimates") as until_asked:
        form.get_by_role("radio", name="IBM hardware").check()
        until_asked()
        expect(stale).to_be_visible()
        expect(backend).to_have_css("text-decoration-line", "line-through")
    expect(backend).to_have_text("ibm:least-busy")
    expect(stale).to_be_hidden()


def test_a_table_with_two_likely_weights_offers_its_columns(form, foreseen):
    foreseen.append("422")
    choose(form, b"From,To,Distance km,Traffic\na,b,2,10\nb,c,3,20\nc,d,4,40\n")
    weight = form.get_by_label("Weight column")
    expect(weight).to_have_accessible_description(re.compile("choose with “Weight column”"))
    expect(weight).to_be_in_viewport()
    expect(card(form, "Graph")).not_to_contain_text("--weight")

    weight.select_option("Traffic")
    expect(fact(form, "Total weight")).to_have_text("70")


def test_a_message_names_the_field_and_comes_into_view(form, foreseen):
    foreseen.append("422")
    choose(form, CSV)
    with held_back(form, "**/v1/estimates"):
        form.get_by_label("Budget").fill("[")
        form.get_by_text("More settings").click()
        form.get_by_label("Priority").scroll_into_view_if_needed()

    message = card(form, "Problem").get_by_role("alert")
    expect(message).to_contain_text("“Budget” cannot be '['")
    expect(message).to_be_in_viewport()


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


def test_the_columns_that_were_taken_are_shown_and_can_be_changed(form, foreseen):
    foreseen.append("422")  # The second file is first tried with the columns of the first.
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


def test_parts_take_the_place_of_the_budget_and_can_start_from_an_answer(page, service):
    parts = [["a", "b"], ["c"], ["d"]]
    earlier = service.finished(RESULT.model_copy(update={"parts": parts}), problem={"parts": 3})
    visit(page, service, f"jobs/{earlier}")
    more(page, "Use its answer as today's layout")
    page.get_by_label("Parts").fill("50:25:25")
    expect(page.get_by_label("Budget")).to_be_hidden()
    page.get_by_label("Imbalance").fill("10%")
    page.get_by_label("Pins, part by part").fill("\nc")
    page.get_by_label("Most moves").fill("1")
    press(page, "Run job")

    expect_status(page, "Queued")
    problem = submitted(page, service)["spec"]["problem"]
    assert (problem["parts"], problem["imbalance"], problem["max_moves"]) == ([50, 25, 25], 0.1, 1)
    assert (problem["current"]["parts"], problem["pinned"]["parts"]) == (parts, [[], ["c"]])


def test_a_saved_partition_can_be_todays_layout(form, service):
    choose(form, CSV)
    form.get_by_text("More settings").click()
    saved = form.get_by_label("Load a saved partition")
    file = {"name": "saved.csv", "mimeType": "text/csv"}
    saved.set_input_files(file | {"buffer": CSV})
    expect(form.get_by_role("alert")).to_contain_text("“saved.csv” is no saved partition")

    saved.set_input_files(file | {"buffer": b"node,side\na,1\nb,0\nc,1\n"})
    form.get_by_label("Cost of a move").fill("0.5")
    press(form, "Run job")
    current = submitted(form, service)["spec"]["problem"]["current"]
    assert (current["selected"], current["unselected"]) == (["a", "c"], ["b"])


def test_each_training_and_mode_shows_its_price_and_how_often_it_queues(form, service):
    def expect_price(title, choice, solver=(), backend=()):
        asked = {"solver": dict(solver), "backend": {"name": "fake:fez", **dict(backend)}}
        estimate = service.http.post("/v1/estimates", json=JOB | asked).json()
        waits = estimate["likely"]["waits"]
        expect(card(form, title).locator("label", has_text=choice)).to_contain_text(
            f"Likely ${estimate['likely_cost']:,.2f}, at most ${estimate['cost']:,.2f}"
            f"Queues { {1: 'once', 2: 'twice'}.get(waits, f'{waits} times') }"
        )

    choose(form, CSV)
    form.get_by_role("radio", name="Noisy simulator").check()
    expect_price("Training", "Train on a model")
    expect_price("Training", "Train on the device", {"training": "estimator"})
    form.get_by_role("radio", name="Train on the device").check()
    expect_price("Mode", "Keeps the device", {"training": "estimator"}, {"mode": "session"})
    expect_price("Mode", "Pays only for the QPU", {"training": "estimator"}, {"mode": "batch"})

    form.get_by_role("radio", name="Batch Pays").check()
    form.get_by_text("More settings").click()
    for label, value in [("Registers", "1"), ("Chains", "2"), ("Coherent error", "0.05")]:
        form.get_by_label(label).fill(value)
    press(form, "Run job")
    spec = submitted(form, service)["spec"]
    assert (spec["solver"]["training"], spec["solver"]["registers"]) == ("estimator", 1)
    asked = {"mode": "batch", "chains": 2, "coherent_error": 0.05}
    assert asked.items() <= spec["backend"].items()


def test_a_hardware_job_is_sent_only_once_its_cost_is_accepted(form, service):
    def hardware_jobs():
        return service.http.get("/v1/jobs?backend=ibm:least-busy").json()["items"]

    choose(form, CSV)
    form.get_by_role("radio", name="IBM hardware").check()
    form.get_by_text("More settings").click()
    form.get_by_role("radio", name="Train on the device").check()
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
