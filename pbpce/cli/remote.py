"""Commands that talk to the service at ``PBPCE_URL``, with the key in ``PBPCE_API_KEY``."""

from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pbpce.cli import report
from pbpce.cli.flags import AsJson, DryRun, InputFile, with_flags
from pbpce.cli.initial import load_result
from pbpce.cli.output import emit, say
from pbpce.cli.progress import describe_stage, progress_bar
from pbpce.cli.saving import (
    OutputFile,
    OutputFormat,
    PlotFile,
    Which,
    check_apart,
    check_plot,
    plan_export,
)
from pbpce.graphs.messages import count
from pbpce.programs.options import FileOptions
from pbpce.spec import Spec
from pbpce.wire.validation import flat_options

if TYPE_CHECKING:
    from pbpce.client import Client
    from pbpce.jobs import Job

JobId = Annotated[str, typer.Argument(metavar="JOB", help="A job's id.", show_default=False)]
Url = Annotated[
    str | None, typer.Option("--url", metavar="URL", envvar="PBPCE_URL", help="The service.")
]
Wait = Annotated[bool, typer.Option("--wait", help="Watch the job, and print its result.")]
PROJECT = "A label by which budgets and usage are counted."
WEBHOOK = "Where the service reports its end."


@with_flags
def submit(
    file: InputFile,
    spec: Spec,
    reading: FileOptions,
    name: Annotated[str | None, typer.Option(help="Left out, the file's name.")] = None,
    priority: Annotated[int, typer.Option(help="A higher number runs first.")] = 0,
    idempotency_key: Annotated[
        str | None, typer.Option(help="Submitting again with this key makes no second job.")
    ] = None,
    initial_job: Annotated[
        str | None, typer.Option(metavar="JOB", help="Start from this finished job's circuit.")
    ] = None,
    current_job: Annotated[
        str | None, typer.Option(metavar="JOB", help="Take this job's answer as --current.")
    ] = None,
    project: Annotated[str | None, typer.Option(help=PROJECT)] = None,
    webhook: Annotated[str | None, typer.Option(metavar="URL", help=WEBHOOK)] = None,
    wait: Wait = False,
    dry_run: DryRun = False,
    as_json: AsJson = False,
    url: Url = None,
) -> None:
    """Send a job to the service, and print its id."""
    options = flat_options(spec) | given(
        initial_job=initial_job, current_job=current_job, project=project, webhook=webhook
    )
    with connect(url) as client:
        stored = client.upload(file, **reading.model_dump())
        report.say_notices(stored.notices)
        if dry_run:
            report.print_estimate(client.estimate(stored, **options), as_json=as_json)
            return
        title = stored.filename and stored.filename[:200] if name is None else name
        job = client.submit(
            stored, name=title, priority=priority, idempotency_key=idempotency_key, **options
        )
        if wait:
            say(f"submitted job {job.id}")
            _watch(client, job.id, as_json=as_json)
            return
        if job.approval == "pending":
            say("note: the job waits until an admin approves it")
        if as_json:
            report.print_json(job)
        else:
            emit(job.id)


def jobs(
    status: Annotated[
        list[str] | None, typer.Option(help="Only jobs with this status; repeat it for several.")
    ] = None,
    backend: Annotated[str, typer.Option(help="Only jobs on this backend or provider.")] = "",
    name: Annotated[str, typer.Option(help="Only jobs with this in their name.")] = "",
    owner: Annotated[str | None, typer.Option(help="Only jobs sent with this key's name.")] = None,
    project: Annotated[str | None, typer.Option(help="Only jobs of this project.")] = None,
    pending: Annotated[
        bool, typer.Option("--pending", help="Only jobs that wait for approval.")
    ] = False,
    limit: Annotated[int, typer.Option(min=1, max=10**9, help="The most jobs to show.")] = 20,
    as_json: AsJson = False,
    url: Url = None,
) -> None:
    """List jobs, newest first."""
    statuses: Any = status or ()  # The service judges them.
    whose = given(owner=owner, project=project, approval="pending" if pending else None)
    with connect(url) as client:
        listed = client.jobs(status=statuses, backend=backend, name=name, **whose)
        found = list(islice(listed, limit + 1))
    report.print_jobs(found[:limit], as_json=as_json)
    if len(found) > limit:
        say(f"these are the newest {limit}; --limit shows more")


def watch(
    job_id: JobId,
    timeout: Annotated[
        float | None, typer.Option(min=0, help="Seconds after which to stop watching.")
    ] = None,
    as_json: AsJson = False,
    url: Url = None,
) -> None:
    """Follow a job until it ends, and print its result."""
    with connect(url) as client:
        _watch(client, job_id, as_json=as_json, timeout=timeout)


def result(
    job_id: Annotated[
        str, typer.Argument(metavar="JOB", help="A job's id, or its archive.", show_default=False)
    ],
    as_json: AsJson = False,
    output: OutputFile = None,
    output_format: OutputFormat = None,
    which: Which = None,
    plot: PlotFile = None,
    url: Url = None,
) -> None:
    """Print a finished job's result, or save its answer or its pictures."""
    export = plan_export(output, output_format, which, as_json=as_json)
    archive = Path(job_id) if "." in job_id or "/" in job_id else None
    check_apart([archive], output=output, plot=plot)
    if plot:
        check_plot(plot)
    with connect(url) as client:
        found = load_result(archive) if archive else client.result(job_id)
        if export is None or export.path:
            report.print_result(found, as_json=as_json)
        if export and archive:
            export.save(found.course().graph, found)
        elif export:
            chosen: dict[str, Any] = {"answer": export.answer, "solution": export.solution}
            export.write(client.partition(job_id, export.format, **chosen))
    if plot:
        found.plot(plot)
        say(f"saved {plot}")


def cancel(job_id: JobId, as_json: AsJson = False, url: Url = None) -> None:
    """Stop a job. Its checkpoints stay, so it can be resumed."""
    with connect(url) as client:
        report.print_job(client.cancel(job_id), as_json=as_json)


def resume(job_id: JobId, wait: Wait = False, as_json: AsJson = False, url: Url = None) -> None:
    """Go on with a failed or cancelled job, from its last checkpoint."""
    with connect(url) as client:
        job = client.resume(job_id)
        if wait:
            _watch(client, job_id, as_json=as_json)
        else:
            report.print_job(job, as_json=as_json)


def connect(url: str | None) -> "Client":
    from pbpce.client import Client  # It loads SciPy, which --help should not.

    return Client(url)


def given(**flags: object) -> dict[str, Any]:
    return {name: value for name, value in flags.items() if value is not None}


def _watch(client: "Client", job_id: str, *, as_json: bool, timeout: float | None = None) -> None:
    reasons_given = {None, ""}

    def on_progress(job: "Job") -> None:
        if job.waiting_reason not in reasons_given:
            reasons_given.add(job.waiting_reason)
            say(f"note: {job.waiting_reason}")
        if not job.finished:
            show(job.progress, _doing(job))

    with progress_bar() as show:
        answer = client.wait(job_id, timeout=timeout, on_progress=on_progress)
    report.print_result(answer, as_json=as_json)


def _doing(job: "Job") -> str:
    if job.status == "running" and job.waiting_reason:
        since = f" since {job.waiting_since.astimezone():%H:%M}" if job.waiting_since else ""
        return f"waiting for {job.spec.backend.name}{since}, after {count(job.stages, 'stage')}"
    if job.queue_position:
        return f"queued, at position {job.queue_position}"
    return describe_stage(job.stages, job) if job.status == "running" and job.stages else job.status
