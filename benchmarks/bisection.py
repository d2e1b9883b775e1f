"""Public bisections: what the circuit gives, what refinement adds, and what the peers find."""

from benchmarks import peers
from benchmarks.contest import Contest, hold
from benchmarks.instances import public_graphs
from benchmarks.report import Options, duration, table
from benchmarks.trials import mean, tally, warm_up

PEERS = {"METIS": peers.metis, "KaHIP": peers.kahip, "Kernighan-Lin": peers.kernighan_lin}
BANDS = {"Up to 500": range(501), "Over 500": range(501, 5001)}


def run(options: Options) -> dict[str, str]:
    most = 120 if options.quick else 5000
    entries = [entry for entry in public_graphs(options, "mincut") if entry.nodes <= most]
    warm_up()
    hold(entries[0], "mincut", PEERS)  # The peers load their libraries.
    contests = [hold(entry, "mincut", PEERS) for entry in entries]
    cuts = [
        [
            *each.heading,
            *(each.cell(name, f"{round(cut, 1):,g}") for name, cut in each.cuts.items()),
        ]
        for each in contests
    ]
    times = [[each.graph.path.name, *map(duration, each.seconds.values())] for each in contests]
    solvers = list(contests[0].cuts)
    return {
        "bisection-summary": table(["Nodes", "Measure", *solvers], _summary(contests)),
        "bisection": table(["Graph", "Nodes", "Reference", *solvers], cuts),
        "bisection-times": table(["Graph", *contests[0].seconds], times),
    }


def _summary(contests: list[Contest]) -> list[list[str]]:
    rows = []
    for band, sizes in BANDS.items():
        if members := [contest for contest in contests if contest.graph.nodes in sizes]:
            columns = [_measures(members, solver) for solver in members[0].cuts]
            rows += [[band, name, *(column[name] for column in columns)] for name in columns[0]]
    return rows


def _measures(contests: list[Contest], solver: str) -> dict[str, str]:
    return {
        "Mean excess over the reference": mean((c.ratio(solver) - 1 for c in contests), ".2%"),
        "Mean gain": mean((contest.gain(solver) for contest in contests), ".4f"),
        **{
            f"No worse than {peer}": tally(c.cuts[solver] <= c.cuts[peer] for c in contests)
            for peer in PEERS
        },
    }
