from dataclasses import dataclass

import pytest

from pbpce.cli.main import main
from tests.integration.service.harness import CSV


@dataclass(frozen=True)
class Outcome:
    code: int
    out: str
    err: str


@pytest.fixture
def pbpce(capsys, tmp_path, monkeypatch):
    """Runs a command line in this process, in a folder that holds ``path.csv``."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "path.csv").write_bytes(CSV)

    def run(line, *more):
        with pytest.raises(SystemExit) as ended:
            main([*line.split(), *more])
        return Outcome(ended.value.code, *capsys.readouterr())

    return run
