"""The pages while the service fails, and once it is back."""

import os

import pytest
from playwright.sync_api import expect

from tests.browser.steps import card, choose, expect_status, fact, press, shown_job, visit
from tests.integration.service.harness import CSV, JOB


@pytest.mark.parametrize("collection", ["jobs", "studies"])
def test_a_page_outlasts_a_failed_poll(page, service, foreseen, collection):
    foreseen.append("500")
    body = JOB if collection == "jobs" else {"job": JOB, "vary": {"solver.seed": [1, 2]}}
    path = f"{collection}/{service.http.post(f'/v1/{collection}', json=body).json()['id']}"
    visit(page, service, path)
    expect_status(page, "Queued")

    page.route(f"**/v1/{path}", lambda route: route.fulfill(status=500), times=1)
    expect(page.get_by_text("Disconnected")).to_be_visible()
    service.http.post(f"/v1/{path}/cancel")
    expect_status(page, "Cancelled")
    expect(page.get_by_text("Disconnected")).to_be_hidden()


def test_a_submission_whose_reply_is_lost_makes_no_second_job(form, service, foreseen):
    def lose_reply(route):
        route.fetch()
        route.abort()

    foreseen.append("ERR_FAILED")
    choose(form, CSV, name="lost.csv")
    form.route("**/v1/jobs", lose_reply, times=1)
    press(form, "Run job")
    expect(card(form, "Summary")).to_contain_text("the service is back now")
    expect(card(form, "Summary")).not_to_contain_text("does not answer")
    press(form, "Run job")

    job_id = shown_job(form)
    assert [job["id"] for job in service.http.get("/v1/jobs?name=lost").json()["items"]] == [job_id]


def test_a_file_that_has_changed_on_disk_is_not_taken_for_an_outage(form, foreseen, tmp_path):
    foreseen.append("ERR_UPLOAD_FILE_CHANGED")
    path = tmp_path / "roads.csv"
    path.write_bytes(CSV)
    form.get_by_label("Drop a graph file").set_input_files(path)
    expect(fact(form, "Nodes")).to_have_text("4")

    path.write_bytes(CSV + b"d,e,1\n")
    os.utime(path, (0, 0))
    form.get_by_label("Weight column").select_option("none")
    expect(card(form, "Graph").get_by_role("alert")).to_contain_text("changed or moved")
    expect(form.get_by_text("does not answer")).to_be_hidden()
