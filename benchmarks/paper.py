"""The experiments of Padín-Martínez et al., rerun with the paper preset and no refinement."""

from collections.abc import Iterable
from statistics import median

import numpy as np

from benchmarks import paper_plots
from benchmarks.paper_runs import PUBLISHED, Outcome, Pairs, fixed_runs, paired_runs, scaled_runs
from benchmarks.report import DOCS, Options, table
from benchmarks.trials import mean

RULES = ("algorithm-1", "large-scale")
SWEPT = (14, 18, 25)
"""The sizes on which settings are varied."""
ALPHAS = (4, 10, 30, 100, 1000)
BETAS = (100, 1000, 10_000, "beta_c")
ETAS = (0, 100, 1000, 10_000, 100_000)


def run(options: Options) -> dict[str, str]:
    runs = 2 if options.quick else 48
    cases = [*PUBLISHED, (14, "large-scale"), (18, "large-scale")]
    paired = {case: paired_runs(*case, runs) for case in cases}
    alphas = {
        (optimizer, nodes): [
            fixed_runs(nodes, runs // 2, alpha0=alpha, beta=1000, optimizer=optimizer)
            for alpha in ALPHAS
        ]
        for optimizer in ("slsqp", "nelder-mead")
        for nodes in SWEPT
    }
    betas = {
        alpha: [fixed_runs(18, runs, alpha0=alpha, beta=b) for b in BETAS] for alpha in (4, 8, 16)
    }
    etas = {n: [fixed_runs(n, runs // 2, alpha0=16, eta=eta) for eta in ETAS] for n in SWEPT}
    if not options.quick:
        images = DOCS / "images"
        paper_plots.success(paired, images / "paper-success.png")
        paper_plots.alpha_sweep(ALPHAS, alphas, images / "paper-alpha.png")
        paper_plots.eta_sweep(ETAS, etas, images / "paper-eta.png")
    return {
        "paper-success": _success_table(paired),
        "paper-budgets": _budget_table(paired),
        "paper-scaled": _scaled_table(paired, max(runs // 3, 1)),
        "paper-cuts": _cut_table(paired),
        "paper-rules": _rule_table(paired),
        "paper-beta": table(
            ["α", *(f"β = {beta:,}" for beta in BETAS[:-1]), "β_c"],
            [[alpha, *map(_success, sweep)] for alpha, sweep in betas.items()],
        ),
    }


def _success(outcomes: Iterable[Outcome]) -> str:
    return mean((outcome.feasible for outcome in outcomes), ".0%")


def _beside(ours: str, published: float | None, form: str) -> str:
    return ours if published is None else f"{ours} ({published:{form}})"


def _success_table(paired: dict[tuple[int, str], Pairs]) -> str:
    rows = []
    for case, published in PUBLISHED.items():
        sides = list(zip(*paired[case], strict=True))
        success = zip(map(_success, sides), published.success, strict=True)
        means = (mean((outcome.binarization for outcome in side), ".2f") for side in sides)
        binarization = zip(means, published.binarization or (None, None), strict=True)
        rows.append(
            [
                *case,
                *(_beside(*pair, ".0%") for pair in success),
                mean((control.feasible and not pb.feasible for pb, control in paired[case]), ".0%"),
                *(_beside(*pair, ".2f") for pair in binarization),
                _beside(mean((pb.stages for pb in sides[0]), ".0f"), published.stages, "d"),
            ]
        )
    headers = ["Nodes", "Rule", "Success: PB-PCE", "Success: control", "Only the control"]
    return table([*headers, "Binarization: PB-PCE", "Binarization: control", "Stages"], rows)


def _budget_table(paired: dict[tuple[int, str], Pairs]) -> str:
    ends = (1 / 8, 1 / 4, 3 / 8, 1 / 2)
    rows = [
        [
            *case,
            *(
                _success(pb for pb, _ in paired[case] if end - 1 / 8 < pb.share <= end)
                for end in ends
            ),
        ]
        for case in PUBLISHED
    ]
    return table(["Nodes", "Rule", "c ≤ n/8", "to n/4", "to 3n/8", "to n/2"], rows)


def _scaled_table(paired: dict[tuple[int, str], Pairs], runs: int) -> str:
    rows = []
    for case in ((25, "algorithm-1"), (50, "large-scale"), (150, "large-scale")):
        both = [pb for pb, _ in paired[case]], scaled_runs(case[0], runs)
        gains = (mean((run.gain for run in side if run.feasible), ".2f") for side in both)
        rows.append([case[0], *map(_success, both), f"{PUBLISHED[case].success[0]:.0%}", *gains])
    headers = ["Nodes", "Success: as written", "Success: scaled", "Success: the paper"]
    return table([*headers, "Gain: as written", "Gain: scaled"], rows)


def _cut_table(paired: dict[tuple[int, str], Pairs]) -> str:
    rows = []
    for case, published in PUBLISHED.items():
        matched = [pair for pair in paired[case] if pair[0].feasible and pair[1].feasible]
        cuts = [mean((pair[side].cut for pair in matched), ".3f") for side in (0, 1)]
        feasible = [[pair[side] for pair in paired[case] if pair[side].feasible] for side in (0, 1)]
        rows.append(
            [
                *case,
                len(matched),
                *(_beside(*pair, ".3f") for pair in zip(cuts, published.cut, strict=True)),
                mean((pb.chance for pb, _ in matched), ".3f"),
                *(mean((outcome.gain for outcome in side), ".2f") for side in feasible),
            ]
        )
    headers = ["Nodes", "Rule", "Pairs", "Cut/SA: PB-PCE", "Cut/SA: control", "Cut/SA: chance"]
    return table([*headers, "Gain: PB-PCE", "Gain: control"], rows)


def _rule_table(paired: dict[tuple[int, str], Pairs]) -> str:
    rows = []
    for nodes in SWEPT:
        for rule in RULES:
            outcomes = [pb for pb, _ in paired[nodes, rule]]
            alphas = np.quantile([outcome.alpha for outcome in outcomes], [0, 0.5, 1])
            rows.append(
                [
                    nodes,
                    rule,
                    _success(outcomes),
                    mean((outcome.gain for outcome in outcomes if outcome.feasible), ".2f"),
                    f"{median(outcome.stages for outcome in outcomes):g}",
                    mean((not outcome.stopped for outcome in outcomes), ".0%"),
                    " / ".join(f"{float(f'{alpha:.2g}'):,g}" for alpha in alphas),
                ]
            )
    headers = ["Nodes", "Rule", "Success", "Gain", "Median stages", "Ended by a cap"]
    return table([*headers, "Final α: least / median / most"], rows)
