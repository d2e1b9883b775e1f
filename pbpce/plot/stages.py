"""How a run went, stage by stage. Stages on the model are shaded, and never pass for a device's."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator, PercentFormatter

from pbpce.plot.style import (
    ACCENT,
    FAINT,
    LINE,
    OTHER,
    SELECTED,
    SHADE,
    set_title,
    set_xlabel,
)
from pbpce.plot.views import ResultView, StageView
from pbpce.plot.words import device

_TITLES = {"alpha": "α", "binarization": "Binarization", "loss": "Loss"}
_MOST_TICKS = 10

Start = Sequence[StageView]


class Starts(NamedTuple):
    """The start that gave the circuit's answer, and its rivals."""

    winner: Start
    others: list[Start]


def starts_of(result: ResultView, stages: Iterable[StageView]) -> Starts:
    """Of a cut into k parts, those of the last halving."""
    starts: dict[int, list[StageView]] = {}
    for stage in stages:
        starts.setdefault(stage.start, []).append(stage)
    winner = starts.pop(result.circuit.start)
    return Starts(winner, [each for each in starts.values() if each[0].level == winner[0].level])


def draw_fan(axes: Axes, result: ResultView, stages: Start) -> None:
    """Every variable's tanh(α⟨Π⟩) through one start, as in the paper's appendix."""
    variables = np.array([np.tanh(stage.alpha * np.array(stage.values)) for stage in stages]).T
    colours = np.where(variables[:, -1] < 0, SELECTED, OTHER).tolist()
    places = np.arange(1, len(stages) + 1)
    opacity = float(np.clip(5.5 / np.sqrt(len(variables)), 0.03, 0.8))
    if len(stages) == 1:  # No curves yet, so the variables stand side by side.
        spread = np.linspace(0.6, 1.4, len(variables))
        axes.scatter(spread, variables[:, 0], s=14, c=colours, alpha=opacity**0.5, linewidths=0)
    else:
        curves = [np.column_stack([places, variable]) for variable in variables]
        axes.add_collection(LineCollection(curves, colors=colours, alpha=opacity, linewidths=0.9))
        axes.set_xlim(1 - 0.02 * len(stages), 1.02 * len(stages))
    ticks = places[:: -(-len(stages) // _MOST_TICKS)]
    axes.set_xticks(ticks, [f"{stages[place - 1].alpha:.3g}" for place in ticks])
    axes.set(ylim=(-1.06, 1.06), yticks=[-1, -0.5, 0, 0.5, 1])
    axes.grid(axis="y", color=LINE)
    which = "winning start" + " of the last halving" * bool(stages[0].level)
    set_title(axes, "tanh(α⟨Π⟩) of every variable", which)
    where = f"; shaded: on the classical model, then on {device(result)}"
    set_xlabel(axes, "α at each stage" + where * _shade_model(axes, stages))


def draw_trend(axes: Axes, measure: str, starts: Starts) -> None:
    """A grey line for each other start, under the winner's."""
    winner, field = starts.winner, measure if measure in _TITLES else "value"
    for stages in starts.others:
        marker = "." if len(stages) == 1 else ""
        axes.plot(*_points(stages, field), color=FAINT, linewidth=1, marker=marker)
    has_hollow = draw_line(axes, field, winner, ACCENT)
    if measure == "binarization":
        axes.set(ylim=(-0.05, 1.05), yticks=[0, 0.5, 1])
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    elif measure == "alpha" and winner[-1].alpha > 100 * winner[0].alpha:
        axes.set_yscale("log")
    set_title(axes, _TITLES.get(measure, f"Circuit's {measure}"))
    remarks = {
        "alpha": "grey: other starts" * bool(starts.others),
        "binarization": "shaded: the model" * _shade_model(axes, winner),
        "value": "hollow: infeasible" * has_hollow,
    }
    set_xlabel(axes, f"stage ({remark})" if (remark := remarks.get(field)) else "stage")
    if measure == "loss" and winner[-1].loss > winner[0].loss:
        set_xlabel(
            axes, "stage (each has a loss of its own, which\nmay rise while the answer improves)"
        )


def draw_line(axes: Axes, field: str, stages: Start, colour: str) -> bool:
    """A dot for each stage. Says whether any is hollow, as an infeasible value's is."""
    hollow = [field == "value" and not stage.feasible for stage in stages]
    faces = np.where(hollow, "white", colour).tolist()
    axes.plot(*_points(stages, field), color=colour, linewidth=1.6)
    axes.scatter(*_points(stages, field), s=12, c=faces, edgecolors=colour, linewidths=1, zorder=3)
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    axes.grid(axis="y", color=LINE)
    return any(hollow)


def _points(stages: Start, field: str) -> tuple[range, list[float]]:
    return range(1, len(stages) + 1), [getattr(stage, field) for stage in stages]


def _shade_model(axes: Axes, stages: Start) -> bool:
    """Says whether there were any stages on the model. They come first."""
    if count := sum(stage.source == "model" for stage in stages):
        left, right = axes.get_xlim()
        axes.axvspan(left, count + 0.5, color=SHADE, zorder=0, label="model")
        axes.set_xlim(left, right)
    return count > 0
