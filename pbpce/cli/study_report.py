"""Studies and their estimates, for a person to read, as JSON, or as files."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pbpce.cli.output import emit, print_table, say
from pbpce.cli.report import print_json, say_notices
from pbpce.cli.rows import Rows, of_limits
from pbpce.cli.saving import check_plot, check_writable
from pbpce.errors import InvalidInputError, JobCancelledError, PbpceError
from pbpce.graphs.messages import count

if TYPE_CHECKING:
    from pbpce.client import Client
    from pbpce.studies.estimate import StudyEstimate
    from pbpce.studies.study import Study, StudyHead

TableFile = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="FILE", help="Save a row for each job, as CSV."),
]
PlotFile = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Save the means against the first setting (PNG, SVG, PDF)."),
]

_MOST_REASONS = 3


@dataclass(frozen=True)
class Report:
    """Where a study goes. The places are checked before the work, so that none of it is lost."""

    as_json: bool
    output: Path | None = None
    plot: Path | None = None
    archive: Path | None = None

    def __post_init__(self) -> None:
        if self.output:
            check_writable(self.output)
            if self.output.suffix.lower() != ".csv":
                raise InvalidInputError(f"--output cannot be {str(self.output)!r}; name a .csv")
        if self.plot:
            check_plot(self.plot)

    def give(self, study: "Study", client: "Client | None" = None) -> None:
        """Whatever has a result is given, before the jobs that have none make this an error."""
        from pbpce.studies import tables  # It loads SciPy, which --help should not.

        if self.as_json:
            print_json(study)
        else:
            headings, *lines = tables.means(study.summary)
            print_table(headings, lines, spare=tables.SPARE)
            for remark in ["", *tables.remarks(study.summary)]:
                emit(remark)
        if self.output:
            self.output.write_bytes(study.to_csv().encode())
            say(f"saved {self.output}")
        if self.archive and study.jobs.get("succeeded"):
            from pbpce.archives.container import write

            if client:
                write(self.archive, client.studies.archive(study))
            else:
                study.save(self.archive)
            say(f"saved {self.archive}")
        if self.plot:
            study.plot(self.plot)
            say(f"saved {self.plot}")
        _say_what_is_missing(study)


def print_status(study: "StudyHead", *, as_json: bool) -> None:
    if as_json:
        print_json(study)
    else:
        emit(f"study {study.id} is {study.status}: {study.tally}")


def print_studies(studies: Sequence["StudyHead"], *, as_json: bool) -> None:
    if as_json:
        return print_json({"items": studies})
    rows = [
        (
            study.id,
            study.status,
            f"{study.progress:.0%}",
            sum(study.jobs.values()),
            ", ".join(study.vary),
            study.created_at and f"{study.created_at.astimezone():%Y-%m-%d %H:%M}",
            study.name,
        )
        for study in studies
    ]
    return print_table(["ID", "Status", "Progress", "Jobs", "Varied", "Created", "Name"], rows)


def print_estimate(estimate: "StudyEstimate", *, as_json: bool) -> None:
    if as_json:
        print_json(estimate)
    else:
        print_table(None, estimate_rows(estimate))
    say_notices(estimate.notices)


def estimate_rows(estimate: "StudyEstimate") -> Rows:
    yield "Jobs", f"{estimate.jobs:,}"
    yield "Circuits", f"at most {estimate.circuits:,}"
    if estimate.shots:
        yield "Shots", f"at most {estimate.shots:,}"
    if estimate.qpu_seconds:
        yield "QPU seconds", f"at most {estimate.qpu_seconds:,.1f}"
    if estimate.cost is None or estimate.likely_cost is None:
        yield "Cost", "unknown"
    else:
        yield "Cost", f"likely ${estimate.likely_cost:,.2f}, at most ${estimate.cost:,.2f}"
    if estimate.waits:
        yield "Queue", f"{count(estimate.waits, 'wait')} likely for each job"
    yield from of_limits(estimate, " for all jobs")


def _say_what_is_missing(study: "Study") -> None:
    reasons = Counter(row.error for row in study.rows if row.error)
    for reason, jobs in reasons.most_common(_MOST_REASONS):
        say(f"{jobs} failed: {reason}")
    standing = f"the study is {study.status}: {study.tally}"
    if study.status == "failed":
        raise PbpceError(f"not every job has a result: {study.tally}")
    if study.status == "cancelled":
        raise JobCancelledError(standing)
    if not study.finished:
        say_notices(filter(None, [standing, study.waiting_reason]))
