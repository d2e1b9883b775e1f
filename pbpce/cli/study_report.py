"""Studies and their estimates, for a person to read, as JSON, or as files."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pbpce.cli.output import emit, print_table, say
from pbpce.cli.report import print_json, say_notices
from pbpce.cli.saving import check_plot, check_writable
from pbpce.errors import InvalidInputError, JobCancelledError, PbpceError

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


def estimate_rows(estimate: "StudyEstimate") -> list[tuple[str, str]]:
    rows = [("Jobs", f"{estimate.jobs:,}"), ("Circuits", f"at most {estimate.circuits:,}")]
    if estimate.shots:
        rows.append(("Shots", f"at most {estimate.shots:,}"))
    if estimate.qpu_seconds:
        rows.append(("QPU seconds", f"at most {estimate.qpu_seconds:,.1f}"))
    known = estimate.cost is not None and estimate.likely_cost is not None
    price = f"likely ${estimate.likely_cost or 0:,.2f}, at most ${estimate.cost or 0:,.2f}"
    rows.append(("Cost", price if known else "unknown"))
    if estimate.waits:
        rows.append(("Waits", f"likely {estimate.waits:,} in the provider's queue for a job"))
    if (cap := estimate.max_qpu_seconds) is not None:
        rows.append(("QPU cap", f"{cap:g} seconds (${estimate.max_cost:,.2f}) for all jobs"))
    return rows


def _say_what_is_missing(study: "Study") -> None:
    reasons = Counter(row.error for row in study.rows if row.error)
    for reason, count in reasons.most_common(_MOST_REASONS):
        say(f"{count} failed: {reason}")
    standing = f"the study is {study.status}: {study.tally}"
    if study.status == "failed":
        raise PbpceError(f"not every job has a result: {study.tally}")
    if study.status == "cancelled":
        raise JobCancelledError(standing)
    if not study.finished:
        say(f"note: {standing}")
