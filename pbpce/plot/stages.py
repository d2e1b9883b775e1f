"""How a run went, stage by stage."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator, PercentFormatter

from pbpce.plot.style import ACCENT, FAINT, LINE, OTHER, SELECTED, set_title, set_xlabel
from pbpce.plot.views import StageView

_TITLES = {"alpha": "α", "binarization": "Binarization", "loss": "Loss"}
_MOST_TICKS = 10


def draw_fan(axes: Axes, stages: Sequence[StageView]) -> None:
    """Every variable's tanh(α⟨Π⟩) through one start, as in the paper's appendix."""
    variables = np.array([np.tanh(stage.alpha * np.array(stage.values)) for stage in stages]).T
    colours = np.where(variables[:, -1] < 0, SELECTED, OTHER).tolist()
    places = np.arange(len(stages))
    opacity = float(np.clip(5.5 / np.sqrt(len(variables)), 0.03, 0.8))
    if len(stages) == 1:  # No curves yet, so the variables stand side by side.
        spread = np.linspace(-0.4, 0.4, len(variables))
        axes.scatter(spread, variables[:, 0], s=14, c=colours, alpha=opacity**0.5, linewidths=0)
    else:
        curves = [np.column_stack([places, variable]) for variable in variables]
        axes.add_collection(LineCollection(curves, colors=colours, alpha=opacity, linewidths=0.9))
        axes.set_xlim(-0.02 * places[-1], 1.02 * places[-1])
    ticks = places[:: -(-len(stages) // _MOST_TICKS)]
    axes.set_xticks(ticks, [f"{stages[place].alpha:.3g}" for place in ticks])
    axes.set(ylim=(-1.06, 1.06), yticks=[-1, -0.5, 0, 0.5, 1])
    axes.grid(axis="y", color=LINE)
    set_title(axes, "tanh(α⟨Π⟩) of every variable, in the winning start")
    set_xlabel(axes, "α at each stage")


def draw_trend(
    axes: Axes, measure: str, winner: Sequence[StageView], others: Sequence[Sequence[StageView]]
) -> None:
    """A grey line for each other start, under the winner's. An infeasible value's dot is hollow."""

    field = measure if measure in _TITLES else "value"

    def points(stages: Sequence[StageView]) -> tuple[list[int], list[float]]:
        return [stage.stage + 1 for stage in stages], [getattr(stage, field) for stage in stages]

    for stages in others:
        axes.plot(*points(stages), color=FAINT, linewidth=1, marker="." if len(stages) == 1 else "")
    axes.plot(*points(winner), color=ACCENT, linewidth=1.6)
    hollow = [field == "value" and not stage.feasible for stage in winner]
    faces = np.where(hollow, "white", ACCENT).tolist()
    axes.scatter(*points(winner), s=12, c=faces, edgecolors=ACCENT, linewidths=1, zorder=3)

    if measure == "binarization":
        axes.set(ylim=(-0.05, 1.05), yticks=[0, 0.5, 1])
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    elif measure == "alpha" and winner[-1].alpha > 100 * winner[0].alpha:
        axes.set_yscale("log")
    else:
        axes.ticklabel_format(axis="y", useOffset=False)
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    axes.grid(axis="y", color=LINE)
    remark = "its terms change by stage" if measure == "loss" and len(winner) > 1 else ""
    set_title(axes, _TITLES.get(measure, f"Circuit's {measure}"), remark)
    if any(hollow):
        set_xlabel(axes, "stage (hollow: infeasible)")
    else:
        set_xlabel(axes, "stage (grey: other starts)" if others and measure == "loss" else "stage")
