"""What ``--initial`` starts from: a result as ``--json`` prints it, or a file of ``--output``."""

from pathlib import Path
from typing import Annotated, Any
from zipfile import is_zipfile

import typer

from pbpce.errors import InvalidInputError
from pbpce.result import Result
from pbpce.spec.problem import Placement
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
    from pbpce.problems.saved import read_placement

    if is_zipfile(path):
        return load_result(path)
    try:
        saved = _saved_result(path) or read_placement(path)
    except InvalidInputError as error:
        raise InvalidInputError(f"--initial: {error}") from error
    return saved.selected if isinstance(saved, Placement) and not saved.parts else saved


def load_result(path: Path) -> Result:
    """The result in a job's archive."""
    from pbpce.archives.loading import load

    if not isinstance(loaded := load(path), Result):
        raise InvalidInputError(f"{path} holds a study, not a job; open it with pbpce.load")
    return loaded


def _saved_result(path: Path) -> Result | None:
    """None for any other file, whose faults ``read_placement`` then names."""
    from pbpce.graphs.decoding import decode

    try:
        document = parse_json(decode(path.read_bytes())[0])
    except (OSError, InvalidInputError):
        return None
    if not (isinstance(document, dict) and isinstance(document.get("circuit"), dict)):
        return None
    try:
        return validated(Result, document)
    except InvalidInputError as error:
        raise InvalidInputError(f"in {path}, {error}") from error
