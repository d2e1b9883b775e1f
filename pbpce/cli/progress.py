"""A progress bar on standard error."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from pbpce.cli.output import printable


@contextmanager
def progress_bar() -> Iterator[Callable[[float, str], None]]:
    """Gives a function that shows a share from 0 to 1, and a few words on what is going on."""
    console = Console(stderr=True)
    columns = (
        BarColumn(bar_width=20),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.description}", markup=False),
    )
    bar = Progress(
        *columns,
        console=console,
        transient=True,
        redirect_stdout=False,
        disable=not console.is_terminal,
    )
    task = bar.add_task("preparing", total=1)
    with bar:
        yield lambda share, words: bar.update(task, completed=share, description=printable(words))


def describe_stage(count: int, alpha: float, binarization: float, cut: float) -> str:
    return f"stage {count}, α {alpha:.3g}, {binarization:.0%} binary, cut {cut:.8g}"
