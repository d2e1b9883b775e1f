"""The package as users install it: away from the checkout, with nothing fetched."""

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from tests.acceptance.jobs import small_job
from tests.processes import Deployment

ROOT = Path(__file__).parents[2]
OFFLINE = ["--quiet", "--no-deps", "--no-index", "--no-build-isolation", "--no-cache-dir"]


def run(*command, **options):
    subprocess.run(command, check=True, **options)


def pip(python, *arguments):
    run(python, "-m", "pip", "--disable-pip-version-check", *arguments, *OFFLINE)


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """A git repository of the sources as they are now, committed or not."""
    folder = tmp_path_factory.mktemp("repository")
    for name in ("pbpce", "service", "worker", "migrations", "examples"):
        shutil.copytree(ROOT / name, folder / name)
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@localhost"]
    for arguments in (["init", "--quiet"], ["add", "."], ["commit", "--quiet", "--message=test"]):
        run(*git, *arguments, cwd=folder, env=os.environ | {"GIT_CONFIG_GLOBAL": os.devnull})
    return folder


def installed(source, venv):
    """The folder of packages in a new environment, which borrows our dependencies alone."""
    run(sys.executable, "-m", "venv", "--without-pip", venv)
    site = Path(sysconfig.get_path("purelib", vars={"base": venv}))
    (site / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    pip(venv / "bin" / "python", "install", "--ignore-installed", "--no-compile", source)
    return site


def files_of(site):
    return {path.relative_to(site) for path in (site / "pbpce").rglob("*")}


def lend_compiled_code(site):
    """Spare a compilation. Numba takes a cached function whose source file looks the same."""
    for index in (ROOT / "pbpce").rglob("*.nbi"):
        cache = site / index.parent.relative_to(ROOT)
        if not cache.exists():
            shutil.copytree(index.parent, cache)
            for source in cache.parent.glob("*.py"):
                shutil.copystat(ROOT / source.relative_to(site), source)


def test_a_wheel_or_a_git_url_gives_a_copy_that_migrates_and_runs_a_job(repository, tmp_path):
    pip(sys.executable, "wheel", "--wheel-dir", tmp_path, repository)
    venv = tmp_path / "venv"
    site, python = installed(next(tmp_path.glob("*.whl")), venv), venv / "bin" / "python"
    from_git = installed(f"git+{repository.as_uri()}", tmp_path / "other")

    assert Path("pbpce/examples/racks.csv") in files_of(site) == files_of(from_git)
    lend_compiled_code(site)

    with Deployment("", tmp_path, program=[venv / "bin" / "pbpce"], XDG_DATA_HOME="") as service:
        serve = service.serve()

        job = service.submit(small_job(1))
        assert service.result(job)["feasible"]
        (tmp_path / "job.zip").write_bytes(service.http.get(f"/v1/jobs/{job}/archive").content)
        assert "the same, bit for bit" in service.run("replay", "job.zip")
        assert "ours, scaled" in service.run("reproduce", "--nodes=6", "--runs=1", "--processes=1")
        assert service.http.get("/").status_code == 200
        assert {process.cmdline()[0] for process in serve.descendants()} == {str(python)}
    assert list(tmp_path.rglob("pbpce/pbpce.sqlite")), "the default database is in the user's home"
