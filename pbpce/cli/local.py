"""Commands that need no service. Each imports what is slow to load only once it runs."""

import signal
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pbpce.cli import report
from pbpce.cli.flags import AsJson, DryRun, GraphFile, with_flags
from pbpce.cli.output import say
from pbpce.cli.progress import describe_stage, progress_bar
from pbpce.cli.saving import OutputFile, OutputFormat, check_writable, plan_export
from pbpce.errors import InvalidInputError, JobCancelledError
from pbpce.graphs.options import ReadOptions
from pbpce.result import Estimate, Result, Stage
from pbpce.spec import Spec

if TYPE_CHECKING:
    from pbpce.graphs.graph import Graph


@with_flags
def solve(
    file: GraphFile,
    spec: Spec,
    reading: ReadOptions,
    as_json: AsJson = False,
    output: OutputFile = None,
    output_format: OutputFormat = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save pictures of the run (PNG, SVG, PDF).")
    ] = None,
    dry_run: DryRun = False,
    yes: Annotated[bool, typer.Option("--yes", help="Spend QPU time without asking.")] = False,
) -> None:
    """Cut a graph here and now, with no service."""
    from pbpce.graphs.export import export_partition

    export = plan_export(output, output_format, as_json=as_json)
    _check_destinations(file, output, plot)
    graph = _read(file, reading)
    if dry_run:
        report.say_notices(graph.notices)
        report.print_estimate(_estimate(graph, spec), as_json=as_json)
        return
    if spec.backend.provider == "ibm":
        _confirm_spending(_estimate(graph, spec), ask=not yes)
    result = _solve_with_progress(graph, spec)
    report.say_notices(notice for notice in graph.notices if notice not in result.notices)
    if export is None or export.path:
        report.print_result(result, as_json=as_json)
    if export:
        export.write(export_partition(graph, result.selected, export.format))
    if plot:
        result.plot(plot)
        say(f"saved {plot}")


@with_flags
def inspect(file: GraphFile, reading: ReadOptions, as_json: AsJson = False) -> None:
    """Show what is read from a graph file."""
    from pbpce.graphs.summary import GraphSummary

    report.print_graph(GraphSummary.of(_read(file, reading)), as_json=as_json)


def _read(file: Path, reading: ReadOptions) -> "Graph":
    from pbpce.graphs.reading import read_graph

    return read_graph(file, **reading.model_dump())


def _check_destinations(file: Path, output: Path | None, plot: Path | None) -> None:
    if output and output.resolve() == file.resolve():
        raise InvalidInputError(f"--output would overwrite the graph {file}; name another file")
    if plot:
        check_writable(plot)
        if plot.suffix.lower() not in (".png", ".svg", ".pdf", ".jpg", ".jpeg"):
            raise InvalidInputError(f"--plot cannot be {str(plot)!r}; name a .png, .svg or .pdf")
        if find_spec("matplotlib") is None:
            raise InvalidInputError("--plot needs Matplotlib; pip install 'pbpce[plot]'")


def _estimate(graph: "Graph", spec: Spec) -> Estimate:
    from pbpce.limits import Limits
    from pbpce.problems.constraints import pose
    from pbpce.solver.estimate import estimate

    return estimate(pose(graph, spec.problem), spec, Limits())


def _confirm_spending(estimate: Estimate, *, ask: bool) -> None:
    for name, value in report.estimate_rows(estimate):
        say(f"{name}: {value}")
    report.say_notices(estimate.notices)
    at_a_terminal = sys.stdin.isatty() and sys.stderr.isatty()
    if ask and at_a_terminal and not typer.confirm("Spend this QPU time?", err=True):
        raise JobCancelledError("nothing was run")


def _solve_with_progress(graph: "Graph", spec: Spec) -> Result:
    from pbpce.limits import Limits
    from pbpce.problems.constraints import pose
    from pbpce.solver.plan import make_plan
    from pbpce.solver.progress import progress

    plan = make_plan(pose(graph, spec.problem), spec, Limits())
    stages: list[Stage] = []

    def on_stage(stage: Stage) -> None:
        stages.append(stage)
        words = describe_stage(len(stages), stage.alpha, stage.binarization, stage.cut)
        show(progress(plan, stages), words)

    # Unwinding as on Ctrl-C closes an IBM session, which would otherwise go on charging.
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with progress_bar() as show:
            from pbpce.library.solving import (
                solve_spec,  # The slowest import, so the bar comes first.
            )

            return solve_spec(graph, spec, on_stage=on_stage)
    finally:
        signal.signal(signal.SIGTERM, before)
