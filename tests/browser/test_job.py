"""One job's page."""

import json
import re
from datetime import UTC, datetime, timedelta

from playwright.sync_api import expect

from pbpce.providers.interface import Wait
from pbpce.result import Reference
from pbpce.store.tables import jobs
from tests.browser.steps import (
    MARKUP,
    card,
    downloaded,
    expect_both_sides,
    expect_status,
    fact,
    listed,
    more,
    press,
    shown_job,
    visit,
)
from tests.integration.service.harness import RESULT, checkpoint


def answer(selected, circuit=None, **changes):
    """A result that selects those labels, with those changes to the circuit's answer."""
    circuit = RESULT.circuit.model_copy(update={"selected": selected} | (circuit or {}))
    return RESULT.model_copy(update={"selected": selected, "circuit": circuit} | changes)


def test_the_page_follows_a_job_from_the_queue_to_its_failure(page, service):
    job_id = service.submit()
    page.goto(f"{service.url}/#/jobs/{job_id}")
    expect_status(page, "Queued")
    expect(card(page, "Progress")).to_contain_text("No worker is running")

    lease = service.start(job_id, stages=1)
    expect(fact(card(page, "Progress"), "Binarization")).to_have_text("25%")
    lease.commit([checkpoint(2), checkpoint(3)])
    page.get_by_text("As a table").click()
    expect(card(page, "Stages").locator("tbody td:nth-child(3)")).to_have_text(
        ["25%", "50%", "75%"]
    )

    lease.fail(f"the device said {MARKUP}")
    expect_status(page, "Failed")
    expect(page.get_by_role("alert")).to_contain_text(f"The device said {MARKUP}")
    press(page, "Resume")
    expect_status(page, "Queued")
    expect(page.get_by_role("alert")).to_have_count(0)


def test_a_hidden_tabs_title_shows_when_its_job_ends(page, service):
    job_id = service.submit(name="racks")
    lease = service.start(job_id, stages=2)
    page.goto(f"{service.url}/#/jobs/{job_id}")
    with page.expect_response(f"**/v1/jobs/{job_id}/events*"):
        page.evaluate("Object.defineProperty(document, 'hidden', {value: 1, configurable: 1}), 0")
    expect(page).to_have_title("50% · racks · pbpce")

    lease.succeed(RESULT)
    expect(page).to_have_title("Succeeded · racks · pbpce")
    page.evaluate("delete document.hidden")


def test_the_circuits_answer_is_kept_apart_from_the_classical_ones(page, service):
    circuit = {"selected": ["a", "d"], "cut": 6.5, "value": 6.5}
    reference = Reference(annealing_cut=0.5, random_cut=8.5, no_circuit_value=3.5)
    job_id = service.finished(answer(["a", "b"], circuit, reference=reference))
    page.goto(f"{service.url}/#/jobs/{job_id}")

    rows = card(page, "Result").get_by_role("listitem")
    expect(rows.locator("strong")).to_have_text(
        ["Circuit", "6.5", "No circuit", "3.5", "Refined", "1", "Annealing", "0.5", "Chance", "8.5"]
    )
    expect(card(page, "Result")).to_contain_text("With no circuit, the same training does better")
    expect(card(page, "Result")).to_contain_text("25% of the way from chance to annealing")
    page.get_by_text("Nodes on each side").click()
    expect(listed(page, "Selected")).to_have_text(["a", "b"])
    assert downloaded(page, "Partition as CSV (refined)")[1].split()[2] == "b,1"
    page.get_by_role("radio", name="Refined").press("ArrowRight")
    expect(listed(page, "Selected")).to_have_text(["a", "d"])
    expect(card(page, "Partition")).to_contain_text("2 cut edges")
    name, text = downloaded(page, "Partition as CSV (the circuit's own)")
    assert (name, text.split()[2]) == (f"partition-{job_id}-circuit.csv", "b,0")


def test_a_job_says_what_it_waits_for_and_since_when(page, service):
    job_id = service.submit(name="asleep")
    since = datetime.now(UTC) - timedelta(hours=1, minutes=30)
    service.start(job_id).note_wait(Wait(backend="ibm:fez", jobs=["d1"], since=since))
    waiting = re.compile(r"in the queue of ibm:fez \(job d1\)\. Waiting since .*, for 1 h 3\d min")

    visit(page, service)
    expect(page.get_by_role("row", name="asleep")).to_contain_text(waiting)
    page.get_by_role("link", name="asleep").click()
    expect(card(page, "Progress")).to_contain_text(waiting)


