"""Many small registers against one wide one, on exact Aer."""

import pbpce
from benchmarks.instances import public_graphs, random_graph
from benchmarks.report import Options, duration, table
from benchmarks.trials import run_trial, warm_up
from pbpce.graphs.graph import Graph

MESHES = ("U1000.10", "delaunay_n10.graph", "delaunay_n11.mtx", "3elt.graph")
"""Where one register's own signs are furthest from the reference."""


def run(options: Options) -> dict[str, str]:
    warm_up()
    pbpce.solve(random_graph(60), "half", seed=0, registers=2)
    nodes = 300 if options.quick else 10_000
    rows = _compare(f"random, {nodes:,} nodes", random_graph(nodes), "half", "–")
    if options.graphs and not options.quick:
        for entry in public_graphs(options, "mincut"):
            if entry.path.name in MESHES:
                reference = f"{entry.reference_cut:,g}"
                rows += _compare(entry.path.name, entry.read(), entry.budget, reference)
    headers = ["Graph", "Reference", "Registers × qubits", "Circuit", "Refined", "Annealing"]
    return {"registers": table([*headers, "Time", "Times faster"], rows)}


def _compare(name: str, graph: Graph, budget: object, reference: str) -> list[list[object]]:
    trials = [run_trial(graph, budget, seed=0, registers=count) for count in (1, "auto")]
    return [
        [
            *(name, reference, f"{result.registers} × {result.qubits // result.registers}"),
            f"{result.circuit.cut:,g}" + ("" if result.circuit.feasible else " (infeasible)"),
            *(f"{result.cut:,g}", f"{result.reference.annealing_cut:,g}"),
            *(duration(trial.seconds), f"{trials[0].seconds / trial.seconds:.1f}"),
        ]
        for trial in trials
        for result in [trial.result]
    ]
