"""Commands that need no service. Each imports what is slow to load only once it runs."""

import atexit
import gc
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pbpce.cli import report
from pbpce.cli.flags import AsJson, DryRun, InputFile, with_flags
from pbpce.cli.initial import InitialFile, read_initial
from pbpce.cli.output import say
from pbpce.cli.progress import describe_stage, describe_waits, progress_bar
from pbpce.cli.saving import (
    ArchiveFile,
    OutputFile,
    OutputFormat,
    PlotFile,
    Which,
    check_apart,
    check_plot,
    plan_export,
)
from pbpce.cli.spending import Yes, ask_to_spend, unwinding_on_sigterm
from pbpce.programs.options import FileOptions
from pbpce.result import Result, Stage
from pbpce.spec import Spec

if TYPE_CHECKING:
    from pbpce.programs.subjects import Subject
    from pbpce.providers.interface import Wait
    from pbpce.runs.task import Task


@with_flags
def solve(
    file: InputFile,
    spec: Spec,
    reading: FileOptions,
    as_json: AsJson = False,
    output: OutputFile = None,
    output_format: OutputFormat = None,
    which: Which = None,
    plot: PlotFile = None,
    archive: ArchiveFile = None,
    initial: InitialFile = None,
    checkpoint: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Keep every stage here; the same command resumes."),
    ] = None,
    dry_run: DryRun = False,
    yes: Yes = False,
) -> None:
    """Cut a graph or solve a program, here and now, with no service."""
    _collect_seldom()
    from pbpce.limits import Limits
    from pbpce.programs.export import check_format
    from pbpce.runs.estimate import estimate
    from pbpce.runs.task import Task

    export = plan_export(output, output_format, which, as_json=as_json)
    check_apart([file, checkpoint], output=output, plot=plot, archive=archive)
    if plot:
        check_plot(plot)
    subject = read_subject(file, reading)
    if export:
        check_format(subject, export.format)
    task = Task.of(subject, spec, Limits(), initial and read_initial(initial))
    if dry_run:
        report.say_notices(subject.notices)
        report.print_estimate(estimate(task), as_json=as_json)
        return
    if task.provider.paid:
        report.say_estimate(estimate(task))
        ask_to_spend(yes)
    result = _solve_with_progress(task, checkpoint)
    report.say_notices(notice for notice in subject.notices if notice not in result.notices)
    if export is None or export.path:
        report.print_result(result, as_json=as_json)
    if archive:
        result.save(archive)
        say(f"saved {archive}")
    if export:
        export.save(subject, result)
    if plot:
        result.plot(plot)
        say(f"saved {plot}")


@with_flags
def inspect(file: InputFile, reading: FileOptions, as_json: AsJson = False) -> None:
    """Show what is read from the file of a graph or a program."""
    from pbpce.programs.subjects import summarize

    report.print_summary(summarize(read_subject(file, reading)), as_json=as_json)


def read_subject(file: Path, reading: FileOptions) -> "Subject":
    from pbpce.programs.subjects import as_subject

    return as_subject(file, **reading.model_dump())


def _collect_seldom() -> None:
    """Loading Qiskit and Numba makes many objects and no garbage, and is most of a small solve."""
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)  # spares the last collection, too


def _solve_with_progress(task: "Task", checkpoint: Path | None) -> Result:
    from pbpce.runs.planning.planner import make_plan

    plan = make_plan(task)
    stages: list[Stage] = []

    def on_stage(stage: Stage) -> None:
        stages.append(stage)
        show(plan.progress(stages), describe_stage(len(stages), stage))

    def on_wait(waits: Sequence["Wait"]) -> None:
        if waits:
            show(plan.progress(stages), describe_waits(waits))

    with unwinding_on_sigterm(), progress_bar() as show:
        from pbpce.library.solving import carry_out  # The slowest import, so the bar comes first.
        from pbpce.library.watching import WatchedCheckpoint

        journal = WatchedCheckpoint(on_wait=on_wait)
        return carry_out(task, on_stage=on_stage, checkpoint=checkpoint, journal=journal)
