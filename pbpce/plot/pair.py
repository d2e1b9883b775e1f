"""Two runs side by side, on common scales."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pbpce.graphs.graph import Graph
from pbpce.numerics.arrays import Floats
from pbpce.plot.comparison import draw_comparison
from pbpce.plot.partition import draw_partition
from pbpce.plot.program import draw_variables
from pbpce.plot.stages import draw_fan, draw_line, levels_of
from pbpce.plot.style import (
    BAD,
    INK,
    LINE,
    MUTED,
    PINK,
    TEAL,
    new_figure,
    plain_axes,
    set_title,
    set_xlabel,
)
from pbpce.plot.words import device, literal
from pbpce.result import Course, Result

_SIDES = {"A": PINK, "B": TEAL}
_MOST_DIFFERENCES = 9


def draw_pair(
    runs: Sequence[tuple[Result, Course]], differences: Mapping[str, Sequence[str]]
) -> Figure:
    """``differences`` has both runs' values of each setting or cost in which they differ."""
    results = [result for result, _ in runs]
    figure = new_figure(
        f"A, on {device(results[0])}, and B, on {device(results[1])}", size=(15, 11)
    )
    *columns, (listing, trend, agreement) = figure.subplots(3, 3, width_ratios=[3, 3, 2]).T
    for axes in figure.axes:
        plain_axes(axes)
    alike = len({course.graph.labels for _, course in runs}) == 1

    for (side, colour), (answer, values, fan), (result, course) in zip(
        _SIDES.items(), columns, runs, strict=True
    ):
        if isinstance(course.graph, Graph):
            draw_partition(answer, course.graph, result)
        else:
            draw_variables(answer, course.graph, result)
        set_title(answer, f"{side}: {answer.get_title('left')}", answer.get_title("right"), colour)
        draw_comparison(values, result, beside=results if alike else ())
        levels = levels_of(result, course.stages)
        draw_fan(fan, result, levels)
        measured = [each for level in levels for each in level.winner if each.source != "model"]
        draw_line(trend, "value", measured, colour)

    _draw_differences(listing, differences)
    set_title(trend, "Circuit's value")
    set_xlabel(trend, "stage on the Estimator (hollow: infeasible)")
    if alike:
        _draw_agreement(agreement, *(np.array(result.circuit.values) for result in results))
    else:
        agreement.set_axis_off()
    return figure


def _draw_differences(axes: Axes, differences: Mapping[str, Sequence[str]]) -> None:
    lines = [("", list(_SIDES)), *list(differences.items())[:_MOST_DIFFERENCES]]
    for place, (name, values) in enumerate(lines):
        axes.text(0, place, name, fontsize=9, color=MUTED)
        for x, value, colour in zip((0.66, 1), values, _SIDES.values(), strict=True):
            text, ink = literal(value, 14), INK if place else colour
            axes.text(x, place, text, fontsize=9, color=ink, ha="right", parse_math=False)
    axes.set(xticks=[], yticks=[], ylim=(_MOST_DIFFERENCES + 0.5, -1))
    more = len(differences) - _MOST_DIFFERENCES
    set_title(axes, "What differs", f"and {more} more" if more > 0 else "")


def _draw_agreement(axes: Axes, first: Floats, second: Floats) -> None:
    """One θ on a simulator and on a device lies along a line, whose slope is what noise leaves."""
    flipped = (first < 0) != (second < 0)
    axes.axline((0, 0), slope=1, color=MUTED, linewidth=0.8, linestyle=":")
    colours, opacity = (
        np.where(flipped, BAD, INK).tolist(),
        max(min(8 / len(first) ** 0.5, 0.8), 0.1),
    )
    axes.scatter(first, second, s=12, c=colours, alpha=opacity, linewidths=0)
    reach = 1.1 * np.abs([first, second]).max() or 1
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach))
    axes.grid(color=LINE)
    set_title(axes, "⟨Π⟩ of every variable", f"{flipped.sum():,} of {len(first):,} signs differ")
    set_xlabel(axes, "A across, B up")
