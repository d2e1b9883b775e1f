"""The list of jobs: empty, long, searched, and out of reach."""

import pytest
from playwright.sync_api import expect

from pbpce.store.tables import jobs
from tests.browser.steps import expect_status, fact, leaving, press
from tests.databases import new_database
from tests.integration.service.harness import RESULT, serving


@pytest.fixture
def service(request, tab):
    with (
        serving(new_database(getattr(request, "param", "sqlite"), request)) as running,
        leaving(tab),
    ):
        yield running


def copy_job(service, job_id, copies):
    with service.db.write() as connection:
        row = dict(connection.execute(jobs.select().where(jobs.c.id == job_id)).mappings().one())
        del row["number"]
        names = {f"{copy:016x}": f"copy {copy}" for copy in range(copies)}
        rows = [row | {"id": id_, "name": name, "search_name": name} for id_, name in names.items()]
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


@pytest.mark.parametrize("service", ["postgresql"], indirect=True)
def test_10000_jobs_are_paged_searched_and_filtered(page, service):
    waiting = service.submit(name="Écluse 100%", backend={"name": "fake:fez"}, project="canals")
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

    searches = {"éCLUSE": "Écluse 100%", "y 9996": "copy 9996", "%": "Écluse 100%"}
    searches |= {"y 9995": "copy 9995", waiting: "Écluse 100%", "copy 4321": "copy 4321"}
    for words, found in searches.items():
        page.get_by_label("Name").fill(words)
        expect(links).to_have_text([found])
    page.get_by_label("Status").select_option("Active")
    expect(page.get_by_role("heading", name="No job matches")).to_be_visible()
    page.get_by_label("Name").clear()
    page.get_by_label("Backend").select_option("Noisy simulator")
    page.get_by_label("Project").fill("canals")
    expect(page).to_have_url(f"{service.url}/#/?status=active&backend=fake&project=canals")
    expect(links).to_have_text(["Écluse 100%"])


def test_the_api_reference_shows_a_route_under_the_same_policy(page, service):
    page.goto(f"{service.url}/docs")
    page.get_by_text("/healthz").click()
    expect(page.get_by_role("button", name="Try it out")).to_be_visible()
