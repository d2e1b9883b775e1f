"""The list of jobs, and the states of the whole service: empty, keyed, out of reach."""

import re

import pytest
from playwright.sync_api import expect

from pbpce.store.people import keys
from pbpce.store.tables import jobs
from tests.browser.steps import downloaded, expect_both_sides, expect_status, fact, leaving, press
from tests.databases import new_database
from tests.integration.service.harness import RESULT, serving


@pytest.fixture
def service(request, tab):
    with serving(new_database("sqlite", request)) as running, leaving(tab):
        yield running


def copy_job(service, job_id, copies):
    with service.db.write() as connection:
        row = dict(connection.execute(jobs.select().where(jobs.c.id == job_id)).mappings().one())
        del row["number"]
        rows = [row | {"id": f"{copy:016x}", "name": f"copy {copy}"} for copy in range(copies)]
        connection.execute(jobs.insert(), rows)


def test_the_list_starts_empty_and_stays_live_through_an_outage(page, service, foreseen):
    page.goto(service.url)
    expect(page.get_by_role("heading", name="No jobs yet")).to_be_visible()

    job_id = service.submit(name="racks")
    row, link = page.get_by_role("row", name="racks"), page.get_by_role("link", name="racks")
    expect(row).to_contain_text("#1 in the queue")
    link.focus()
    lease = service.start(job_id, stages=2)
    expect(row).to_contain_text("50%, 2 stages")
    expect(fact(page, "Running")).to_have_text("1")
    expect(link).to_be_focused()

    foreseen.append("ERR_INTERNET_DISCONNECTED")
    page.context.set_offline(True)
    expect(page.get_by_role("alert")).to_contain_text("Disconnected")
    lease.succeed(RESULT)
    page.context.set_offline(False)
    expect(row).to_contain_text("Succeeded")
    expect(page.get_by_role("alert")).to_have_count(0)


def test_10000_jobs_are_paged_and_filtered(page, service):
    service.submit(name="waiting", backend={"name": "fake:fez"})
    cancelled = service.submit()
    service.http.post(f"/v1/jobs/{cancelled}/cancel")
    copy_job(service, cancelled, 9_998)
    page.goto(service.url)
    links = page.get_by_role("table").get_by_role("link")
    expect(page.get_by_text("1–25 of 10,000")).to_be_visible()
    expect(links).to_have_count(25)

    press(page, "Older")
    expect(links.first).to_have_text("copy 9972")
    links.first.click()
    expect_status(page, "Cancelled")
    page.go_back()
    expect(page.get_by_text("26–50 of 10,000")).to_be_visible()

    page.get_by_label("Name").fill("copy 4321")
    expect(links).to_have_text(["copy 4321"])
    page.get_by_label("Status").select_option("Active")
    expect(page.get_by_role("heading", name="No job matches")).to_be_visible()
    page.get_by_label("Name").clear()
    page.get_by_label("Backend").select_option("Noisy simulator")
    expect(page).to_have_url(f"{service.url}/#/?status=active&backend=fake")
    expect(links).to_have_text(["waiting"])


def test_the_key_is_asked_for_and_then_sent_with_everything(page, service, foreseen):
    foreseen.append("401")
    job_id = service.finished()
    secret = keys.create(service.db, "ada", admin=True)
    page.goto(f"{service.url}/#/jobs/{job_id}")
    key = page.get_by_label("API key", exact=True)
    key.fill("wrong")
    key.press("Enter")
    expect(key).to_have_accessible_description(re.compile("unknown or revoked"))

    key.fill(f" {secret} ")
    key.press("Enter")
    expect_both_sides(page, "network")
    page.reload()
    assert downloaded(page, "Circuit as OpenQASM 3")[1] == "OPENQASM 3.0;\n"

    press(page, "Forget key")
    expect(key).to_be_focused()


def test_the_api_reference_shows_a_route_under_the_same_policy(page, service):
    page.goto(f"{service.url}/docs")
    page.get_by_text("/healthz").click()
    expect(page.get_by_role("button", name="Try it out")).to_be_visible()
