"""The circuit's own answer with tuned defaults, beside the no-circuit control."""

from statistics import median

from benchmarks.instances import FAMILIES
from benchmarks.report import Options, table
from benchmarks.sheets import Line, measured
from benchmarks.trials import CIRCUIT, NO_CIRCUIT, REFINED, mean, run_trial, tally

SIZES = (6, 14, 25, 50, 150, 300, 1000)
SHARES = (0.1, 0.2, 0.3, 0.4, 0.5)
COMPARED = range(25, 301)
"""The sizes over which gain is summed up."""


def run(options: Options) -> dict[str, str]:
    sizes = SIZES[:4] if options.quick else SIZES
    cases = [
        {"family": family, "nodes": nodes, "budget": max(round(share * nodes), 1), "seed": seed}
        for nodes in sizes
        for family in FAMILIES
        for seed, share in enumerate(SHARES[::2] if options.quick or nodes > 300 else SHARES * 2)
    ]
    lines = measured("quality", cases, _job, options)
    rows = [
        [f"{nodes:,}", own[0]["qubits"], *_summary(own)]
        for nodes in sizes
        for own in [[line for line in lines if line["nodes"] == nodes]]
    ]
    rows.append(["**25 to 300**", "", *_summary([n for n in lines if n["nodes"] in COMPARED])])
    headers = ["Nodes", "Qubits", "Feasible restarts", "Feasible jobs", "Circuit's gain"]
    headers += ["Its lowest", "No-circuit gain", "Refined gain", "Median stages"]
    return {"quality": table(headers, rows)}


def _job(family: str, nodes: int, budget: int, seed: int) -> Line:
    trial = run_trial(FAMILIES[family](nodes, seed), budget, seed=seed, no_circuit_restarts=4)
    return trial.gains() | {
        "qubits": trial.result.qubits,
        "feasible": trial.result.circuit.feasible,
        "restarts": len(trial.last_stages),
        "feasible restarts": sum(stage.feasible for stage in trial.last_stages),
        "stages": median(stage.stage + 1 for stage in trial.last_stages),
    }


def _summary(lines: list[Line]) -> list[object]:
    def column(name: str) -> list[float]:
        return [line[name] for line in lines]

    return [
        f"{sum(column('feasible restarts'))} of {sum(column('restarts'))}",
        tally(column("feasible")),
        mean(column(CIRCUIT), ".3f"),
        f"{min(column(CIRCUIT)):.3f}",
        *(mean(column(solver), ".3f") for solver in (NO_CIRCUIT, REFINED)),
        f"{median(column('stages')):g}",
    ]
