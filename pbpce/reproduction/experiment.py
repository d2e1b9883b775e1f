"""The paper's summary table, measured again."""

import os
from collections.abc import Callable, Iterable, Sequence
from statistics import fmean
from typing import TYPE_CHECKING, Self

from loky import cpu_count
from pydantic import Field

from pbpce.errors import InvalidInputError
from pbpce.library.spreading import spread
from pbpce.notebook import extras, html
from pbpce.reproduction import tables
from pbpce.reproduction.published import CITATION, PUBLISHED
from pbpce.reproduction.trials import Trial, run_pair, trials
from pbpce.result import Record
from pbpce.result.provenance import Software, installed
from pbpce.spec.options import Count, Options
from pbpce.spec.solver import LossScale
from pbpce.studies.rows import Row
from pbpce.studies.summary import Mean, Point, mean
from pbpce.studies.tables import as_text, to_csv
from pbpce.wire.validation import validated

if TYPE_CHECKING:
    from matplotlib.figure import Figure

RUNS = 12
SCALES: tuple[LossScale | None, ...] = (None, "beta_c")
"""The loss as the paper writes it, and divided by β_c."""


class Line(Record):
    """The runs of one size, with one form of the loss."""

    nodes: int
    loss_scale: str | None
    run: Point = Field(description="PB-PCE.")
    control: Point = Field(description="Plain PCE at each run's final α.")
    cut_change: Mean | None = Field(
        description="PB-PCE's cut over its control's, less 1, where both are feasible."
    )

    @classmethod
    def of(cls, rows: Sequence[Row]) -> Self:
        settings = rows[0].settings
        pairs = zip(rows[::2], rows[1::2], strict=True)
        ratios = [(run.ratio, plain.ratio) for run, plain in pairs if run.ratio and plain.ratio]
        usual = fmean(plain for _, plain in ratios) if ratios else 1
        return cls(
            nodes=settings["nodes"],
            loss_scale=settings["loss_scale"],
            run=Point.of(rows, {}, control=False),
            control=Point.of(rows, {}, control=True),
            cut_change=mean((run - plain) / usual for run, plain in ratios),
        )


class Reproduction(Record):
    """Our figures for the paper's summary table, and the runs behind them."""

    lines: list[Line]
    rows: list[Row] = Field(description="Each run, followed by its control.")
    software: Software

    @classmethod
    def of(cls, rows: Iterable[Row]) -> Self:
        groups: dict[tuple[int, str], list[Row]] = {}
        for row in rows:
            key = row.settings["nodes"], row.settings["loss_scale"] or ""
            groups.setdefault(key, []).append(row)
        ordered = [groups[key] for key in sorted(groups)]
        listed = [row for group in ordered for row in group]
        return cls(lines=list(map(Line.of, ordered)), rows=listed, software=installed())

    def to_csv(self) -> str:
        """A line for each run and for each control."""
        return to_csv(self.rows)

    def plot(self, path: str | os.PathLike[str] | None = None) -> "Figure":
        """Success, cuts and stages against the size, beside the paper's."""
        extras.require_matplotlib()
        from pbpce.reproduction.chart import draw_reproduction

        figure = draw_reproduction(self.lines)
        if path is not None:
            figure.savefig(path)
        return figure

    def __repr__(self) -> str:
        return f"<Reproduction of {CITATION}: {len(self.rows) // 2} pairs of runs>"

    def __str__(self) -> str:
        return as_text(tables.summary(self.lines))

    def _repr_html_(self) -> str:
        headings, *lines = tables.summary(self.lines)
        return html.view(repr(self).strip("<>"), headings, lines, tables.REMARKS)


class _Request(Options):
    nodes: list[int] = Field(min_length=1)
    runs: Count = Field(le=10_000)
    seed: int = Field(ge=0, lt=2**62, strict=True)
    processes: Count


def reproduce(
    nodes: Iterable[int] = tuple(PUBLISHED),
    *,
    runs: int = RUNS,
    seed: int = 0,
    processes: int | None = None,
    on_run: Callable[[int, int], object] | None = None,
) -> Reproduction:
    """Run the experiments behind the paper's summary table, on generated graphs and exact Aer.

    Args:
        nodes: Which of the paper's sizes to run.
        runs: How many for each size and each form of the loss. Every run has its control.
        seed: That of the first run at each size. The others count on from it.
        processes: How many runs go at once; by default, one a core. It changes no result.
        on_run: Called after each run, with how many are done and how many there are.
    """
    sizes = list(nodes) if isinstance(nodes, Iterable) else [nodes]
    given = {"nodes": sizes, "runs": runs, "seed": seed, "processes": processes or cpu_count()}
    asked = validated(_Request, given)
    if unknown := [size for size in asked.nodes if size not in PUBLISHED]:
        raise InvalidInputError(
            f"the paper has no graph of {unknown[0]} nodes; choose among "
            + ", ".join(map(str, PUBLISHED)),
            field="nodes",
        )
    planned = [
        trial
        for size in sorted(set(asked.nodes))
        for scale in SCALES
        for trial in trials(size, runs, seed, scale)
    ]
    done: dict[Trial, list[Row]] = {}

    def note(trial: Trial, rows: list[Row]) -> None:
        done[trial] = rows
        if on_run:
            on_run(len(done), len(planned))

    # Sizes take turns, so that the share of runs that are done is also the share of the time.
    mixed = sorted(planned, key=lambda trial: trial.seed)
    spread(run_pair, mixed, note, processes=asked.processes)
    return Reproduction.of(row for trial in planned for row in done[trial])
