"""Headless Chromium, whose pages fail a test if they log an error or reach for another host."""

import os
import re
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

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
@pytest.fixture(scope="module")
def tab():
    """One for a whole module, since opening a window takes longer than most tests do."""
    names = ("chromium", "chromium-browser", "google-chrome")
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None:
        required = os.environ.get("PBPCE_REQUIRE_BROWSER") == "1"
        (pytest.fail if required else pytest.skip)("no Chromium was found on PATH")
    expect.set_options(timeout=1000 * DEADLINE)
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(
            executable_path=program, args=NO_BACKGROUND_NETWORKING
        )
        tab = chromium.new_page(reduced_motion="reduce")
        tab.set_default_timeout(1000 * DEADLINE)
        yield tab
        chromium.close()


@pytest.fixture(scope="module")
def service(request):
    """A service whose worker is played by the test."""
    with serving(new_database("sqlite", request)) as running:
        yield running


@pytest.fixture
def foreseen():
    """Parts of the console errors that a test brings about. Chromium logs each refusal."""
    return []


@pytest.fixture
def page(tab, service, foreseen):
    """The tab, which leaves the service before that ends, or it would log the outage."""
    faults = []

    def check_line(line):
        if line.type == "error" and not any(text in line.text for text in foreseen):
            faults.append(line.text)

    def check_host(request):
        if not re.match(r"(blob:)?http://127\.0\.0\.1:|data:", request.url):
            faults.append(f"a request for {request.url}")

    listeners = {
        "console": check_line,
        "request": check_host,
        "pageerror": lambda e: faults.append(e.stack),
    }
    for event, listener in listeners.items():
        tab.on(event, listener)
    tab.set_viewport_size({"width": 1100, "height": 700})
    yield tab
    tab.goto("about:blank")
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
    assert faults == []
