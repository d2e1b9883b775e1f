"""The dashboard's files, as the service sends them."""

import re

import pytest

from pbpce.service.dashboard import STATIC
from pbpce.store.people import keys
from tests.databases import new_database
from tests.integration.service.harness import refusal, serving


@pytest.fixture(scope="module")
def http(request):
    """A client with no key, of a service that needs one."""
    with serving(new_database("sqlite", request)) as service:
        keys.create(service.db, "ada")
        yield service.http


@pytest.mark.parametrize("path", ["/", "/docs"])
def test_a_page_and_all_that_it_links_load_without_a_key(http, path):
    page = http.get(path)
    assert page.headers["content-type"].startswith("text/html")
    links = re.findall(r'(?:href|src)="([^"#]+)', page.text)
    assert len(links) > 5
    assert [link for link in links if "//" in link or http.get(link).status_code != 200] == []
    refusal(http.get("/v1/jobs"), 401)


@pytest.mark.parametrize("path", ["/", "/docs", "/static/index.html", "/static/js/main.js"])
def test_the_policy_allows_no_inline_code_and_no_other_host(http, path):
    headers = http.get(path).headers
    policy = dict(rule.split(" ", 1) for rule in headers["content-security-policy"].split("; "))
    assert policy["default-src"] == policy["frame-ancestors"] == "'none'"
    assert policy["script-src"] == policy["style-src"] == policy["connect-src"] == "'self'"
    assert headers["x-content-type-options"] == "nosniff"


def test_a_module_is_checked_for_changes_at_every_load(http):
    module = http.get("/static/js/main.js")
    assert module.headers["content-type"].startswith("text/javascript")
    assert module.headers["cache-control"] == "no-cache"
    again = http.get("/static/js/main.js", headers={"If-None-Match": module.headers["etag"]})
    assert again.status_code == 304


@pytest.mark.parametrize("path", ["/static/missing.js", "/static/js", "/static/%2e%2e/app.py"])
def test_only_the_static_files_are_served(http, path):
    refusal(http.get(path), 404)


def test_no_module_turns_text_into_markup():
    sinks = re.compile(r"innerHTML|outerHTML|insertAdjacentHTML|document\.write|DOMParser")
    modules = list((STATIC / "js").rglob("*.js"))
    assert modules
    assert [path.name for path in modules if sinks.search(path.read_text("utf-8"))] == []


def test_every_vendored_library_has_its_licence_and_version():
    listed = (STATIC / "vendor" / "README.md").read_text("utf-8")
    for library in filter(lambda path: path.is_dir(), (STATIC / "vendor").iterdir()):
        assert list(library.glob("LICENSE*"))
        assert re.search(rf"`{library.name}/`.*\| \d+\.\d+\.\d+ \|", listed)
