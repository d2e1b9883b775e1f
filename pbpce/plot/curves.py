"""Means with their intervals against a varied setting, a panel for each measure."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator, PercentFormatter
from matplotlib.transforms import ScaledTranslation

from pbpce.numerics.arrays import Floats
from pbpce.plot.style import (
    CURVES,
    INK,
    LINE,
    MUTED,
    new_figure,
    plain_axes,
    set_title,
    set_xlabel,
)
from pbpce.plot.words import literal

_MOST_TICKS = 12
_LEAST_GAP = 0.04
"""A tick has no label if the next is nearer than this share of the axis."""
_MOST_NAMES = 12
_FARTHEST = 0.5
"""How far an interval may stretch its panel past the means, as a share of their range."""

Kind = Literal["run", "control", "no circuit"]
_CONTROLS: dict[Kind, tuple[str, dict[str, Any]]] = {
    "control": (
        "control: plain PCE at each run's final α",
        {"linestyle": "--", "markerfacecolor": "white"},
    ),
    "no circuit": ("the same training with no circuit", {"linestyle": ":", "marker": "x"}),
}
"""What the key calls each kind of control, and how its curves differ from the runs'."""


class Mark(NamedTuple):
    place: float | str
    mean: float | None = None
    low: float | None = None
    high: float | None = None


class Curve(NamedTuple):
    """A control's curve is dashed or dotted, in the colour of the curve with the same name."""

    name: str
    kind: Kind
    marks: Sequence[Mark]


class Panel(NamedTuple):
    title: str
    meaning: str
    share: bool = False
    amount: bool = False
    """Whether its axis starts at zero."""
    rules: tuple[tuple[float, str], ...] = ()


def draw_curves(panels: Mapping[Panel, Sequence[Curve]], *, title: str, axis: str) -> Figure:
    rows = -(-len(panels) // 3)
    columns = -(-len(panels) // rows)
    figure = new_figure(title, size=(5.5 * columns, 1.6 + 2.7 * rows))
    grid = figure.subplots(rows, columns, squeeze=False).flat
    for axes, (panel, curves) in zip(grid, panels.items(), strict=False):
        plain_axes(axes)
        _draw_panel(axes, panel, curves)
        set_xlabel(axes, axis)
    _draw_key(figure, [curve for curves in panels.values() for curve in curves])
    return figure


def _draw_panel(axes: Axes, panel: Panel, curves: Sequence[Curve]) -> None:
    places, ordered = _lay_out(axes, [mark.place for mark in curves[0].marks])
    order = np.argsort(places)
    for number, curve in enumerate(curves):
        mean, low, high = np.array([mark[1:] for mark in curve.marks], dtype=float)[order].T
        # Side by side by a few points, so that no interval hides another.
        inches = (number - (len(curves) - 1) / 2) * min(0.06, 0.3 / len(curves))
        aside = axes.transData + ScaledTranslation(inches, 0, axes.figure.dpi_scale_trans)
        look = _look(curve, curves)
        if not ordered:
            look["linestyle"] = ""
        axes.plot(places[order], mean, transform=aside, label=curve.name, **look)
        axes.vlines(places[order], low, high, color=look["color"], alpha=0.35, transform=aside)
    for height, name in panel.rules:
        axes.axhline(height, color=MUTED, linewidth=0.8, linestyle=":")
        across = axes.get_yaxis_transform()
        axes.text(1.005, height, name, transform=across, va="center", fontsize=8, color=MUTED)
    axes.set_ylim(_heights(panel, [mark for curve in curves for mark in curve.marks]))
    if panel.share:
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    else:
        axes.ticklabel_format(axis="y", useOffset=False)
    axes.grid(axis="y", color=LINE)
    axes.set_label(panel.title)
    set_title(axes, panel.title, panel.meaning)


def _lay_out(axes: Axes, values: Sequence[float | str]) -> tuple[Floats, bool]:
    """Where each value goes along the axis, and whether they have an order that a line can show."""
    ordered = not any(isinstance(value, str) for value in values)
    places = np.array(values if ordered else range(len(values)), dtype=float)
    ranked = np.sort(places)
    wide = ordered and len(ranked) > 2 and ranked[-1] >= 30 * np.median(ranked[:2])
    if wide and np.diff(ranked).max() > 3 * np.diff(ranked).min():
        axes.set_xscale("symlog", linthresh=ranked[ranked > 0][0], linscale=0.7)
        axes.xaxis.set_minor_locator(NullLocator())
    scale = axes.xaxis.get_transform()
    first, last = scale.transform(ranked[[0, -1]])
    margin = 0.06 * (last - first) if ordered and last > first else 0.5
    axes.set_xlim(*scale.inverted().transform(np.array([first - margin, last + margin])))
    step = -(-len(values) // _MOST_TICKS)
    names = [literal(value if isinstance(value, str) else f"{value:,g}") for value in values]
    gaps = np.diff(scale.transform(ranked)) / ((last - first) or 1)
    for close in ranked[:-1][gaps < _LEAST_GAP] if step == 1 else ():
        names[list(places).index(close)] = ""
    crowded = sum(map(len, names[::step])) > 60
    slant: dict[str, Any] = {"rotation": 25, "ha": "right"} if crowded else {}
    axes.set_xticks(places[::step], names[::step], parse_math=False, **slant)
    return places, ordered


def _heights(panel: Panel, marks: Sequence[Mark]) -> tuple[float, float]:
    """Two runs give an interval so long that it would flatten every curve, so it may be cut off."""
    means = [mark.mean for mark in marks if mark.mean is not None]
    means += [height for height, _ in panel.rules] + [0] * panel.amount
    if panel.share or not means:
        return -0.05, 1.05
    least, most = min(means), max(means)
    span = most - least or abs(most) / 10 or 1
    ends = [end for mark in marks for end in (mark.low, mark.high) if end is not None]
    low = max(min([least, *ends]), least - _FARTHEST * span)
    high = min(max([most, *ends]), most + _FARTHEST * span)
    return low - 0.05 * span, high + 0.05 * span


def _look(curve: Curve, curves: Sequence[Curve]) -> dict[str, Any]:
    names = list(dict.fromkeys(each.name for each in curves))
    colour = CURVES[names.index(curve.name) % len(CURVES)]
    if curve.kind != "run" and len(names) == 1:
        colour = MUTED
    look = {"color": colour, "marker": "o", "markersize": 4.5, "linewidth": 1.6}
    return look | (_CONTROLS[curve.kind][1] if curve.kind in _CONTROLS else {})


def _draw_key(figure: Figure, curves: Sequence[Curve]) -> None:
    named = {curve.name: curve for curve in curves if curve.kind == "run"}
    key = [
        Line2D([], [], label=literal(curve.name, 48) or "PB-PCE", **_look(curve, curves))
        for curve in list(named.values())[:_MOST_NAMES]
    ]
    for kind, (label, _) in _CONTROLS.items():
        if control := next((curve for curve in curves if curve.kind == kind), None):
            key.append(Line2D([], [], label=label, **_look(control, [control])))
    if len(key) > 1:
        legend = figure.legend(
            handles=key, loc="outside lower center", ncols=min(len(key), 4), frameon=False
        )
        for text in legend.get_texts():
            text.set(fontsize=9, color=INK, parse_math=False)
