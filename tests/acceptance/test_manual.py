"""The examples of the README and the first-job page run as they are written."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.processes import Deployment

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
INTERPRETERS = {"sh": ["bash", "-euo", "pipefail", "-c"], "python": [sys.executable, "-c"]}


def examples(page):
    return re.findall(r"^```(sh|python)\n(.*?)^```", (ROOT / page).read_text(), re.M | re.S)


@pytest.mark.skipif(not shutil.which("curl"), reason="the examples use curl")
def test_the_examples_run(tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    with Deployment(f"sqlite:///{tmp_path}/jobs.sqlite", tmp_path) as service:
        service.serve()
        url = str(service.http.base_url).rstrip("/")
        path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
        environment = os.environ | {"PATH": path, "PBPCE_URL": url, "no_proxy": "127.0.0.1"}
        for language, code in examples("README.md") + examples("docs/first-job.md"):
            if code.startswith(("make ", "pbpce sweep ")):  # the study has a test of its own
                continue
            code = code.replace("http://127.0.0.1:8000", url).replace("curl ", "curl --fail ")
            command = [*INTERPRETERS[language], code]
            run = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True)
            assert run.returncode == 0, f"{code}\n{run.stderr.decode()}"
        assert [job["status"] for job in service.get("/v1/jobs")["items"]] == ["succeeded"] * 3
    assert len((tmp_path / "sides.csv").read_text().splitlines()) == 41
    assert (tmp_path / "racks.png").read_bytes().startswith(b"\x89PNG")


def test_the_readmes_make_targets_exist():
    targets = re.findall(r"^([a-z]+):", (ROOT / "Makefile").read_text(), re.M)
    named = re.findall(r"(?:^|`)make ([a-z]+)", (ROOT / "README.md").read_text(), re.M)
    assert {"demo", "test"} <= set(named) <= set(targets)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    broken = []
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{file}#{anchor}")
    assert not broken


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}
