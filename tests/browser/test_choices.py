"""What the user chose in the form stays wherever it still applies."""

import json
import unicodedata

from playwright.sync_api import expect

from tests.browser.steps import card, choose, drop, fact, press, submitted, visit
from tests.integration.service.harness import CSV

ROADS = "source,target,weight,toll\na,b,2,10\nb,c,3,20\nc,d,4,40\n"
LOADED = json.dumps(
    {
        "nodes": [{"id": node, "load": load} for load, node in enumerate("abcd", 1)],
        "links": [
            {"source": a, "target": b, "weight": 1, "toll": 5} for a, b in ("ab", "bc", "cd")
        ],
    }
)
PROGRAM = {
    "sense": "max",
    "integers": [["lots", 0, 12]],
    "linear": [["lots", 3], ["tent", 2], ["rope", 1]],
}


def test_adjusting_a_job_keeps_the_settings_that_are_left_alone(page, service):
    problem = {"budget": [3, 6], "costs": {"a": 3, "b": 2, "c": 1, "d": 2}, "objective": "maxcut"}
    earlier = service.finished(problem=problem, solver={"seed": 2**62 + 1}, priority=3, project="x")
    visit(page, service, f"jobs/{earlier}")
    press(page, "Adjust")
    expect(page.get_by_label("Budget")).to_have_value("3..6")
    press(page, "Run job")

    job, before = submitted(page, service), service.http.get(f"/v1/jobs/{earlier}").json()
    kept = ("graph_id", "spec", "priority", "project")
    assert [job[key] for key in kept] == [before[key] for key in kept]


def test_another_file_keeps_the_settings_and_says_what_it_has_no_place_for(page, service):
    problem = {"budget": 2, "objective": "maxcut", "pinned": {"selected": ["a", "d"]}}
    earlier = service.finished(problem=problem, solver={"seed": 5}, backend={"name": "fake:fez"})
    visit(page, service, f"new?from={earlier}")
    expect(fact(page, "Nodes")).to_have_text("4")
    drop(page, "other.csv", "source,target\na,b\nb,x\nx,y\ny,z\n")
    expect(card(page, "Graph")).to_contain_text("were dropped: the pin on “d”")
    press(page, "Run job")

    job = submitted(page, service)
    problem, solver, backend = (job["spec"][part] for part in ("problem", "solver", "backend"))
    assert (job["nodes"], solver["seed"], backend["name"]) == (5, 5, "fake:fez")
    assert (problem["objective"], problem["budget"]) == ("maxcut", 2)
    assert problem["pinned"]["selected"] == ["a"]


def test_a_file_dropped_after_an_example_keeps_the_settings(form):
    press(form, "Frustrated lattice")
    expect(fact(form, "Nodes")).to_have_text("64")
    form.get_by_role("radio", name="Train on the device").check()
    drop(form, "roads.csv", ROADS)

    expect(fact(form, "Nodes")).to_have_text("4")
    expect(form.get_by_label("Objective")).to_have_value("maxcut")
    expect(form.get_by_role("radio", name="Train on the device")).to_be_checked()


def test_a_corrected_column_outlasts_the_header_and_another_drop(form):
    drop(form, "roads.csv", ROADS)
    form.get_by_label("Weight column").select_option("toll")
    expect(fact(form, "Total weight")).to_have_text("70")
    with form.expect_response("**/v1/uploads*header=true*"):
        form.get_by_label("Header").select_option("yes")
    expect(fact(form, "Total weight")).to_have_text("70")
    expect(form.get_by_label("Weight column")).to_have_value("toll")

    drop(form, "roads.csv", ROADS + "d,e,5,80\n")
    expect(fact(form, "Total weight")).to_have_text("150")


def test_the_form_is_as_it_was_after_another_drop_a_reload_and_back(form, service, foreseen):
    def expect_as_set():
        expect(fact(form, "Total weight")).to_have_text("15")
        expect(form.get_by_label("Node costs")).to_have_value("load")
        expect(form.get_by_label("Budget")).to_have_value("4")

    drop(form, "loaded.json", LOADED)
    form.get_by_label("Weight column").select_option("toll")
    form.get_by_text("More settings").click()
    form.get_by_label("Node costs").select_option("load")
    form.get_by_label("Budget").fill("4")
    with form.expect_response("**/v1/uploads*"):
        drop(form, "loaded.json", LOADED)
    expect_as_set()

    form.reload()
    expect_as_set()
    press(form, "Run job")
    assert submitted(form, service)["spec"]["problem"]["costs"] == "load"
    form.go_back()
    expect_as_set()

    foreseen.append("422")
    drop(form, "plain.csv", CSV.decode())
    expect(card(form, "Graph")).to_contain_text("weight column “toll” and node costs from “load”")


def test_names_with_commas_or_decomposed_accents_can_be_pinned(form, service):
    choose(form, 'source,target\n"Dupont, Jean",Zoé\nZoé,b\nb,c\nc,"Roy, A"\nc,d\n'.encode())
    expect(fact(form, "Nodes")).to_have_text("6")
    form.get_by_text("More settings").click()
    form.get_by_label("Pin as selected").fill(unicodedata.normalize("NFD", "Dupont, Jean, Zoé"))
    form.get_by_label("Pin as not selected").fill('"Roy, A"')
    press(form, "Run job")

    pinned = submitted(form, service)["spec"]["problem"]["pinned"]
    selected = [unicodedata.normalize("NFC", label) for label in pinned["selected"]]
    assert (selected, pinned["unselected"]) == (["Dupont, Jean", "Zoé"], ["Roy, A"])


def test_a_programs_variables_can_be_pinned(form, service):
    drop(form, "camping.json", json.dumps(PROGRAM))
    expect(fact(form, "Integers among them")).to_have_text("1")
    form.get_by_text("More settings").click()
    form.get_by_label("Pin as selected").fill("tent")
    form.get_by_label("Pin to a value").fill("lots = 3")
    press(form, "Run job")

    pinned = submitted(form, service)["spec"]["problem"]["pinned"]
    assert (pinned["selected"], pinned["values"]) == (["tent"], {"lots": 3})
