"""The experiments of Padín-Martínez et al., rerun with the paper preset and no refinement."""

from statistics import median

import numpy as np

from benchmarks import paper_plots
from benchmarks.paper_runs import PUBLISHED, pooled, scaled_rows, study
from benchmarks.report import DOCS, Options, table
from benchmarks.trials import mean
from pbpce import Study
from pbpce.studies.summary import Mean

Paired = dict[tuple[int, str], Study]

RULES = ("algorithm-1", "large-scale")
SWEPT = (14, 18, 25)
"""The sizes on which settings are varied."""
ALPHAS = (4, 10, 30, 100, 1000)
BETAS = (100, 1000, 10_000, "beta_c")
ETAS = (0, 100, 1000, 10_000, 100_000)
OPTIMIZERS = {
    "SLSQP": {"optimizer": "slsqp"},
    # The preset's default is sized for paid evaluations.
    "Nelder-Mead": {"optimizer": "nelder-mead", "max_iterations": 1000},
}


def run(options: Options) -> dict[str, str]:
    runs = 2 if options.quick else 48
    cases = [*PUBLISHED, (14, "large-scale"), (18, "large-scale")]
    paired = {(n, rule): study(n, runs, alpha_rule=rule, control=True) for n, rule in cases}
    alphas = {
        f"{n} nodes, {name}": study(
            n, runs // 2, {"alpha0": ALPHAS}, alpha_rule="fixed", beta=1000, **more
        )
        for name, more in OPTIMIZERS.items()
        for n in SWEPT
    }
    betas = study(18, runs, {"alpha0": (4, 8, 16), "beta": BETAS}, alpha_rule="fixed")
    etas = {
        f"{n} nodes": study(n, runs // 2, {"eta": ETAS}, alpha_rule="fixed", alpha0=16)
        for n in SWEPT
    }
    if not options.quick:
        images, measures = DOCS / "images", ("success", "binarization", "gain")
        paper_plots.success(paired, images / "paper-success.png")
        paper_plots.against("alpha0", alphas, measures, images / "paper-alpha.png")
        paper_plots.against("eta", etas, measures[:2], images / "paper-eta.png")
    return {
        "paper-success": _success_table(paired),
        "paper-budgets": _budget_table(paired),
        "paper-scaled": _scaled_table(paired, max(runs // 3, 1)),
        "paper-cuts": _cut_table(paired),
        "paper-rules": _rule_table(paired),
        "paper-beta": _beta_table(betas),
    }


def _cell(ours: Mean | None, form: str, published: float | None = None) -> str:
    shown = format(ours.mean, form) if ours else "–"
    return shown if published is None else f"{shown} ({published:{form}})"


def _success_table(paired: Paired) -> str:
    rows = []
    for case, published in PUBLISHED.items():
        summary = paired[case].summary
        sides, binarization = summary.overall, published.binarization or (None, None)
        rows.append(
            [
                *case,
                sides[0].runs,
                *(_cell(sides[side].success, ".0%", published.success[side]) for side in (0, 1)),
                f"{summary.pairs.only_control / sides[0].runs:.0%}",
                *(_cell(sides[side].binarization, ".2f", binarization[side]) for side in (0, 1)),
                _cell(sides[0].stages, ".0f", published.stages),
            ]
        )
    headers = ["Nodes", "Rule", "Runs", "Success: PB-PCE", "Success: control", "Only the control"]
    return table([*headers, "Binarization: PB-PCE", "Binarization: control", "Stages"], rows)


def _budget_table(paired: Paired) -> str:
    def success(nodes: int, rule: str, eighths: int) -> str:
        rows = paired[nodes, rule].rows
        within = [row for row in rows if 0 <= eighths - 8 * row.settings["budget"] / nodes < 1]
        return _cell(pooled(within).success, ".0%")

    rows = [[*case, *(success(*case, eighths) for eighths in (1, 2, 3, 4))] for case in PUBLISHED]
    return table(["Nodes", "Rule", "c ≤ n/8", "to n/4", "to 3n/8", "to n/2"], rows)


def _scaled_table(paired: Paired, runs: int) -> str:
    rows = []
    for case in ((25, "algorithm-1"), (50, "large-scale"), (150, "large-scale")):
        both = pooled(paired[case].rows), pooled(scaled_rows(case[0], runs))
        success = (_cell(side.success, ".0%") for side in both)
        gains = (_cell(side.gain, ".2f") for side in both)
        rows.append([case[0], *success, f"{PUBLISHED[case].success[0]:.0%}", *gains])
    headers = ["Nodes", "Success: as written", "Success: scaled", "Success: the paper"]
    return table([*headers, "Gain: as written", "Gain: scaled"], rows)


def _cut_table(paired: Paired) -> str:
    rows = []
    for case, published in PUBLISHED.items():
        pairs = zip(paired[case].rows[::2], paired[case].rows[1::2], strict=True)
        matched = [
            row for pair in pairs if all(row.circuit_feasible for row in pair) for row in pair
        ]
        ratios = [pooled(matched, control=control).ratio for control in (False, True)]
        rows.append(
            [
                *case,
                len(matched) // 2,
                *(_cell(ratios[side], ".3f", published.cut[side]) for side in (0, 1)),
                mean((row.random_value / row.annealing_value for row in matched), ".3f"),
                *(_cell(side.gain, ".2f") for side in paired[case].summary.overall),
            ]
        )
    headers = ["Nodes", "Rule", "Pairs", "Cut/SA: PB-PCE", "Cut/SA: control", "Cut/SA: chance"]
    return table([*headers, "Gain: PB-PCE", "Gain: control"], rows)


def _rule_table(paired: Paired) -> str:
    def line(nodes: int, rule: str) -> list[object]:
        runs = paired[nodes, rule].rows[::2]
        alphas = np.quantile([row.alpha for row in runs], [0, 0.5, 1])
        return [
            nodes,
            rule,
            _cell(pooled(runs).success, ".0%"),
            _cell(pooled(runs).gain, ".2f"),
            f"{median(row.stages for row in runs):g}",
            mean((row.stop_reason != "binarized" for row in runs), ".0%"),
            " / ".join(f"{float(f'{alpha:.2g}'):,g}" for alpha in alphas),
        ]

    headers = ["Nodes", "Rule", "Success", "Gain", "Median stages", "Ended by a cap"]
    rows = [line(nodes, rule) for nodes in SWEPT for rule in RULES]
    return table([*headers, "Final α: least / median / most"], rows)


def _beta_table(betas: Study) -> str:
    rows = [
        [alpha, *(_cell(pooled(betas.rows, alpha0=alpha, beta=b).success, ".0%") for b in BETAS)]
        for alpha in betas.vary["alpha0"]
    ]
    return table(["α", *(f"β = {beta:,}" for beta in BETAS[:-1]), "β_c"], rows)
