"""The ``pbpce`` command."""

import io
import os
import sys
from collections.abc import Callable, Sequence
from typing import Annotated, Any, NoReturn

import typer

from pbpce.cli import archives, keys, local, money, operate, remote, serve, studies, sweep
from pbpce.cli.failures import diagnose
from pbpce.cli.output import emit, say
from pbpce.cli.reproduce import reproduce

_Commands = list[Callable[..., None]]
_PANELS: dict[str, _Commands] = {
    "On this machine": [local.solve, sweep.sweep, local.inspect, archives.replay, reproduce],
    "With a service": [
        remote.submit,
        remote.jobs,
        remote.watch,
        remote.result,
        archives.export,
        remote.cancel,
        remote.resume,
    ],
    "People and money": [money.usage, money.approve],
    "Running a service": _Commands([serve.serve, *operate.COMMANDS]),
}
_HELP = ["-h", "--help"]


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        emit(f"pbpce {version('pbpce')}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Cut graphs under a budget, and solve programs, on quantum circuits."""


def _commands(wanted: str) -> Any:
    """The tree of commands. It is slow to build, so a plain command that is wanted stands alone."""
    app = typer.Typer(add_completion=False, context_settings={"help_option_names": _HELP})
    app.callback()(_root)
    every = [(panel, command) for panel, commands in _PANELS.items() for command in commands]
    alone = [(panel, command) for panel, command in every if command.__name__ == wanted]
    for panel, command in alone or every:
        app.command(rich_help_panel=panel)(command)
    if not alone:
        app.add_typer(studies.studies, name="studies", rich_help_panel="With a service")
        app.add_typer(money.budgets, name="budgets", rich_help_panel="People and money")
        app.add_typer(money.hardware, name="hardware", rich_help_panel="People and money")
        app.add_typer(keys.keys, name="keys", rich_help_panel="Running a service")
    return _with_bare_switches(typer.main.get_command(app))


def _with_bare_switches(command: Any) -> Any:
    """Typer's help would show ``--json <bool>``, though a switch takes no value."""
    for parameter in command.get_params(typer.Context(command, help_option_names=_HELP)):
        if getattr(parameter, "is_flag", False):
            parameter.metavar = ""
    for subcommand in getattr(command, "commands", {}).values():
        _with_bare_switches(subcommand)
    return command


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run the command line, and exit. Whatever goes wrong is one line on standard error."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # Not every terminal has α, or a label.
    arguments = list(sys.argv[1:] if arguments is None else arguments) or ["--help"]
    try:
        code = _commands(arguments[0])(arguments, prog_name="pbpce", standalone_mode=False)
    except Exception as error:
        if os.environ.get("PBPCE_TRACEBACK"):
            raise
        message, code = diagnose(error)
        if message:  # A group that is given no command has shown its help instead.
            say(f"error: {message}")
    sys.exit(code or 0)
