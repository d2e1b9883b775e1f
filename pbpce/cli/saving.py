"""Where an answer goes besides the terminal. It is checked before the work, so none is lost."""

import os
import sys
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, get_args

import typer

from pbpce.cli.output import say
from pbpce.errors import InvalidInputError

if TYPE_CHECKING:
    from pbpce.programs.export import AnswerFormat

OutputFile = Annotated[
    Path | None,
    typer.Option(
        "--output", "-o", metavar="FILE", help="Save each node's side, or each variable's value."
    ),
]
OutputFormat = Annotated[
    str | None,
    typer.Option(
        metavar="FORMAT",
        help="json, csv, metis or graphml; for a program json, csv or sol. Left out, the name "
        "of --output tells it. Without --output, the file goes to stdout in place of the report.",
    ),
]


@dataclass(frozen=True)
class Export:
    """An answer's format, and its file; None stands for standard output."""

    format: "AnswerFormat"
    path: Path | None

    def write(self, content: bytes) -> None:
        if self.path is None:
            sys.stdout.buffer.write(content)
            sys.stdout.flush()
        else:
            self.path.write_bytes(content)
            say(f"saved {self.path}")


def plan_export(path: Path | None, format: str | None, *, as_json: bool) -> Export | None:
    """The export that the flags ask for, if they ask for one."""
    from pbpce.programs.export import AnswerFormat  # It loads SciPy, which --help should not.

    if path is None and format is None:
        return None
    if path is None and as_json:
        raise InvalidInputError("--json and --output-format both want stdout; add --output FILE")
    if path is not None:
        check_writable(path)
    formats: tuple[AnswerFormat, ...] = get_args(AnswerFormat)
    wanted = format or _format_of(path)
    for known in formats:
        if known == wanted:
            return Export(known, path)
    fault = f"{format!r} is unknown" if format else f"the name {str(path)!r} does not tell it"
    raise InvalidInputError(f"--output-format must be one of {', '.join(formats)}; {fault}")


def check_writable(path: Path) -> None:
    if path.is_dir():
        raise InvalidInputError(f"cannot write {path}: it is a folder; name a file")
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise InvalidInputError(f"cannot write {path}: its folder is missing, or it is read-only")


def check_plot(path: Path) -> None:
    check_writable(path)
    if path.suffix.lower() not in (".png", ".svg", ".pdf", ".jpg", ".jpeg"):
        raise InvalidInputError(f"--plot cannot be {str(path)!r}; name a .png, .svg or .pdf")
    if find_spec("matplotlib") is None:
        raise InvalidInputError("--plot needs Matplotlib; pip install 'pbpce[plot]'")


def _format_of(path: Path | None) -> str:
    suffixes = [suffix[1:].lower() for suffix in path.suffixes] if path else []
    return "metis" if "part" in suffixes[-2:] else "".join(suffixes[-1:])
