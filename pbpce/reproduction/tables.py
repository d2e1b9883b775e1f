"""The paper's summary table, with our lines under each of its own."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import TYPE_CHECKING

from pbpce.reproduction.published import CITATION, PUBLISHED
from pbpce.studies.summary import Mean
from pbpce.studies.tables import with_bounds, with_reach

if TYPE_CHECKING:
    from pbpce.reproduction.experiment import Line

SOURCES = {None: "ours", "beta_c": "ours, scaled"}
HEADINGS = [
    *("Nodes", "Qubits", "Source", "Runs", "PB-PCE", "Plain PCE", "No circuit"),
    *("Δ cut", "Gain", "No-circuit gain"),
]
SPARE = ("Qubits", "Runs", "No-circuit gain", "No circuit")
"""The columns that a narrow terminal can do without."""
REMARKS = [
    f"The paper is {CITATION}. Its graphs are unpublished, so ours are complete graphs with the "
    "same mean and spread of weights. 'Scaled' divides the loss by β_c. Intervals are of 95%.",
    "PB-PCE, Plain PCE and No circuit give the share of runs whose signs meet the budget. Plain "
    "PCE is the paper's control: one stage at the run's final α. No circuit is the same "
    "continuation with a free number in place of each ⟨Π⟩.",
    "Δ cut is PB-PCE's cut against plain PCE's, where both meet the budget. Gain puts a random "
    "choice at 0 and simulated annealing at 1. Nothing is refined.",
]


def summary(lines: Sequence["Line"]) -> list[list[str]]:
    """Headings first."""
    return [HEADINGS, *_cells(lines)]


def _cells(lines: Sequence["Line"]) -> Iterator[list[str]]:
    for nodes, ours in groupby(lines, lambda line: line.nodes):
        paper = PUBLISHED[nodes]
        success = [f"{share:.0%}" for share in paper.success]
        size = [str(nodes), str(paper.qubits)]
        yield [*size, "paper", "", *success, "", f"{paper.cut_change:+.1%}", "", ""]
        for line in ours:
            run = line.run
            shares = (run.success, line.control.success, run.no_circuit_success)
            yield [
                *("", "", SOURCES[line.loss_scale], str(run.runs)),
                *(with_bounds(share) if share else "–" for share in shares),
                _change(line.cut_change),
                *(with_reach(gain) if gain else "–" for gain in (run.gain, run.no_circuit_gain)),
            ]


def _change(change: Mean | None) -> str:
    if change is None:
        return "–"
    reach = "" if change.high is None else f" ±{100 * (change.high - change.mean):.1f}"
    return f"{change.mean:+.1%}{reach}"
