"""What a command does before and while it spends money from this machine."""

import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

import typer

from pbpce.errors import JobCancelledError

Yes = Annotated[bool, typer.Option("--yes", help="Spend money without asking.")]


def ask_to_spend(yes: bool) -> None:
    """Stop unless the user agrees. A script, which cannot be asked, goes on."""
    at_a_terminal = sys.stdin.isatty() and sys.stderr.isatty()
    if not yes and at_a_terminal and not typer.confirm("Run it at this price?", err=True):
        raise JobCancelledError("nothing was run")


@contextmanager
def unwinding_on_sigterm() -> Iterator[None]:
    """Unwinding as on Ctrl-C closes a provider's session, which would otherwise go on charging."""
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)
