"""Writes to the terminal. Names and labels are users' text, never markup or escape codes."""

import shutil
import sys
from collections.abc import Iterable, Sequence

from rich.cells import cell_len

_GAP = 2


def printable(text: object) -> str:
    """``text`` on one line, with control characters spelled out rather than obeyed."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in str(text))


def emit(text: object) -> None:
    """Write a line of the answer to standard output."""
    print(printable(text), flush=True)


def say(text: object) -> None:
    """Write a line about the work to standard error, where no script takes it for the answer."""
    print(printable(text), file=sys.stderr, flush=True)


def print_table(
    headers: Sequence[str] | None, rows: Iterable[Sequence[object]], *, spare: Sequence[str] = ()
) -> None:
    """Write aligned columns to standard output. A cell that is None stays empty.

    A narrow terminal loses the ``spare`` columns, in that order, before any cell is folded.
    """
    lines = [*([headers] if headers else []), *rows]
    columns = [
        ["" if cell is None else printable(cell) for cell in column]
        for column in zip(*lines, strict=True)
    ]
    if not sys.stdout.isatty():  # A script wants each row on one line, with no padding at its end.
        widths = [*map(_width, columns)]
        for line in zip(*columns, strict=True):
            padded = (c + " " * (w - cell_len(c)) for c, w in zip(line, widths, strict=True))
            emit("".join(padded).rstrip())
        return
    for header in spare:
        if sum(map(_width, columns)) - _GAP > shutil.get_terminal_size().columns:
            columns = [column for column in columns if column[0] != header]
    _print_folded(list(zip(*columns, strict=True)), headed=bool(headers))


def _width(column: list[str]) -> int:
    return max(map(cell_len, column)) + _GAP


def _print_folded(lines: list[tuple[str, ...]], *, headed: bool) -> None:
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(show_header=False, box=None, pad_edge=False)
    for number, line in enumerate(lines):
        table.add_row(*map(Text, line), style="bold" if headed and not number else None)
    for number, column in enumerate(table.columns):
        column.overflow, column.no_wrap = "fold", number == 0  # an id stays whole, to be copied
    Console().print(table)
