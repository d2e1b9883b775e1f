"""Public MaxCut graphs, as a share of the best known cut."""

from benchmarks.contest import SOLVERS, hold
from benchmarks.instances import public_graphs
from benchmarks.report import Options, table
from benchmarks.trials import mean

BANDS = {"Up to 100": range(101), "800 to 2,000": range(101, 2001)}


def run(options: Options) -> dict[str, str]:
    most = 100 if options.quick else 2000
    entries = [entry for entry in public_graphs(options, "maxcut") if entry.nodes <= most]
    lines = hold("maxcut", entries, "maxcut", {}, options)
    rows = [
        [band, len(own), *(mean((n[s] / n["reference"] for n in own), ".4f") for s in SOLVERS)]
        for band, sizes in BANDS.items()
        if (own := [line for line in lines if line["nodes"] in sizes])
    ]
    return {"maxcut": table(["Nodes", "Graphs", *SOLVERS], rows)}
