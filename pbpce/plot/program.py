"""A program's answer: the variables' values, and each constraint's sum against its bounds."""

from math import ceil, isfinite, sqrt
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array

from pbpce.numerics.arrays import Floats, Ints
from pbpce.plot.style import ACCENT, BAD, GOOD, INK, LINE, MUTED, SELECTED, set_title, set_xlabel
from pbpce.plot.words import literal, number, origin
from pbpce.programs.program import Program
from pbpce.result import Answer, Result

_MOST_LABELS = 72
_MOST_CONSTRAINTS = 8


def draw_variables(axes: Axes, program: Program, result: Result) -> None:
    """A cell for each variable, in reading order."""
    values, count = _values(program, result), program.num_variables
    selected = values != 0
    labelled = count <= _MOST_LABELS
    columns = min(count, 6 if count <= 30 else 12) if labelled else ceil(sqrt(5 * count))
    lines = ceil(count / columns)
    cells = np.zeros((lines * columns, 4))
    cells[:count] = to_rgba_array([LINE, SELECTED])[selected.astype(int)]
    reach = np.maximum(np.maximum(np.abs(program.lower), np.abs(program.upper)), 1)
    cells[:count, 3] = np.where(selected, 0.55 + 0.45 * np.abs(values) / reach, 1)
    gap = 2 if labelled else 12 / lines if lines < 20 else 0
    axes.pcolormesh(cells.reshape(lines, columns, 4), edgecolors="white", linewidth=gap)
    for place, label in enumerate(program.labels if labelled else ()):
        value = f"\n{values[place]:,}" if place in program.integers else ""
        axes.text(
            place % columns + 0.5,
            place // columns + 0.5,
            literal(label, 90 // columns) + value,
            ha="center",
            va="center",
            fontsize=7,
            color="white" if selected[place] else MUTED,
            parse_math=False,
        )
    axes.set(xticks=[], yticks=[], ylim=(max(lines, 3), 0))
    which = "are not 0" if program.integers else "at 1"
    remark = f"{selected.sum():,} of {count:,} {which}, in blue"
    set_title(axes, f"Variables {origin(result)}", remark)


def draw_constraints(axes: Axes, program: Program, result: Result) -> None:
    """The constraints that are missed come first, then those with the least slack."""
    sums, circuit_sums = (program.sums(_values(program, each)) for each in (result, result.circuit))
    missed = {violation.name for violation in result.violations}
    slack = np.minimum.reduce([_slack(program, sums), _slack(program, circuit_sums)])
    kept = np.lexsort((slack, [name not in missed for name in program.row_names]))[
        :_MOST_CONSTRAINTS
    ]
    for place, row in enumerate(kept):
        low, high, name = program.low[row], program.high[row], program.row_names[row]
        marks = [mark for mark in (0, low, high, sums[row], circuit_sums[row]) if isfinite(mark)]
        share = np.array([low, high, sums[row], circuit_sums[row]]) - min(marks)
        first, last, answer, circuit = np.clip(share / (np.ptp(marks) or 1), -0.05, 1.05)
        colour = BAD if name in missed else GOOD
        axes.axhline(place, color=LINE, zorder=0)
        axes.barh(place, last - first + 0.01, 0.5, first - 0.005, color=GOOD, alpha=0.2)
        axes.plot(answer, place, "o", color=colour, markersize=5)
        if result.refined:
            axes.plot(circuit, place, "o", mec=ACCENT, mfc="none", markersize=9)
        words: dict[str, Any] = {"va": "center", "fontsize": 8, "parse_math": False}
        axes.text(-0.08, place, literal(name, 14), ha="right", color=INK, **words)
        verdict = f"{number(sums[row])}  ({_bounds(low, high)})"
        axes.text(1.08, place, verdict, color=BAD if name in missed else INK, **words)
    axes.set(xticks=[], yticks=[], xlim=(-0.05, 1.05), ylim=(max(len(kept), 4) - 0.5, -0.5))
    count = program.num_constraints
    remark = f"the {len(kept)} tightest of {count:,}" if count > len(kept) else ""
    set_title(axes, "Constraints", remark)
    ring = "; ring: the circuit's sum" if result.refined else ""
    set_xlabel(axes, f"band: allowed; dot: the answer's sum{ring}")


def _values(program: Program, answer: Answer) -> Ints:
    """A result of release 0.2 has no assignment, and only 0/1 variables."""
    known = dict(answer.assignment or ((label, 1) for label in answer.selected))
    return np.array([known.get(label, 0) for label in program.labels])


def _slack(program: Program, sums: Floats) -> Floats:
    """How far each sum is inside its nearer bound, as a share of all that it can span."""
    reach = abs(program.matrix) @ (program.upper - program.lower)
    inside = np.minimum(sums - program.low, program.high - sums)
    return np.asarray(inside / np.where(reach > 0, reach, 1))


def _bounds(low: float, high: float) -> str:
    if low == high:
        return f"= {number(low)}"
    if isfinite(low) and isfinite(high):
        return f"{number(low)} to {number(high)}"
    return f"≥ {number(low)}" if isfinite(low) else f"≤ {number(high)}"
