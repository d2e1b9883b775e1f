"""A study as tables: every job for programs, and the means for people."""

from collections.abc import Callable, Sequence
from typing import Any

from pbpce.studies.design import short_name, spell
from pbpce.studies.rows import Figures, Row
from pbpce.studies.summary import Mean, Point, Summary

METHODS = {False: "PB-PCE", True: "control"}
LEGEND = (
    "Means, with 95% intervals. Success is the share of runs whose circuit gave feasible signs, "
    "and Binary is the binarization. Gain (chance 0, annealing 1) and Ratio (over annealing) are "
    "of those signs, with no repair. Answer includes any classical refinement."
)
SPARE = ("Stages", "Binary", "Ratio", "Gap")
"""The columns that a narrow terminal can do without."""


def _plain(form: str) -> Callable[[Mean], str]:
    return lambda mean: form.format(mean.mean)


def with_bounds(share: Mean) -> str:
    return f"{share.mean:.0%} ({100 * (share.low or 0):.0f}–{100 * (share.high or 0):.0f})"


def with_reach(mean: Mean) -> str:
    return f"{mean.mean:z.2f}" + ("" if mean.high is None else f" ±{mean.high - mean.mean:.2f}")


_COLUMNS: dict[str, tuple[str, Callable[[Mean], str]]] = {
    "success": ("Success", with_bounds),
    "binarization": ("Binary", _plain("{:.2f}")),
    "gain": ("Gain", with_reach),
    "no_circuit_gain": ("No circuit", with_reach),
    "ratio": ("Ratio", _plain("{:.3f}")),
    "circuit_value": ("Circuit", _plain("{:.6g}")),
    "no_circuit_value": ("No circuit", _plain("{:.6g}")),
    "annealing_value": ("Annealing", _plain("{:.6g}")),
    "value": ("Answer", _plain("{:.6g}")),
    "cut": ("Cut", _plain("{:.6g}")),
    "moved": ("Moves", _plain("{:.3g}")),
    "gap": ("Gap", _plain("{:.1%}")),
    "stages": ("Stages", _plain("{:.0f}")),
    "cost": ("Cost", _plain("${:,.2f}")),
}
_BEHIND_GAIN = ("circuit_value", "no_circuit_value", "annealing_value")
_IN_OWN_UNITS = (*_BEHIND_GAIN, "value", "cut")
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
    if {"gain", "no_circuit_gain"} & set(shown):  # gains say the same, in a narrower table
        shown = [name for name in shown if name not in _BEHIND_GAIN]
    paired = summary.pairs is not None

    def line(point: Point) -> list[str]:
        settings = [spell(point.settings.get(name, "all")) for name in summary.settings]
        pooled = bool(summary.settings) and not point.settings
        cells = ["" if pooled and name in _IN_OWN_UNITS else _cell(point, name) for name in shown]
        return [*settings, *[METHODS[point.control]] * paired, str(point.runs), *cells]

    names = [short_name(name).capitalize() for name in summary.settings]
    headings = [*names, *["Method"] * paired, "Runs", *(_COLUMNS[name][0] for name in shown)]
    return [headings, *map(line, points)]


def as_text(lines: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


def to_csv(rows: Sequence[Row]) -> str:
    """``records`` as text that a spreadsheet can open safely."""
    from pbpce.graphs.export import csv_text

    flat = records(rows)
    return csv_text([list(flat[0]), *(list(record.values()) for record in flat)])


def remarks(summary: Summary) -> list[str]:
    """What stands under the table of means."""
    said = [LEGEND]
    runs = summary.overall[0]
    if without := runs.no_circuit_success:
        said.append(
            "No circuit is the same training with a free number in place of each ⟨Π⟩. Its signs "
            f"were feasible in {without.mean:.0%} of the runs."
        )
    if today := runs.current_value:
        said.append(f"Today's assignment has a cut of {today.mean:.6g}.")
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
    """Whether the point has that measure, and it says something that no other does."""
    mean: Mean | None = getattr(point, measure)
    if measure == "cut":
        return point.moved is not None and mean != point.value
    return mean is not None and (measure != "cost" or mean.mean > 0)


def _cell(point: Point, measure: str) -> str:
    mean: Mean | None = getattr(point, measure)
    return _COLUMNS[measure][1](mean) if mean else "–"


def _scalar(value: Any) -> Any:
    return spell(value) if isinstance(value, list | dict | str) else value
