"""A study as tables: every job for programs, and the means for people."""

from collections.abc import Callable, Sequence
from typing import Any

from pbpce.studies.design import short_name, spell
from pbpce.studies.rows import Figures, Row
from pbpce.studies.summary import Mean, Point, Summary

METHODS = {False: "PB-PCE", True: "control"}
LEGEND = (
    "Means, with 95% intervals. Success: the circuit's own signs are feasible. Binary: the "
    "binarization. Gain (chance 0, annealing 1) and Ratio (over annealing) are of feasible "
    "circuits, with no repair. Answer includes any classical refinement."
)


def _plain(form: str) -> Callable[[Mean], str]:
    return lambda mean: form.format(mean.mean)


def _with_bounds(share: Mean) -> str:
    return f"{share.mean:.0%} ({100 * (share.low or 0):.0f}–{100 * (share.high or 0):.0f})"


def _with_reach(mean: Mean) -> str:
    return f"{mean.mean:z.2f}" + ("" if mean.high is None else f" ±{mean.high - mean.mean:.2f}")


_COLUMNS: dict[str, tuple[str, Callable[[Mean], str]]] = {
    "success": ("Success", _with_bounds),
    "binarization": ("Binary", _plain("{:.2f}")),
    "gain": ("Gain", _with_reach),
    "ratio": ("Ratio", _plain("{:.3f}")),
    "circuit_value": ("Circuit", _plain("{:.6g}")),
    "annealing_value": ("Annealing", _plain("{:.6g}")),
    "value": ("Answer", _plain("{:.6g}")),
    "stages": ("Stages", _plain("{:.0f}")),
    "cost": ("Cost", _plain("${:,.2f}")),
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
    if "ratio" in shown:  # it says what these two do, and the table then fits a terminal
        shown = [name for name in shown if name not in ("circuit_value", "annealing_value")]
    paired = summary.pairs is not None

    def line(point: Point) -> list[str]:
        settings = [spell(point.settings.get(name, "all")) for name in summary.settings]
        pooled = bool(summary.settings) and not point.settings
        cells = ["" if pooled and name in _IN_OWN_UNITS else _cell(point, name) for name in shown]
        return [*settings, *[METHODS[point.control]] * paired, str(point.runs), *cells]

    names = [short_name(name).capitalize() for name in summary.settings]
    headings = [*names, *["Method"] * paired, "Runs", *(_COLUMNS[name][0] for name in shown)]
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


def _cell(point: Point, measure: str) -> str:
    mean: Mean | None = getattr(point, measure)
    return _COLUMNS[measure][1](mean) if mean else "–"


def _scalar(value: Any) -> Any:
    return spell(value) if isinstance(value, list | dict) else value
