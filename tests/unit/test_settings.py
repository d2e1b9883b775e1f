import json
import logging
import re
from pathlib import Path

import pytest

from pbpce.limits import Limits
from pbpce.operations import logs
from pbpce.operations.settings import Settings

MANUAL = (Path(__file__).parents[2] / "docs" / "operations.md").read_text(encoding="utf-8")


def test_the_manual_gives_every_setting_with_its_default():
    documented = dict(re.findall(r"^\| `PBPCE_(\w+)` \| (.+?) \|", MANUAL, re.MULTILINE))
    fields = Settings.model_fields | Limits.model_fields

    assert set(documented) == {name.upper() for name in fields}
    for name, field in fields.items():
        if type(field.default) in (int, float):
            assert documented[name.upper()] == f"{field.default:,}"


def test_lists_are_given_with_commas(monkeypatch):
    monkeypatch.setenv("PBPCE_CORS_ORIGINS", "https://a.example, https://b.example")

    assert Settings().cors_origins == ("https://a.example", "https://b.example")


@pytest.mark.parametrize("kind", [Settings, Limits])
def test_an_empty_value_is_the_default(monkeypatch, kind):
    for name in kind.model_fields:
        monkeypatch.setenv(f"PBPCE_{name.upper()}", "")

    assert kind() == kind.model_construct()


@pytest.fixture
def own_logging(monkeypatch):
    """Undoes ``logs.configure`` afterwards."""
    for name in ("", "pbpce", "uvicorn", "dbos"):
        logger = logging.getLogger(name)
        monkeypatch.setattr(logger, "handlers", [])
        monkeypatch.setattr(logger, "level", logger.level)
    yield
    logging.captureWarnings(False)


@pytest.mark.usefixtures("own_logging")
def test_a_log_line_is_one_json_object_with_the_jobs_id(capsys):
    logs.configure(Settings(log_level="debug"))

    with logs.about_job("j1"):
        logging.getLogger("pbpce.worker").info("two\nlines")
    logging.getLogger("pbpce.worker").debug("idle")
    logging.getLogger("urllib3").debug("Authorization: secret")

    first, second = map(json.loads, capsys.readouterr().err.splitlines())
    assert (first["job_id"], first["message"], first["level"]) == ("j1", "two\nlines", "info")
    assert "job_id" not in second
