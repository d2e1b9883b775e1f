"""The paper's findings on α, β, η and the two rules for α, each varied on its own."""

from collections.abc import Sequence
from statistics import fmean, median
from typing import Any

import numpy as np

import pbpce
from benchmarks.paper_rows import Record, measured
from benchmarks.report import DOCS, Options, table
from pbpce.plot.curves import Curve, draw_curves
from pbpce.reproduction.published import complete_graph
from pbpce.reproduction.trials import trials
from pbpce.studies.chart import PANELS, mark
from pbpce.studies.rows import Row
from pbpce.studies.summary import Point

SIZES = (14, 18, 25)
RUNS = 24
RULES = ("algorithm-1", "large-scale")
ALPHAS = (4, 10, 30, 100, 1000)
BETAS = (100, 1000, 10_000, "beta_c")
ETAS = (0, 100, 1000, 10_000, 100_000)
OPTIMIZERS = {
    "SLSQP": {"optimizer": "slsqp"},
    "Nelder-Mead": {"optimizer": "nelder-mead", "max_iterations": 1000},
}


def run(options: Options) -> dict[str, str]:
    runs = 2 if options.quick else RUNS

    def rows(nodes: int, **settings: Any) -> list[Row]:
        found = measured("paper-settings", _rows, [(nodes, runs, settings)], options)
        return list(map(Row.model_validate, found))

    def plain(nodes: int, **settings: Any) -> Point:
        return Point.of(rows(nodes, alpha_rule="fixed", **settings), {}, control=False)

    if not options.quick:
        alphas = {
            f"{nodes} nodes, {name}": [plain(nodes, alpha0=a, beta=1000, **more) for a in ALPHAS]
            for name, more in OPTIMIZERS.items()
            for nodes in SIZES
        }
        etas = {f"{n} nodes": [plain(n, alpha0=16, eta=eta) for eta in ETAS] for n in SIZES}
        _draw("alpha", ALPHAS, alphas, ("success", "binarization", "gain"))
        _draw("eta", ETAS, etas, ("success", "binarization"))
    betas = [
        [alpha, *(f"{plain(18, alpha0=alpha, beta=beta).success.mean:.0%}" for beta in BETAS)]
        for alpha in (4, 8, 16)
    ]
    rules = [[n, rule, *_of_rule(rows(n, alpha_rule=rule))] for n in SIZES for rule in RULES]
    headers = ["Nodes", "Rule", "Success", "Gain", "Median stages", "Ended by the cap"]
    return {
        "paper-rules": table([*headers, "Final α: least / median / most"], rules),
        "paper-beta": table(["α", *(f"β = {beta:,}" for beta in BETAS[:-1]), "β_c"], betas),
    }


def _rows(task: tuple[int, int, dict[str, Any]]) -> list[Record]:
    nodes, runs, settings = task
    graph, rest = complete_graph(nodes), settings | {"no_circuit_restarts": 0}
    results = (pbpce.solve(graph, **trial.options | rest) for trial in trials(nodes, runs))
    rows = (Row.of(result, 0, settings={}, status="succeeded") for result in results)
    return [row.model_dump(mode="json", exclude_none=True) for row in rows]


def _of_rule(rows: list[Row]) -> list[str]:
    point = Point.of(rows, {}, control=False)
    alphas = np.quantile([row.alpha for row in rows], [0, 0.5, 1])
    return [
        f"{point.success.mean:.0%}",
        f"{point.gain.mean:.2f}" if point.gain else "–",
        f"{median(row.stages for row in rows):g}",
        f"{fmean(row.stop_reason != 'binarized' for row in rows):.0%}",
        " / ".join(f"{float(f'{alpha:.2g}'):,g}" for alpha in alphas),
    ]


def _draw(
    setting: str, values: Sequence[float], curves: dict[str, list[Point]], measures: Sequence[str]
) -> None:
    def curve(name: str, measure: str) -> Curve:
        points = zip(values, curves[name], strict=True)
        return Curve(name, "run", [mark(value, point, measure) for value, point in points])

    panels = {PANELS[measure]: [curve(name, measure) for name in curves] for measure in measures}
    figure = draw_curves(panels, title="Plain PCE, with 95% intervals", axis=setting)
    figure.savefig(DOCS / "images" / f"paper-{setting}.png", dpi=100)
