"""The pictures of the reproduction."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmarks.paper_runs import PUBLISHED, Outcome, Pairs

Sweep = Sequence[Sequence[Outcome]]
"""The runs at each value of a setting."""

_TITLES = {"feasible": "Constraint success", "binarization": "Binarization", "gain": "Gain"}
_OPTIMIZERS = {"slsqp": "SLSQP", "nelder-mead": "Nelder-Mead"}


def success(paired: Mapping[tuple[int, str], Pairs], path: Path) -> None:
    """Our success ratios as bars with the paper's as marks, and our gains beside them."""
    figure = Figure(figsize=(11, 3.8), layout="constrained")
    ratios, gains = figure.subplots(1, 2)
    for side, name in enumerate(("PB-PCE", "Control: PCE at the final α")):
        places = np.arange(len(PUBLISHED)) + 0.4 * side - 0.2
        sweep = [[pair[side] for pair in paired[case]] for case in PUBLISHED]
        ratios.bar(places, _means(sweep, "feasible"), 0.38, label=name)
        gains.bar(places, _means(sweep, "gain"), 0.38)
        marks = [published.success[side] for published in PUBLISHED.values()]
        ratios.plot(places, marks, "kD", markersize=5, label="The paper's figure" if side else None)
    labels = [f"{nodes}{'*' * (rule == 'large-scale')}" for nodes, rule in PUBLISHED]
    for axes, measure in ((ratios, "feasible"), (gains, "gain")):
        axes.set_xticks(range(len(labels)), labels)
        _finish(axes, "Nodes (* large-scale rule)", measure)
    _save(figure, path)


def alpha_sweep(
    alphas: Sequence[float], sweeps: Mapping[tuple[str, int], Sweep], path: Path
) -> None:
    figure = Figure(figsize=(11, 6), layout="constrained")
    for row, (optimizer, name) in zip(figure.subplots(2, 3), _OPTIMIZERS.items(), strict=True):
        by_size = {nodes: sweep for (used, nodes), sweep in sweeps.items() if used == optimizer}
        for axes, measure in zip(row, _TITLES, strict=True):
            _lines(axes, alphas, by_size, measure)
            axes.set_xscale("log")
            _finish(axes, "α", measure)
        row[0].set_ylabel(name)
    _save(figure, path)


def eta_sweep(etas: Sequence[float], sweeps: Mapping[int, Sweep], path: Path) -> None:
    figure = Figure(figsize=(8, 3.4), layout="constrained")
    for axes, measure in zip(figure.subplots(1, 2), ("feasible", "binarization"), strict=True):
        _lines(axes, range(len(etas)), sweeps, measure)
        axes.set_xticks(range(len(etas)), [f"{eta:,}" for eta in etas])
        _finish(axes, "η", measure)
    _save(figure, path)


def _lines(axes: Axes, places: Sequence[float], sweeps: Mapping[int, Sweep], measure: str) -> None:
    for nodes, sweep in sweeps.items():
        axes.plot(places, _means(sweep, measure), "o-", markersize=4, label=f"{nodes} nodes")


def _means(sweep: Sweep, measure: str) -> list[float]:
    """Gain counts feasible runs only, and is left out where there are fewer than three."""
    if measure != "gain":
        return [np.mean([getattr(outcome, measure) for outcome in runs]) for runs in sweep]
    gains = [[outcome.gain for outcome in runs if outcome.feasible] for runs in sweep]
    return [np.mean(values) if len(values) >= 3 else np.nan for values in gains]


def _finish(axes: Axes, label: str, measure: str) -> None:
    axes.set(xlabel=label, title=_TITLES[measure], axisbelow=True)
    axes.set_ylim(min(axes.get_ylim()[0], -0.02), 1.05)
    axes.grid(axis="y", alpha=0.3)
    axes.spines[["top", "right"]].set_visible(False)


def _save(figure: Figure, path: Path) -> None:
    handles, labels = figure.axes[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside upper center", ncols=len(labels), frameon=False)
    path.parent.mkdir(exist_ok=True)
    figure.savefig(path, dpi=100)
