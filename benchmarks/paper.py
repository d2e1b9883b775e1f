"""The experiments of Padín-Martínez et al., rerun with the paper's preset and no refinement."""

from collections.abc import Sequence
from statistics import fmean

from benchmarks import paper_openqarp, paper_settings
from benchmarks.paper_rows import Record, finish, measured, save
from benchmarks.report import DOCS, Options, table
from pbpce.reproduction import tables
from pbpce.reproduction.experiment import SCALES, Reproduction
from pbpce.reproduction.published import PUBLISHED
from pbpce.reproduction.trials import Trial, run_pair, trials
from pbpce.studies.rows import Row
from pbpce.studies.tables import records

RUNS = dict.fromkeys(PUBLISHED, 12) | {25: 24, 50: 48, 150: 24, 300: 16}
"""For each form of the loss."""
_KEPT = (
    *Trial._fields,
    *("control", "circuit_feasible", "circuit_value", "no_circuit_value", "annealing_value"),
    *("random_value", "binarization", "alpha", "stages", "stop_reason"),
)


def run(options: Options) -> dict[str, str]:
    runs = {6: 2, 14: 2} if options.quick else RUNS
    planned = [
        t for nodes in runs for scale in SCALES for t in trials(nodes, runs[nodes], 0, scale)
    ]
    rows = map(Row.model_validate, measured("paper-runs", _pair, planned, options))
    found = Reproduction.of(rows)
    save("paper-runs", [{key: row[key] for key in _KEPT} for row in records(found.rows)], options)
    if not options.quick:
        found.plot().savefig(DOCS / "images" / "paper-summary.png", dpi=100)
    headings, *lines = tables.summary(found.lines)
    made = {
        "paper-summary": table(headings, lines),
        "paper-budgets": _by_budget(found),
        "paper-cuts": _cuts(found),
        "paper-openqarp": paper_openqarp.comparison(options),
        **paper_settings.run(options),
    }
    if not options.quick:
        finish()
    return made


def _pair(trial: Trial) -> list[Record]:
    return [row.model_dump(mode="json") for row in run_pair(trial)]


def _rows_of(found: Reproduction, nodes: int, scale: str | None) -> list[Row]:
    wanted = {"nodes": nodes, "loss_scale": scale}.items()
    return [row for row in found.rows if wanted <= row.settings.items()]


def _by_budget(found: Reproduction) -> str:
    def met(nodes: int, scale: str | None, eighths: int) -> str:
        within = [
            row.circuit_feasible
            for row in _rows_of(found, nodes, scale)[::2]
            if 0 <= eighths - 8 * row.settings["budget"] / nodes < 1
        ]
        return f"{sum(within)} of {len(within)}" if within else "–"

    rows = [
        [line.nodes, tables.SOURCES[line.loss_scale]]
        + [met(line.nodes, line.loss_scale, eighths) for eighths in (1, 2, 3, 4)]
        for line in found.lines
        if line.nodes >= 25
    ]
    return table(["Nodes", "Source", "c ≤ n/8", "to n/4", "to 3n/8", "to n/2"], rows)


def _cuts(found: Reproduction) -> str:
    def ratio(rows: Sequence[Row]) -> str:
        feasible = [row.ratio for row in rows[::2] if row.ratio]
        return f"{fmean(feasible):.3f}" if feasible else "–"

    def line(nodes: int) -> list[object]:
        ours = [_rows_of(found, nodes, scale) for scale in SCALES]
        chance = fmean(row.random_value / row.annealing_value for row in ours[0])
        return [nodes, f"{PUBLISHED[nodes].ratio[0]:.3f}", *map(ratio, ours), f"{chance:.3f}"]

    sizes = sorted({line.nodes for line in found.lines})
    return table(
        ["Nodes", "The paper", "Ours", "Ours, scaled", "A random choice"], map(line, sizes)
    )
