"""Studies under the paper's settings, and the figures that the paper gives for them."""

from dataclasses import replace
from math import ceil
from typing import Any, NamedTuple

import numpy as np

import pbpce
from benchmarks.instances import complete_graph
from pbpce.studies.design import Vary
from pbpce.studies.rows import Row
from pbpce.studies.summary import Point

_PAPER = {"preset": "paper", "refine": False}
_MOST_BUDGETS = 12


class Published(NamedTuple):
    """A row of the paper's tables. Each pair is PB-PCE's figure, then its control's."""

    success: tuple[float, float]
    cut: tuple[float, float]
    """Over annealing's cut, on the runs in which both were feasible."""
    binarization: tuple[float, float] | None = None
    stages: int | None = None


PUBLISHED = {
    (6, "algorithm-1"): Published((1, 0.53), (1.0620, 1.1589), (1, 0.99)),
    (14, "algorithm-1"): Published((1, 0.45), (1.3195, 1.8265), (1, 0.93)),
    (18, "algorithm-1"): Published((1, 0.37), (1.6523, 2.5674), (1, 0.93)),
    (20, "algorithm-1"): Published((1, 0.29), (1.1526, 1.2543), (1, 0.51)),
    (25, "algorithm-1"): Published((1, 0.22), (1.0999, 1.1666), (1, 0.96)),
    (25, "large-scale"): Published((1, 0.16), (1.0290, 1.1690), stages=19),
    (50, "large-scale"): Published((1, 0.20), (1.0932, 1.2407), stages=16),
    (150, "large-scale"): Published((0.94, 0.13), (1.0722, 1.1075), stages=16),
    (300, "large-scale"): Published((0.88, 0.25), (1.0001, 1.0077), stages=17),
}


def study(nodes: int, runs: int, vary: Vary | None = None, **options: Any) -> pbpce.Study:
    """At least that many runs for each combination in ``vary``."""
    return pbpce.sweep(
        complete_graph(nodes), {**(vary or {}), **_grid(nodes, runs)}, **_PAPER, **options
    )


def scaled_rows(nodes: int, runs: int) -> list[Row]:
    """PB-PCE with the weights, and so the whole loss, divided by each budget's β_c."""
    graph, grid, rows = complete_graph(nodes), _grid(nodes, runs), []
    for budget in grid.pop("budget"):
        beta_c = np.sort(graph.adjacency.sum(axis=1))[-budget:].sum()
        scaled = replace(graph, weights=graph.weights / beta_c)
        rows += pbpce.sweep(scaled, grid, budget=budget, **_PAPER).rows
    return rows


def pooled(rows: list[Row], *, control: bool = False, **settings: Any) -> Point:
    """The means over all budgets and seeds, of the rows that have those settings."""
    kept = [row for row in rows if settings.items() <= row.settings.items()]
    return Point.of(kept, settings, control=control)


def _grid(nodes: int, runs: int) -> dict[str, list[int]]:
    """The paper's budgets, from 2 to n/2, or some that are spread evenly over them; and seeds."""
    every = nodes // 2 - 1
    count = min(every, runs, _MOST_BUDGETS)
    budgets = [2 + every * (2 * place + 1) // (2 * count) for place in range(count)]
    return {"budget": budgets, "seed": list(range(ceil(runs / count)))}
