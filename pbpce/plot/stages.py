"""How a run went, stage by stage. Stages on the model are shaded, and never pass for a device's."""

from collections.abc import Iterable, Sequence
from itertools import accumulate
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
from pbpce.plot.words import device
from pbpce.result import Result, Stage

_TITLES = {"alpha": "α", "binarization": "Binarization", "loss": "Loss"}
_MOST_TICKS = 10

Restart = Sequence[Stage]


class Restarts(NamedTuple):
    """The restart that gave the circuit's answer at one level, and its rivals."""

    winner: Restart
    others: list[Restart]


def levels_of(result: Result, stages: Iterable[Stage]) -> list[Restarts]:
    """The restarts of each halving of a cut into k parts. Any other run has one level."""
    levels: dict[int, dict[int, list[Stage]]] = {}
    for stage in stages:
        levels.setdefault(stage.level, {}).setdefault(stage.start, []).append(stage)
    sign = 1 if result.objective.startswith("min") else -1

    def rank(restart: Restart) -> tuple[bool, bool, bool, float]:
        last = restart[-1]
        lost = last.start != result.circuit.start
        return lost, last.source == "model", not last.feasible, sign * last.value

    ranked = (sorted(levels[level].values(), key=rank) for level in sorted(levels))
    return [Restarts(winner, list(others)) for winner, *others in ranked]


def draw_fan(axes: Axes, result: Result, levels: Sequence[Restarts]) -> None:
    """Every variable's tanh(α⟨Π⟩) through each winning restart, as in the paper's appendix."""
    stages: list[Stage] = []
    for winner, _ in levels:
        if stages:
            _draw_divider(axes, len(stages))
        _draw_variables(axes, winner, len(stages))
        stages += winner
    if len(stages) > 1:
        margin = 0.5 if len(levels) > 1 else 0.02 * len(stages)
        axes.set_xlim(1 - margin, len(stages) + margin)
    ticks = range(1, len(stages) + 1, -(-len(stages) // _MOST_TICKS))
    axes.set_xticks(ticks, [f"{stages[place - 1].alpha:.3g}" for place in ticks])
    axes.set(ylim=(-1.06, 1.06), yticks=[-1, -0.5, 0, 0.5, 1])
    axes.grid(axis="y", color=LINE)
    which = "winning restart" + " of each halving" * (len(levels) > 1)
    set_title(axes, "tanh(α⟨Π⟩) of every variable", which)
    shaded = _shade_levels(axes, [Restarts(level.winner, []) for level in levels])
    where = f"; shaded: on the classical model, then on {device(result)}"
    set_xlabel(axes, "α at each stage" + where * shaded)


def _draw_variables(axes: Axes, stages: Restart, before: int) -> None:
    variables = np.array([np.tanh(stage.alpha * np.array(stage.values)) for stage in stages]).T
    colours = np.where(variables[:, -1] < 0, SELECTED, OTHER).tolist()
    opacity = float(np.clip(5.5 / np.sqrt(len(variables)), 0.03, 0.8))
    if len(stages) == 1:  # No curves yet, so the variables stand side by side.
        spread = before + np.linspace(0.6, 1.4, len(variables))
        axes.scatter(spread, variables[:, 0], s=14, c=colours, alpha=opacity**0.5, linewidths=0)
    else:
        places = before + np.arange(1, len(stages) + 1)
        curves = [np.column_stack([places, variable]) for variable in variables]
        axes.add_collection(LineCollection(curves, colors=colours, alpha=opacity, linewidths=0.9))


def _draw_divider(axes: Axes, before: int) -> None:
    """Between two halvings."""
    axes.axvline(before + 0.5, color=FAINT, linewidth=0.8, linestyle=":")


def draw_trend(axes: Axes, measure: str, levels: Sequence[Restarts]) -> None:
    """A grey line for each other restart, under the winner's. The halvings follow each other."""
    field, before, has_hollow = measure if measure in _TITLES else "value", 0, False
    for winner, others in levels:
        if before:
            _draw_divider(axes, before)
        for stages in others:
            marker = "." if len(stages) == 1 else ""
            axes.plot(*_points(stages, field, before), color=FAINT, linewidth=1, marker=marker)
        has_hollow |= draw_line(axes, field, winner, ACCENT, before)
        before += max(map(len, [winner, *others]))
    if measure == "binarization":
        axes.set(ylim=(-0.05, 1.05), yticks=[0, 0.5, 1])
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    elif measure == "alpha" and winner[-1].alpha > 100 * winner[0].alpha:
        axes.set_yscale("log")
    set_title(axes, _TITLES.get(measure, f"{measure.capitalize()} of the signs"))
    remarks = {
        "alpha": "grey: other restarts" * bool(others),
        "binarization": "shaded: the model" * _shade_levels(axes, levels)
        or "dotted: the next halving" * (len(levels) > 1),
        "value": "hollow: infeasible" * has_hollow,
    }
    set_xlabel(axes, f"stage ({remark})" if (remark := remarks.get(field)) else "stage")
    if measure == "loss" and winner[-1].loss > winner[0].loss:
        set_xlabel(
            axes, "stage (each has a loss of its own, which\nmay rise while the answer improves)"
        )


def draw_line(axes: Axes, field: str, stages: Restart, colour: str, before: int = 0) -> bool:
    """A dot for each stage. Says whether any is hollow, as an infeasible value's is."""
    hollow = [field == "value" and not stage.feasible for stage in stages]
    faces = np.where(hollow, "white", colour).tolist()
    points = _points(stages, field, before)
    axes.plot(*points, color=colour, linewidth=1.6)
    axes.scatter(*points, s=12, c=faces, edgecolors=colour, linewidths=1, zorder=3)
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    axes.grid(axis="y", color=LINE)
    return any(hollow)


def _points(stages: Restart, field: str, before: int) -> tuple[range, list[float]]:
    return range(before + 1, before + len(stages) + 1), [getattr(stage, field) for stage in stages]


def _shade_levels(axes: Axes, levels: Sequence[Restarts]) -> bool:
    lengths = [max(map(len, [winner, *others])) for winner, others in levels]
    places = zip(levels, accumulate(lengths, initial=0), strict=False)
    return sum(_shade_model(axes, level.winner, before) for level, before in places) > 0


def _shade_model(axes: Axes, stages: Restart, before: int) -> bool:
    """Says whether there were any stages on the model. They come first."""
    if count := sum(stage.source == "model" for stage in stages):
        left, right = axes.get_xlim()
        start = before + 0.5 if before else left
        axes.axvspan(start, before + count + 0.5, color=SHADE, zorder=0, label="model")
        axes.set_xlim(left, right)
    return count > 0
