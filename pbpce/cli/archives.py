"""``pbpce export`` and ``pbpce replay``."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pbpce.cli.failures import ExitCode
from pbpce.cli.flags import AsJson
from pbpce.cli.output import emit, print_table, say
from pbpce.cli.progress import progress_bar
from pbpce.cli.remote import Url, connect
from pbpce.cli.report import print_json, say_notices
from pbpce.cli.saving import check_writable
from pbpce.errors import InvalidInputError
from pbpce.graphs.messages import count

if TYPE_CHECKING:
    from pbpce.library.replaying import Difference, Replay

_MOST_DIFFERENCES = 20


def export(
    job_id: Annotated[str, typer.Argument(metavar="JOB", help="The id of a job or a study.")],
    file: Annotated[Path, typer.Argument(help="The zip file to write.")],
    url: Url = None,
) -> None:
    """Save a job or a whole study as an archive, with its input and provenance."""
    from pbpce.archives.container import write
    from pbpce.client import ServiceError

    check_writable(file)
    with connect(url) as client:
        for fetch in (client.archive, client.studies.archive):
            try:
                write(file, fetch(job_id))
                return say(f"saved {file}")
            except ServiceError as error:
                if error.status != 404:
                    raise
    raise InvalidInputError(f"there is no job or study {job_id!r}")


def replay(
    file: Annotated[Path, typer.Argument(help="An archive of a job or a study.")],
    as_json: AsJson = False,
) -> None:
    """Run an archive again on a simulator. Exits with 1 if the answer differs. It never spends."""
    from pbpce.library import replaying

    with progress_bar() as show:
        outcome = replaying.replay(
            file, on_run=lambda done, runs: show(done / runs, f"run {done + 1} of {runs}")
        )
    if as_json:
        print_json(outcome)
    else:
        _print(outcome)
    say_notices(outcome.notices)
    if not outcome.same:
        raise typer.Exit(ExitCode.FAILED)


def _print(outcome: "Replay") -> None:
    runs = f" in all {outcome.runs:,} runs" if outcome.runs > 1 else ""
    emit(f"The answer is the same{runs}, bit for bit." if outcome.same else "The answer differs.")
    for title, differences in [("Answer", outcome.differences), ("Changed", outcome.changes)]:
        if differences:
            emit("")
            print_table([title, "Archive", "Replay"], map(_row, differences[:_MOST_DIFFERENCES]))
        if (more := len(differences) - _MOST_DIFFERENCES) > 0:
            emit(f"and {more:,} more (--json gives all)")


def _row(difference: "Difference") -> list[str]:
    then, now = difference.archived, difference.replayed
    if isinstance(then, list) and isinstance(now, list) and len(_spell(then + now)) > 60:
        unequal = sum(one != other for one, other in zip(then, now, strict=False))
        unequal += abs(len(then) - len(now))
        return [difference.name, count(len(then), "item"), f"{len(now):,}, {unequal:,} unequal"]
    return [difference.name, _spell(then)[:64], _spell(now)[:64]]


def _spell(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, default=str)
