"""A study as tables: every job for programs, and the means for people."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from pbpce.studies.design import short_name, spell
from pbpce.studies.rows import Figures, Row
from pbpce.studies.summary import Mean, Point, Summary

METHODS = {False: "PB-PCE", True: "control"}
LEGEND = (
    "Means with 95% intervals. Success: the circuit's own signs are feasible. Gain puts chance "
    "at 0 and annealing at 1. It, Circuit and Circuit/SA count feasible circuits only. Answer "
    "includes any classical refinement."
)


class _Column(NamedTuple):
    title: str
    spell: Callable[[float], str]
    interval: bool = False


_COLUMNS = {
    "success": _Column("Success", "{:.0%}".format, interval=True),
    "binarization": _Column("Binarization", "{:.2f}".format),
    "gain": _Column("Gain", "{:z.2f}".format, interval=True),
    "ratio": _Column("Circuit/SA", "{:.3f}".format),
    "circuit_value": _Column("Circuit", "{:.6g}".format),
    "value": _Column("Answer", "{:.6g}".format),
    "annealing_value": _Column("Annealing", "{:.6g}".format),
    "stages": _Column("Stages", "{:.0f}".format),
    "cost": _Column("Cost", "${:,.2f}".format),
}
_IN_OWN_UNITS = ("circuit_value", "value", "annealing_value")
"""Their mean over different problems would say nothing."""


def records(rows: Sequence[Row]) -> list[dict[str, Any]]:
    """Flat rows, with the varied settings first. A range or a list stands as JSON."""
    columns = ["control", "status", *Figures.model_fields, "job_id", "error"]
    return [
        {name: _scalar(value) for name, value in row.settings.items()}
        | {name: getattr(row, name) for name in columns if name not in row.settings}
        for row in rows
    ]


def means(summary: Summary) -> list[list[str]]:
    """The paper's table, headings first: a line for each point, and then all runs together."""
    points = [*summary.points, *summary.overall] if summary.settings else summary.overall
    shown = [name for name in _COLUMNS if any(_tells(point, name) for point in points)]
    paired = summary.pairs is not None

    def line(point: Point) -> list[str]:
        settings = [spell(point.settings.get(name, "all")) for name in summary.settings]
        pooled = bool(summary.settings) and not point.settings
        cells = [
            "" if pooled and name in _IN_OWN_UNITS else _cell(getattr(point, name), _COLUMNS[name])
            for name in shown
        ]
        return [*settings, *[METHODS[point.control]] * paired, str(point.runs), *cells]

    names = [short_name(name).capitalize() for name in summary.settings]
    headings = [*names, *["Method"] * paired, "Runs", *(_COLUMNS[name].title for name in shown)]
    return [headings, *map(line, points)]


def remarks(summary: Summary) -> list[str]:
    """What stands under the table of means."""
    said = [LEGEND]
    if pairs := summary.pairs:
        said.append(
            "The control is plain PCE at each run's final α. Pairs that were feasible in both: "
            f"{pairs.both}; only in PB-PCE: {pairs.only_run}; only in the control: "
            f"{pairs.only_control}; in neither: {pairs.neither}."
        )
    if summary.cut_short:
        said.append(f"A QPU cap or a time limit cut {summary.cut_short} of these jobs short.")
    return said


def _tells(point: Point, measure: str) -> bool:
    """Whether the point has that measure. Nothing that is free needs a column of costs."""
    mean: Mean | None = getattr(point, measure)
    return mean is not None and (measure != "cost" or mean.mean > 0)


def _cell(mean: Mean | None, column: _Column) -> str:
    if mean is None:
        return "–"
    if not column.interval or mean.low is None or mean.high is None:
        return column.spell(mean.mean)
    return f"{column.spell(mean.mean)} [{column.spell(mean.low)}, {column.spell(mean.high)}]"


def _scalar(value: Any) -> Any:
    return spell(value) if isinstance(value, list | dict) else value
