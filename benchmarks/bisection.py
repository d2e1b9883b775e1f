"""Public bisections: what the circuit gives, what refinement adds, and what the peers find."""

from statistics import median

from benchmarks import peers
from benchmarks.contest import SOLVERS, hold
from benchmarks.instances import public_graphs
from benchmarks.report import Options, duration, table
from benchmarks.sheets import Line
from benchmarks.trials import REFINED, mean, tally

PEERS = {"METIS": peers.metis, "KaHIP": peers.kahip, "Kernighan-Lin": peers.kernighan_lin}
BANDS = {"Up to 500": range(501), "Over 500": range(501, 2501)}


def run(options: Options) -> dict[str, str]:
    most = 120 if options.quick else 2500
    entries = [entry for entry in public_graphs(options, "mincut") if entry.nodes <= most]
    lines, rows = hold("bisection", entries, "mincut", PEERS, options), []
    for band, sizes in BANDS.items():
        if members := [line for line in lines if line["nodes"] in sizes]:
            rows += [[band, solver, *_measures(members, solver)] for solver in (*SOLVERS, *PEERS)]
    headers = ["Nodes", "Solver", "Mean gain", "Median excess", "Largest excess"]
    headers += ["No worse than any peer", "Median time"]
    return {"bisection": table(headers, rows)}


def _measures(lines: list[Line], solver: str) -> list[str]:
    excesses = [line[solver] / line["reference"] - 1 for line in lines]
    gains = ((n["chance"] - n[solver]) / (n["chance"] - n["reference"]) for n in lines)
    clock = f"seconds: {'pbpce' if solver == REFINED else solver}"
    return [
        mean(gains, ".4f"),
        *(f"{excess:,.1%}" for excess in (median(excesses), max(excesses))),
        tally(line[solver] <= min(line[peer] for peer in PEERS) for line in lines),
        duration(median(line[clock] for line in lines)) if clock in lines[0] else "",
    ]
