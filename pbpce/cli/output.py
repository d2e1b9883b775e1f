"""Writes to the terminal. Names and labels are users' text, never markup or escape codes."""

import sys
from collections.abc import Iterable, Sequence

from rich.console import Console
from rich.table import Table
from rich.text import Text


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
    cells = [["" if cell is None else printable(cell) for cell in row] for row in rows]
    endless = Console(width=10**6)
    table = _table(headers, cells, ())
    if not sys.stdout.isatty():
        # A script wants each row on one line, and without padding at its end.
        for line in endless.render_lines(table, pad=False):
            emit("".join(segment.text for segment in line).rstrip())
        return
    terminal = Console()
    for dropped in range(1, len(spare) + 1):
        if endless.measure(table).maximum > terminal.width:
            table = _table(headers, cells, spare[:dropped])
    terminal.print(table)


def _table(headers: Sequence[str] | None, cells: list[list[str]], without: Sequence[str]) -> Table:
    gone = {number for number, header in enumerate(headers or ()) if header in without}
    kept = (header for header in headers or () if header not in without)
    table = Table(*kept, show_header=headers is not None, box=None, pad_edge=False)
    for row in cells:
        table.add_row(*(Text(cell) for number, cell in enumerate(row) if number not in gone))
    for number, column in enumerate(table.columns):
        column.overflow, column.no_wrap = "fold", number == 0  # an id stays whole, to be copied
    return table
