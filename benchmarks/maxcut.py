"""Public MaxCut graphs, as a share of the best known cut."""

from benchmarks.contest import hold
from benchmarks.instances import public_graphs
from benchmarks.report import Options, duration, table
from benchmarks.trials import warm_up


def run(options: Options) -> dict[str, str]:
    entries = [e for e in public_graphs(options, "maxcut") if e.nodes <= 100 or not options.quick]
    warm_up()
    contests = [hold(entry, "maxcut", peers={}) for entry in entries]
    rows = [
        [
            *contest.heading,
            contest.trials[0].result.qubits,
            *(contest.cell(solver, f"{contest.ratio(solver):.4f}") for solver in contest.cuts),
            *map(duration, contest.seconds.values()),
        ]
        for contest in contests
    ]
    times = [f"Time: {solver}" for solver in contests[0].seconds]
    headers = ["Graph", "Nodes", "Best known", "Qubits", *contests[0].cuts, *times]
    return {"maxcut": table(headers, rows)}
