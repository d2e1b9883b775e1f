"""A progress bar on standard error."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from time import monotonic
from typing import TYPE_CHECKING

from pbpce.cli.output import say

if TYPE_CHECKING:
    from pbpce.jobs import Job
    from pbpce.providers.interface import Wait
    from pbpce.result import Stage

Show = Callable[[float, str], None]

_SECONDS_BETWEEN_LINES = 10


@contextmanager
def progress_bar() -> Iterator[Show]:
    """Gives a function that shows a share from 0 to 1, and a few words on what is going on."""
    if not sys.stderr.isatty():
        yield _occasional_lines()
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    console = Console(stderr=True)
    columns = (
        BarColumn(bar_width=20),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.description}", markup=False),
    )
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("preparing", total=1)
        yield lambda share, words: bar.update(task, completed=share, description=words)


def describe_stage(count: int, now: "Stage | Job") -> str:
    value = f"value {now.value:.8g}" if now.cut is None else f"cut {now.cut:.8g}"
    return f"stage {count}, α {now.alpha:.3g}, {now.binarization:.0%} binary, {value}"


def describe_waits(waits: Sequence["Wait"]) -> str:
    """Which queue they are in and since when, with the provider's own estimate if it has one."""
    first = min(waits, key=lambda wait: wait.since)
    expected = min((wait.expected for wait in waits if wait.expected), default=None)
    words = f"waiting for {first.backend} since {first.since.astimezone():%H:%M}"
    words = f"{len(waits)} {words}" if len(waits) > 1 else words
    return words + (f", expected at {expected.astimezone():%H:%M}" if expected else "")


def _occasional_lines() -> Show:
    """For a log, where nothing can be redrawn. The start of a wait is always told."""
    due, last = 0.0, ""

    def show(share: float, words: str) -> None:
        nonlocal due, last
        begins_waiting = "waiting" in words and "waiting" not in last
        if words != last and (begins_waiting or monotonic() >= due):
            due, last = monotonic() + _SECONDS_BETWEEN_LINES, words
            say(f"{share:4.0%} {words}")

    return show
