"""The container files, with no container engine: their shape, and their commands as processes."""

import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import yaml

from pbpce.limits import Limits
from pbpce.operations.settings import Settings
from pbpce.providers.ibm.settings import IbmSettings
from tests.acceptance.jobs import small_job
from tests.databases import free_port
from tests.processes import Deployment

ROOT = Path(__file__).parents[2]
DOCKERFILE = (ROOT / "Dockerfile").read_text()
SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]


def instructions(name):
    return re.findall(rf"^{name} (.+)", DOCKERFILE, re.MULTILINE)


def test_the_image_is_built_in_stages_and_does_not_run_as_root():
    assert len(instructions("FROM")) == 2
    assert int(instructions("USER")[-1]) > 0
    assert json.loads(instructions("ENTRYPOINT")[-1]) == ["pbpce"]


def test_the_build_context_holds_all_that_the_package_is_made_of():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    needed = {*project["tool"]["setuptools"]["package-dir"].values(), project["project"]["readme"]}

    let_in = re.findall("^!(.+)", (ROOT / ".dockerignore").read_text(), re.MULTILINE)

    assert set(let_in) == needed | {"pyproject.toml", "constraints.txt", "LICENSE"}


@pytest.mark.parametrize("name", SERVICES)
def test_no_service_has_a_built_in_secret(name):
    secrets = [
        value
        for variable, value in SERVICES[name]["environment"].items()
        if re.search("PASSWORD|TOKEN", variable)
    ]

    assert secrets
    assert all(value is None or re.fullmatch(r"\$\{\w+:\?.+\}", value) for value in secrets)


def test_services_start_in_order_and_workers_can_be_scaled():
    assert SERVICES["migrate"]["depends_on"] == {"postgres": {"condition": "service_healthy"}}
    for name in ("api", "worker"):
        awaited = SERVICES[name]["depends_on"]
        assert awaited == {"migrate": {"condition": "service_completed_successfully"}}
    assert not {"ports", "container_name"} & set(SERVICES["worker"])


def variables(*kinds):
    return {
        f"{kind.model_config['env_prefix']}{name}".upper()
        for kind in kinds
        for name in kind.model_fields
    }


@pytest.mark.skipif(not shutil.which("docker-compose"), reason="docker-compose is not installed")
def test_compose_reads_its_file_and_passes_on_every_setting():
    for_all = variables(Settings, Limits) - {"PBPCE_DATABASE_URL"}
    for_workers = variables(IbmSettings) | {"QISKIT_IBM_TOKEN", "QISKIT_IBM_INSTANCE"}
    shell = dict.fromkeys([*for_all, *for_workers, "POSTGRES_PASSWORD"], "given")

    printed = subprocess.check_output(
        ["docker-compose", "config"], cwd=ROOT, env=shell | {"PATH": os.environ["PATH"]}
    )

    config = yaml.safe_load(printed)
    for name, wanted in {
        "migrate": for_all,
        "api": for_all,
        "worker": for_all | for_workers,
    }.items():
        environment = config["services"][name]["environment"]
        assert {key for key in environment if environment[key] == "given"} == {
            *wanted,
            "PGPASSWORD",
        }
    assert config["volumes"]["postgres"]["name"] == "pbpce_postgres"


def test_the_compose_commands_run_a_job_and_pass_their_health_checks(postgres, tmp_path):
    port = free_port()

    def here(command):
        """The command, with the container's address swapped for a free one on loopback."""
        return [word.replace("0.0.0.0", "127.0.0.1").replace("8000", str(port)) for word in command]

    def health_check(name):
        kind, program, *arguments = here(SERVICES[name]["healthcheck"]["test"])
        assert kind == "CMD"
        return Path(sys.executable).with_name(program), *arguments

    url = postgres.new_database()
    program = [Path(sys.executable).with_name("pbpce")]
    with Deployment(url, tmp_path, program=program) as service:
        service.run(*SERVICES["migrate"]["command"])
        key = service.run("keys", "create", "admin", "--admin").strip()
        service.start(*SERVICES["worker"]["command"])
        api = service.start(*here(SERVICES["api"]["command"]))
        service.http.base_url = api.expect(r"http://127.0.0.1:\d+")[0]
        assert service.http.get("/v1/jobs").status_code == 401
        service.http.headers["Authorization"] = f"Bearer {key}"

        assert service.result(service.submit(small_job(1)))["feasible"]
        for name in ("api", "worker"):
            subprocess.run(health_check(name), env={"PBPCE_DATABASE_URL": url}, check=True)
