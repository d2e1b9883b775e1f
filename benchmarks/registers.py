"""Many small registers against one wide one, on exact Aer."""

from functools import partial

import pbpce
from benchmarks.instances import public_graphs, random_graph
from benchmarks.report import Options, duration, table
from benchmarks.sheets import Line, measured
from benchmarks.trials import ANNEALING, CIRCUIT, NO_CIRCUIT, REFINED, cut_cell, run_trial, warm_up
from pbpce.graphs.graph import Graph

MESHES = ("U1000.10", "delaunay_n11.mtx", "3elt.graph")
"""Where one register's own signs are furthest from the reference."""
SOLVERS = (CIRCUIT, NO_CIRCUIT, REFINED, ANNEALING)


def run(options: Options) -> dict[str, str]:
    warm_up()
    pbpce.solve(random_graph(60), "half", seed=0, registers=2)
    nodes = 300 if options.quick else 10_000
    graphs = {f"random, {nodes:,} nodes": random_graph(nodes)}
    if options.graphs and not options.quick:
        entries = public_graphs(options, "mincut")
        graphs |= {entry.path.name: entry.read() for entry in entries if entry.path.name in MESHES}
    cases = [{"graph": name, "registers": count} for name in graphs for count in (1, "auto")]
    lines = measured("registers", cases, partial(_bisect, graphs), options)
    rows = [
        [
            *(line["graph"], line["shape"], *(cut_cell(line[solver]) for solver in SOLVERS)),
            *(duration(line["seconds"]), f"{pair[0]['seconds'] / line['seconds']:.1f}"),
        ]
        for pair in zip(lines[::2], lines[1::2], strict=True)
        for line in pair
    ]
    headers = ["Graph", "Registers × qubits", *SOLVERS, "Time", "Times faster"]
    return {"registers": table(headers, rows)}


def _bisect(graphs: dict[str, Graph], graph: str, registers: int | str) -> Line:
    trial = run_trial(graphs[graph], "half", seed=0, registers=registers)
    count, qubits = trial.result.registers, trial.result.qubits
    return {
        "shape": f"{count} × {qubits // count}",
        "seconds": round(trial.seconds, 2),
    } | trial.cuts
