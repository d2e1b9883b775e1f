"""``pbpce studies``: the studies at the service."""

from itertools import islice
from typing import TYPE_CHECKING, Annotated

import typer

from pbpce.cli.flags import AsJson
from pbpce.cli.output import say
from pbpce.cli.progress import progress_bar
from pbpce.cli.remote import Url, connect
from pbpce.cli.study_report import PlotFile, Report, TableFile, print_status, print_studies

if TYPE_CHECKING:
    from pbpce.client import Client
    from pbpce.studies.study import Study

studies = typer.Typer(help="Follow the studies that `sweep --submit` sent.", no_args_is_help=True)

StudyId = Annotated[str, typer.Argument(metavar="STUDY", help="A study's id.", show_default=False)]
Wait = Annotated[bool, typer.Option("--wait", help="Watch the study until it ends.")]


@studies.command("list")
def list_studies(
    limit: Annotated[int, typer.Option(min=1, max=10**9, help="The most studies to show.")] = 20,
    as_json: AsJson = False,
    url: Url = None,
) -> None:
    """List studies, newest first."""
    with connect(url) as client:
        found = list(islice(client.studies.list(), limit + 1))
    print_studies(found[:limit], as_json=as_json)
    if len(found) > limit:
        say(f"these are the newest {limit}; --limit shows more")


@studies.command()
def show(
    study_id: StudyId,
    wait: Wait = False,
    output: TableFile = None,
    plot: PlotFile = None,
    as_json: AsJson = False,
    url: Url = None,
) -> None:
    """Print a study's table so far, or save it and its plot."""
    report = Report(as_json, output, plot)
    with connect(url) as client:
        study = client.studies.get(study_id)
        report.give(watch(client, study) if wait else study)


@studies.command()
def cancel(study_id: StudyId, as_json: AsJson = False, url: Url = None) -> None:
    """Stop a study. What it has done stays, so it can be resumed."""
    with connect(url) as client:
        print_status(client.studies.cancel(study_id), as_json=as_json)


@studies.command()
def resume(
    study_id: StudyId,
    max_qpu_seconds: Annotated[float | None, typer.Option(help="A new cap for the study.")] = None,
    max_cost: Annotated[float | None, typer.Option(help="The same in US dollars.")] = None,
    wait: Wait = False,
    as_json: AsJson = False,
    url: Url = None,
) -> None:
    """Go on with a study's failed and cancelled jobs."""
    with connect(url) as client:
        study = client.studies.resume(study_id, max_qpu_seconds=max_qpu_seconds, max_cost=max_cost)
        if wait:
            Report(as_json).give(watch(client, study))
        else:
            print_status(study, as_json=as_json)


@studies.command()
def delete(study_id: StudyId, url: Url = None) -> None:
    """Delete a finished study, with all its jobs."""
    with connect(url) as client:
        client.studies.delete(study_id)
    say(f"deleted study {study_id}")


def watch(client: "Client", study: "Study") -> "Study":
    """The study once it has ended, with a progress bar until then."""
    said = {None, ""}
    with progress_bar() as show_progress:
        for now in client.studies.watch(study):
            if now.waiting_reason not in said:
                said.add(now.waiting_reason)
                say(f"note: {now.waiting_reason}")
            show_progress(now.progress, now.tally)
    return now
