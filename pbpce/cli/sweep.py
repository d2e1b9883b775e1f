"""``pbpce sweep``: a study, run here or sent to the service."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pbpce.cli.flags import AsJson, DryRun, InputFile, with_flags
from pbpce.cli.initial import InitialFile, read_initial
from pbpce.cli.local import read_subject
from pbpce.cli.output import emit, say
from pbpce.cli.progress import describe_waits, progress_bar
from pbpce.cli.remote import PROJECT, WEBHOOK, connect, given
from pbpce.cli.report import print_json, say_notices
from pbpce.cli.saving import ArchiveFile, check_apart
from pbpce.cli.spending import Yes, ask_to_spend, unwinding_on_sigterm
from pbpce.cli.studies import watch
from pbpce.cli.study_report import PlotFile, Report, TableFile, estimate_rows, print_estimate
from pbpce.cli.varying import read_vary
from pbpce.errors import InvalidInputError
from pbpce.programs.options import FileOptions
from pbpce.spec import Spec
from pbpce.wire.validation import flat_options

if TYPE_CHECKING:
    from pbpce.providers.interface import Wait


def _here(help: str, **more: Any) -> Any:
    return typer.Option(help=help, rich_help_panel="On this machine", **more)


def _there(help: str, *names: str, **more: Any) -> Any:
    return typer.Option(*names, help=help, rich_help_panel="With a service", **more)


@with_flags
def sweep(
    file: InputFile,
    spec: Spec,
    reading: FileOptions,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=VALUES",
            help="Such as budget=2,4,8, seed=1..10 or backend=aer,fake:fez; or a JSON list. "
            "Repeat the flag for each setting. Every combination is run.",
        ),
    ] = None,
    control: Annotated[
        bool, typer.Option("--control", help="Pair each run with plain PCE at its final α.")
    ] = False,
    output: TableFile = None,
    plot: PlotFile = None,
    archive: ArchiveFile = None,
    as_json: AsJson = False,
    dry_run: DryRun = False,
    processes: Annotated[int | None, _here("Jobs at once. Default: one a core.", min=1)] = None,
    checkpoint: Annotated[
        Path | None, _here("A folder from which the same command goes on.", metavar="FOLDER")
    ] = None,
    initial: InitialFile = None,
    yes: Yes = False,
    submit: Annotated[
        bool, _there("Send it to the service, and print its id.", "--submit")
    ] = False,
    url: Annotated[str | None, _there("The service, in place of PBPCE_URL.", "--url")] = None,
    wait: Annotated[bool, _there("Watch it. Saving a file does so too.", "--wait")] = False,
    name: Annotated[str | None, _there("Left out, the file's name.")] = None,
    priority: Annotated[int | None, _there("A higher number runs first.")] = None,
    idempotency_key: Annotated[
        str | None, _there("With it, a repeat makes no second study.")
    ] = None,
    initial_job: Annotated[
        str | None, _there("Start every job from this one's circuit.", metavar="JOB")
    ] = None,
    current_job: Annotated[
        str | None, _there("Take this job's answer as --current.", metavar="JOB")
    ] = None,
    project: Annotated[str | None, _there(PROJECT)] = None,
    webhook: Annotated[str | None, _there(WEBHOOK, metavar="URL")] = None,
) -> None:
    """Run a study: one job with some settings varied. Its caps hold for all jobs together."""
    check_apart([file], output=output, plot=plot, archive=archive)
    report = Report(as_json, output, plot, archive)
    options = flat_options(spec) | {"vary": read_vary(vary or ()), "control": control}
    sending = given(name=name, priority=priority, idempotency_key=idempotency_key)
    there = given(
        initial_job=initial_job, current_job=current_job, project=project, webhook=webhook
    )
    if submit or url:
        local = given(processes=processes, checkpoint=checkpoint, initial=initial)
        _refuse(local, "is not for a service")
        _send(file, reading, options | there, sending, report, url, dry_run=dry_run, wait=wait)
    else:
        _refuse(sending | there, "is for a service; add --submit")
        options |= given(checkpoint=checkpoint, initial=initial and read_initial(initial))
        _run(file, reading, options, report, processes, dry_run=dry_run, yes=yes)


def _run(
    file: Path,
    reading: FileOptions,
    options: dict[str, Any],
    report: Report,
    processes: int | None,
    *,
    dry_run: bool,
    yes: bool,
) -> None:
    from pbpce.library.sweeping import Sweep  # It loads Qiskit, which --help should not.

    planned = Sweep.of(read_subject(file, reading), **options)
    estimate = planned.estimate
    ended: list[object] = []
    say_notices(notice for notice in planned.subject.notices if notice not in estimate.notices)
    if dry_run:
        return print_estimate(estimate, as_json=report.as_json)
    say_notices(estimate.notices)
    if estimate.max_qpu_seconds is not None:
        for heading, value in estimate_rows(estimate):
            say(f"{heading}: {value}")
        ask_to_spend(yes)

    def on_wait(waits: Sequence["Wait"]) -> None:
        words = f"{len(ended)} of {estimate.jobs} jobs"
        show(len(ended) / estimate.jobs, f"{words}, {describe_waits(waits)}" if waits else words)

    def on_row(row: object) -> None:
        ended.append(row)
        on_wait([])

    with unwinding_on_sigterm(), progress_bar() as show:
        study = planned.run(processes, on_row, on_wait)
    return report.give(study)


def _send(
    file: Path,
    reading: FileOptions,
    options: dict[str, Any],
    sending: dict[str, Any],
    report: Report,
    url: str | None,
    *,
    dry_run: bool,
    wait: bool,
) -> None:
    with connect(url) as client:
        stored = client.upload(file, **reading.model_dump())
        say_notices(stored.notices)
        if dry_run:
            print_estimate(client.studies.estimate(stored, **options), as_json=report.as_json)
            return
        named: dict[str, Any] = {"name": stored.filename and stored.filename[:200], **sending}
        study = client.studies.submit(stored, **named, **options)
        if wait or report.output or report.plot or report.archive:
            say(f"submitted study {study.id}")
            report.give(watch(client, study), client)
        elif report.as_json:
            print_json(study)
        else:
            emit(study.id)


def _refuse(flags: dict[str, Any], why: str) -> None:
    for name in flags:
        raise InvalidInputError(f"--{name.replace('_', '-')} {why}")
