"""What a released program may import stays where it was."""

import pkgutil
import tomllib
from importlib import import_module
from pathlib import Path

import pytest

import pbpce

RELEASED = {
    "pbpce": "BackendError Client Graph InvalidInputError PbpceError Result Stage read_graph solve",
    "pbpce.errors": "PbpceError InvalidInputError LimitExceededError BackendError CapReachedError "
    "JobCancelledError",
    "pbpce.client": "Client JobFailedError ServiceError WaitTimeoutError",
    "pbpce.spec": "Spec ProblemSpec SolverSpec BackendSpec BudgetRange Pins Label Objective Preset "
    "Training AlphaRule Optimizer EncodingName Mode Amount",
    "pbpce.result": "Result Stage Usage CircuitSize CircuitAnswer Reference Estimate Course "
    "StopReason",
    "pbpce.jobs": "Job JobPage JobStage StagePage Event EventPage StoredGraph Drawing Worker "
    "WorkerPage Overview Status",
    "pbpce.limits": "Limits",
    "pbpce.money": "BudgetTerms SpendingBudget UsageItem UsagePage Pause Quote",
}


@pytest.mark.parametrize("module", RELEASED)
def test_released_names_import_from_where_they_did(module):
    home = import_module(module)
    assert [name for name in RELEASED[module].split() if not hasattr(home, name)] == []


def test_every_exported_name_loads():
    assert set(RELEASED["pbpce"].split()) <= set(pbpce.__all__)
    assert all(getattr(pbpce, name) for name in pbpce.__all__)


def test_only_public_modules_lie_loose_in_the_root():
    loose = {each.name for each in pkgutil.iter_modules(pbpce.__path__[:1]) if not each.ispkg}
    assert {f"pbpce.{name}" for name in loose - {"__main__"}} <= set(RELEASED)


def test_a_wheel_gets_every_package():
    root = Path(pbpce.__file__).parents[1]
    listed = tomllib.loads((root / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    found = {
        ".".join(file.parent.relative_to(root).parts).removeprefix("pbpce").lstrip(".")
        for folder in ("pbpce", "service", "worker", "examples")
        for file in (root / folder).rglob("*.py")
        if not file.with_name("pyproject.toml").exists()  # a plug-in is a project of its own
    }
    assert {f"pbpce.{name}".rstrip(".") for name in found} | {"pbpce.migrations"} == set(listed)
