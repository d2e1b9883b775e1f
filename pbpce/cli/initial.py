"""What ``--initial`` starts from: a result as ``--json`` prints it, or a file of ``--output``."""

import csv
from pathlib import Path
from typing import Annotated, Any
from zipfile import is_zipfile

import typer

from pbpce.errors import InvalidInputError
from pbpce.graphs.messages import show
from pbpce.result import Result
from pbpce.wire.validation import parse_json, validated

InitialFile = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE",
        help="Start from a run's circuit, as --json or --archive saves it; or from an answer, as "
        "--output saves it.",
    ),
]


def read_initial(path: Path) -> Any:
    """The file as ``pbpce.solve`` takes it for ``initial``."""
    from pbpce.graphs.decoding import decode

    if is_zipfile(path):
        return load_result(path)
    try:
        text = decode(path.read_bytes())[0].strip()
        return _from_json(parse_json(text)) if text.startswith(("{", "[")) else _from_lines(text)
    except OSError as error:
        raise InvalidInputError(f"--initial: cannot read {path}: {error.strerror}") from error
    except (InvalidInputError, csv.Error) as error:
        raise InvalidInputError(f"--initial: in {path}, {error}") from error


def load_result(path: Path) -> Result:
    """The result in a job's archive."""
    from pbpce.archives.loading import load

    if not isinstance(loaded := load(path), Result):
        raise InvalidInputError(f"{path} holds a study, not a job; open it with pbpce.load")
    return loaded


def _from_json(document: Any) -> Any:
    if isinstance(document, list):
        return document
    if "circuit" in document:
        return validated(Result, document)
    return document.get("selected", document)


def _from_lines(text: str) -> list[int] | dict[str, int]:
    """A 0 or 1 on each line: after a label, or alone and in order."""
    lines = text.splitlines()
    if lines and "," in lines[0] and not lines[0].startswith("#"):
        rows = [row for row in csv.reader(lines, skipinitialspace=True) if row]
        rows = rows if rows[0][-1] in ("0", "1") else rows[1:]
    else:
        rows = [line.rsplit(maxsplit=1) for line in lines if line.strip() and line[0] != "#"]
    if not rows:
        raise InvalidInputError("there is no answer")
    for row in rows:
        if row[-1] not in ("0", "1") or len(row) != min(len(rows[0]), 2):
            raise InvalidInputError(f"{show(' '.join(row))} is not a label and then 0 or 1")
    if len(rows[0]) == 1:
        return [int(flag) for (flag,) in rows]
    return {label: int(flag) for label, flag in rows}
