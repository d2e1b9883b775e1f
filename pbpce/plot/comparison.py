"""The circuit's value beside the classical ones, as dots on an axis that spans only them."""

from collections.abc import Sequence

from matplotlib.axes import Axes

from pbpce.plot.style import ACCENT, FAINT, GOOD, INK, LINE, MUTED, TEAL, set_title
from pbpce.plot.words import Contender, contenders
from pbpce.result import Result

_COLOURS = {"Circuit": ACCENT, "No circuit": TEAL, "Refined": GOOD, "Annealing": MUTED}
_FAR = 4
"""Any other value is left off the axis where it would stretch their span this many times."""


def draw_comparison(axes: Axes, result: Result, beside: Sequence[Result] = ()) -> None:
    """The axis also spans the values of the results ``beside`` it."""
    rows = contenders(result)
    low, high = _span([row for each in (result, *beside) for row in contenders(each)])
    across = axes.get_yaxis_transform()
    for place, row in enumerate(rows):
        axes.axhline(place, color=LINE, zorder=0)
        if row.value is not None:
            colour = _COLOURS.get(row.name, FAINT)
            marker = "<" if row.value < low else ">" if row.value > high else "o"
            face = colour if row.feasible else "white"
            shown = min(max(row.value, low), high)
            axes.plot(shown, place, marker, ms=9, mec=colour, mfc=face, mew=1.6, clip_on=False)
        for x, side, text in [(0, "left", f"{row.name}: {row.meaning}"), (1, "right", row.verdict)]:
            axes.text(x, place - 0.22, text, ha=side, transform=across, fontsize=9, color=INK)
    axes.set(xlim=(low, high), yticks=[], ylim=(len(rows) - 0.6, -0.7))
    axes.ticklabel_format(axis="x", useOffset=False)
    axes.locator_params(axis="x", nbins=5)
    better = "lower" if result.objective.startswith("min") else "higher"
    set_title(axes, "Cuts" if result.cut == result.value else "Values", f"{better} is better")


def _span(rows: list[Contender]) -> tuple[float, float]:
    found = [row.value for row in rows if row.value is not None and row.name in _COLOURS]
    low, high = min(found), max(found)
    shown = [
        row.value
        for row in rows
        if row.value is not None
        and not 0 < _FAR * (high - low) < max(high, row.value) - min(low, row.value)
    ]
    margin = 0.15 * (max(shown) - min(shown) or abs(shown[0]) or 1)
    return min(shown) - margin, max(shown) + margin
