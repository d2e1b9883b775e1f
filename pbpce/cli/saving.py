"""Where an answer goes besides the terminal. It is checked before the work, so none is lost."""

import os
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, get_args

import typer

from pbpce.cli.output import say
from pbpce.errors import InvalidInputError
from pbpce.result.result import Result, WhichAnswer

if TYPE_CHECKING:
    from pbpce.programs.export import AnswerFormat
    from pbpce.programs.subjects import Subject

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
Which = Annotated[
    str | None,
    typer.Option(
        "--answer",
        metavar="WHICH",
        help="What --output saves in place of the best answer: 'circuit' for the circuit's own "
        "signs, or the number of a solution in the report.",
    ),
]
PlotFile = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Save pictures of the run (PNG, SVG, PDF).")
]
ArchiveFile = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Save it all, with its input, as a zip to replay or cite."),
]


@dataclass(frozen=True)
class Export:
    """An answer, its format, and its file; None stands for standard output."""

    format: "AnswerFormat"
    path: Path | None
    answer: WhichAnswer = "refined"
    solution: int | None = None

    def save(self, subject: "Subject", result: Result) -> None:
        from pbpce.programs.export import export_answer

        chosen = result.answer(self.answer, self.solution)
        self.write(export_answer(subject, chosen, self.format).content)

    def write(self, content: bytes) -> None:
        if self.path is None:
            sys.stdout.buffer.write(content)
            sys.stdout.flush()
        else:
            self.path.write_bytes(content)
            say(f"saved {self.path}")


def plan_export(
    path: Path | None, format: str | None, which: str | None, *, as_json: bool
) -> Export | None:
    """The export that the flags ask for, if they ask for one."""
    from pbpce.programs.export import AnswerFormat  # It loads SciPy, which --help should not.

    if path is None and format is None:
        if which is not None:
            raise InvalidInputError("--answer chooses what is saved; add --output FILE")
        return None
    if path is None and as_json:
        raise InvalidInputError("--json and --output-format both want stdout; add --output FILE")
    if path is not None:
        check_writable(path)
    formats: tuple[AnswerFormat, ...] = get_args(AnswerFormat)
    wanted = format or _format_of(path)
    for known in formats:
        if known == wanted:
            return Export(known, path, *_chosen(which or "refined"))
    fault = f"{format!r} is unknown" if format else f"the name {str(path)!r} does not tell it"
    raise InvalidInputError(f"--output-format must be one of {', '.join(formats)}; {fault}")


def check_apart(kept: Iterable[Path | None], **written: Path | None) -> None:
    """No flag's file may be one of those ``kept``, or another flag's."""
    taken = {path.resolve(): path for path in kept if path}
    for flag, path in written.items():
        if path and (other := taken.get(path.resolve())):
            raise InvalidInputError(f"--{flag} would overwrite {other}; name another file")
        if path:
            check_writable(path)
            taken[path.resolve()] = path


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


def _chosen(which: str) -> tuple[WhichAnswer, int | None]:
    if which in ("refined", "circuit"):
        return "circuit" if which == "circuit" else "refined", None
    if not (which.isascii() and which.isdigit() and len(which) < 9 and int(which)):
        raise InvalidInputError(
            f"--answer cannot be {which!r}; use circuit, or a solution's number from 1"
        )
    return "refined", int(which) - 1


def _format_of(path: Path | None) -> str:
    suffixes = [suffix[1:].lower() for suffix in path.suffixes] if path else []
    return "metis" if "part" in suffixes[-2:] else "".join(suffixes[-1:])
