"""Headless Chromium, whose pages fail a test if they log an error."""

import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.steps import leaving, visit
from tests.databases import new_database
from tests.integration.service.harness import serving
from tests.processes import DEADLINE

NO_BACKGROUND_NETWORKING = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


# Not for the session: while Playwright runs, its event loop keeps other tests from starting one.
@pytest.fixture(scope="package")
def tab():
    """One for all tests, since opening a window takes longer than most tests do."""
    names = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None:
        required = os.environ.get("PBPCE_REQUIRE_BROWSER") == "1"
        (pytest.fail if required else pytest.skip)("no Chromium was found on PATH")
    expect.set_options(timeout=1000 * DEADLINE)
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(
            executable_path=program, args=NO_BACKGROUND_NETWORKING
        )
        tab = chromium.new_context(reduced_motion="reduce").new_page()
        tab.set_default_timeout(1000 * DEADLINE)
        yield tab
        chromium.close()


@pytest.fixture(scope="package")
def service(request, tab):
    """A service whose worker is played by the test."""
    with serving(new_database("sqlite", request)) as running, leaving(tab):
        yield running


@pytest.fixture
def form(page, service):
    visit(page, service, "new")
    return page


@pytest.fixture
def foreseen():
    """Parts of the console errors that a test brings about. Chromium logs each refusal."""
    return []


@pytest.fixture
def page(tab, service, foreseen):
    """The tab, watched. The policy makes a console error of any request to another host."""
    faults = []

    def check_line(line):
        if line.type == "error" and not any(text in line.text for text in foreseen):
            faults.append(line.text)

    def note_exception(error):
        faults.append(error.stack)

    tab.on("console", check_line)
    tab.on("pageerror", note_exception)
    tab.set_viewport_size({"width": 1000, "height": 600})
    yield tab
    tab.unroute_all()
    tab.evaluate("location.hash = '#/'")  # The next test is spared loading the page again.
    tab.remove_listener("console", check_line)
    tab.remove_listener("pageerror", note_exception)
    assert faults == []