def test_the_time_that_a_job_lay_cancelled_is_no_part_of_its_run(page, service):
    job_id = service.finished()
    hours = {"started_at": jobs.c.finished_at - 7_290, "idle_seconds": 7_200}
    with service.db.write() as connection:
        connection.execute(jobs.update().where(jobs.c.id == job_id).values(hours))
    visit(page, service, f"jobs/{job_id}")
    expect(fact(page, "From start to end")).to_have_text(re.compile("1 min (29|30) s"))
    expect(fact(page, "Stopped in between")).to_have_text("2 h 0 min")


def test_names_and_labels_stay_as_they_were_given(page, service):
    labels = [MARKUP, 2**60 + 1, 2**60, "</script>"]
    edges = [labels[:2], labels[1:3], labels[2:]]
    job_id = service.finished(answer(labels[:2]), name=MARKUP, graph={"edges": edges})
    page.goto(f"{service.url}/#/")
    page.get_by_role("link", name=MARKUP).click()

    expect(page.get_by_role("heading", level=1)).to_have_text(MARKUP)
    page.get_by_text("Nodes on each side").click()
    expect(listed(page, "Selected")).to_have_text([MARKUP, str(2**60 + 1)])
    page.get_by_role("radio", name="Matrix").check()
    expect_both_sides(page, "matrix")
    page.get_by_role("img", name="matrix").hover()
    expect(page.locator(".tooltip")).to_contain_text(" × ")
    expect(page.locator("main img")).to_have_count(0)
    assert json.loads(downloaded(page, "Result as JSON")[1]) == (
        service.http.get(f"/v1/jobs/{job_id}/result").json()
    )


def test_a_job_can_be_run_again_renamed_and_deleted(page, service, foreseen):
    foreseen.append("404")
    first = service.finished(solver={"seed": 7, "restarts": 2})
    page.goto(f"{service.url}/#/jobs/{first}")
    press(page, "Run again")
    expect_status(page, "Queued")
    solver = service.http.get(f"/v1/jobs/{shown_job(page)}").json()["spec"]["solver"]
    assert solver["restarts"] == 2
    assert solver["seed"] != 7
    more(page, "Change its name or project")
    page.get_by_label("Name", exact=True).fill("Second try")
    press(page, "Save")
    expect(page.get_by_role("heading", level=1)).to_have_text("Second try")

    page.go_back()
    press(page, "Delete")
    press(page, "Delete job")
    expect(page.get_by_role("heading", level=1)).to_have_text("Jobs")
    page.go_back()
    expect(page.get_by_role("heading", name="No such job")).to_be_visible()


def test_a_graph_of_5000_nodes_is_a_matrix_and_is_laid_out_in_a_worker(page, service):
    ring = [[node, (node + 1) % 5_000] for node in range(5_000)]
    job_id = service.submit(graph={"edges": ring}, problem={"budget": "half"})
    service.start(job_id).succeed(answer(list(range(2_500))))
    page.goto(f"{service.url}/#/jobs/{job_id}")

    expect_both_sides(page, "matrix")
    expect(card(page, "Partition")).to_contain_text("2 cut edges")
    with page.expect_worker() as started:
        page.get_by_role("radio", name="Network").check()
    assert started.value.url.endswith("layout-worker.js")
    expect(page.get_by_role("img", name="network")).to_have_attribute("aria-busy", "false")


def test_every_view_fits_a_phone_in_either_theme(page, service):
    job_id = service.finished(name="w" * 200, project="p" * 100)
    page.set_viewport_size({"width": 390, "height": 800})
    views = {"": "Any status", "new": "Run job", "studies/new": "Run study"}
    views |= {"usage": "Nothing was spent"}
    views |= {f"jobs/{job_id}": "2 selected", f"compare?a={job_id}&b={job_id}": "agree on 4"}
    for view, sign in views.items():
        page.goto(f"{service.url}/#/{view}")
        expect(page.get_by_role("main")).to_contain_text(sign, use_inner_text=True)
        assert page.evaluate("document.documentElement.scrollWidth") == 390

    press(page, "Switch between light and dark")
    page.reload()
    expect(page.locator("html")).to_have_css("color-scheme", "dark")
    press(page, "Switch between light and dark")
    expect(page.locator("html")).to_have_css("color-scheme", "light dark")
