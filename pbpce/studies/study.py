"""A study as it stands, the same from Python, the CLI and REST."""

import os
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import TYPE_CHECKING, Any, Self

from pydantic import Field, PrivateAttr

from pbpce.errors import PbpceError
from pbpce.jobs import ENDED, Approval, Status
from pbpce.notebook import extras, html
from pbpce.result import Record, Result
from pbpce.studies import tables
from pbpce.studies.rows import Row
from pbpce.studies.summary import Summary, summarize

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


class StudyHead(Record):
    """A study without its table."""

    id: str | None = Field(None, description="Null where no service ran it.")
    name: str | None = None
    owner: str | None = Field(None, description="The name of the key that sent it, if one did.")
    project: str | None = None
    webhook: str | None = Field(None, description="The URL that is told of each end.")
    approval: Approval | None = Field(None, description="Null unless it needs an admin's.")
    status: Status = Field(description="Failed or cancelled if, at the end, any of its jobs is.")
    vary: dict[str, list[Any]]
    control: bool
    max_qpu_seconds: float | None = Field(description="The cap on all hardware jobs together.")
    max_cost: float | None = Field(None, description="The same cap in US dollars.")
    qpu_seconds: float = Field(description="Spent on hardware so far.")
    cost: float = Field(0, description="US dollars spent so far.")
    held: float = Field(0, description="US dollars that budgets keep for its unfinished jobs.")
    waiting_reason: str | None = Field(None, description="Why none of its jobs is being computed.")
    waiting_since: datetime | None = None
    jobs: dict[Status, int] = Field(description="How many of its jobs have each status.")
    progress: float = Field(1, description="An estimate from 0 to 1.")
    objective: str | None = Field(None, description="What its jobs optimize, unless it is varied.")
    actions: list[str] = Field([], description="What the caller may do with it now.")
    created_at: datetime | None = None
    finished_at: datetime | None = None

    @property
    def finished(self) -> bool:
        return self.status in ENDED or self.finished_at is not None

    @property
    def tally(self) -> str:
        """Such as ``5 succeeded, 1 failed``."""
        return ", ".join(f"{count} {status}" for status, count in self.jobs.items())


class StudyPage(Record):
    """Studies, newest first."""

    items: list[StudyHead]
    next_cursor: str | None = Field(description="Gives the next page; null on the last.")


class Study(StudyHead):
    """A row for each job, and their means over seeds."""

    rows: list[Row]
    summary: Summary

    _results: Sequence[Result | None] | None = PrivateAttr(None)

    @classmethod
    def of(
        cls, head: StudyHead, rows: list[Row], results: Sequence[Result | None] | None = None
    ) -> Self:
        return cls(**dict(head), rows=rows, summary=summarize(rows)).with_results(results)

    def with_results(self, results: Sequence[Result | None] | None) -> Self:
        """The study with a result, or None, for each row."""
        study = self.model_copy()
        study._results = results
        return study

    @property
    def results(self) -> Sequence[Result | None]:
        """Each row's whole result, or None where it failed."""
        if self._results is None:
            raise PbpceError(
                "this study's results are in the service; use Client.result(job_id) for one, "
                "or Client.studies.archive(study) for all"
            )
        return self._results

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the study, with its input and all runs, as a zip file that ``pbpce.load`` opens."""
        from pbpce.archives.saving import save_study

        save_study(self, path)

    def to_frame(self) -> "DataFrame":
        """The rows, with a column for each varied setting."""
        return extras.frame(tables.records(self.rows))

    def to_csv(self) -> str:
        """The same, as text that a spreadsheet can open safely."""
        return tables.to_csv(self.rows)

    def plot(self, path: str | os.PathLike[str] | None = None, *, x: str | None = None) -> "Figure":
        """Success, binarization, gain and cost against ``x``, by default the first setting."""
        extras.require_matplotlib()
        from pbpce.studies.chart import draw_study

        figure = draw_study(self.summary, x)
        if path is not None:
            figure.savefig(path)
        return figure

    def __repr__(self) -> str:
        return f"<Study of {', '.join(self.vary) or 'the control'}: {self.tally}>"

    def __str__(self) -> str:
        return tables.as_text(tables.means(self.summary))

    def _repr_html_(self) -> str:
        headings, *lines = tables.means(self.summary)
        return html.view(repr(self).strip("<>"), headings, lines, tables.remarks(self.summary))


def status_of(jobs: Mapping[Status, int]) -> Status:
    """A study's status follows from how many of its jobs have each."""
    present = {status for status, count in jobs.items() if count}
    if present != {"queued"} and present & {"queued", "running"}:
        return "running"
    order: tuple[Status, ...] = ("queued", "cancelling", "cancelled", "failed")
    return next((status for status in order if status in present), "succeeded")
