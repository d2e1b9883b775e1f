"""One figure of a whole run: the partition, the cuts side by side, and the stages."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from pbpce.graphs.graph import Graph
from pbpce.plot.partition import draw_partition
from pbpce.plot.stages import MEASURES, draw_fan, draw_trend
from pbpce.plot.style import ACCENT, FAINT, GOOD, INK, MUTED, number, plain_axes, set_title
from pbpce.plot.views import ResultView, StageView

_PANELS = [
    ["partition", "comparison", "comparison"],
    ["fan", "alpha", "binarization"],
    ["fan", "loss", "cut"],
]


def draw_run(result: ResultView, course: tuple[Graph, Sequence[StageView]]) -> Figure:
    """The figure is none of pyplot's, so it needs no display and no closing."""
    graph, stages = course
    layout = ConstrainedLayoutEngine(w_pad=0.16, h_pad=0.12)
    figure = Figure(figsize=(13, 9), dpi=120, layout=layout, facecolor="white")
    panels = figure.subplot_mosaic(
        _PANELS,  # type: ignore[arg-type]
        width_ratios=[2.6, 1, 1],
        height_ratios=[2.6, 1, 1],
    )
    figure.suptitle(_headline(result), x=0.04, ha="left", fontsize=14, color=INK)
    for axes in panels.values():
        plain_axes(axes)

    starts = {
        start: [stage for stage in stages if stage.start == start]
        for start in {stage.start for stage in stages}
    }
    winner = starts.pop(result.circuit.start)
    draw_partition(panels["partition"], graph, result)
    _draw_comparison(panels["comparison"], result)
    draw_fan(panels["fan"], winner)
    for measure in MEASURES:
        draw_trend(panels[measure], measure, winner, list(starts.values()))
    return figure


def _headline(result: ResultView) -> str:
    objective = {"mincut": "Minimum cut", "maxcut": "Maximum cut"}[result.objective]
    backend = result.transpiled.backend
    parts = [
        objective if result.feasible else f"{objective} (infeasible)",
        f"{len(result.circuit.values):,} nodes on {result.qubits} qubits",
        backend if backend.startswith("ibm") else f"{backend}, simulated",
        f"seed {result.seed}",
    ]
    return "  ·  ".join(parts)


def _draw_comparison(axes: Axes, result: ResultView) -> None:
    circuit, reference = result.circuit, result.reference
    rows = [
        ("Circuit: its signs, with no repair", circuit.value, circuit.feasible, ACCENT),
        ("Refined: then classical local search", result.value, result.feasible, GOOD),
        ("Annealing: classical reference", reference.annealing_value, True, MUTED),
        ("Chance: mean of feasible partitions", reference.random_value, True, FAINT),
    ]
    if not result.refined:
        del rows[1]
    across = axes.get_yaxis_transform()
    for place, (name, cut, feasible, colour) in enumerate(rows):
        value = "none feasible" if cut is None else number(cut)
        value += "" if feasible else " (infeasible)"
        axes.barh(place, cut or 0, height=0.26, color=colour)
        for x, side, text in [(0, "left", name), (1, "right", value)]:
            axes.text(x, place - 0.22, text, ha=side, transform=across, fontsize=9, color=INK)
    axes.set(xticks=[], yticks=[], ylim=(3.5, -0.7), xmargin=0)
    set_title(axes, f"Cuts ({'lower' if result.objective == 'mincut' else 'higher'} is better)")
