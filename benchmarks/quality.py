"""The circuit's own answer with tuned defaults: feasibility, gain and stages."""

from statistics import median

from benchmarks.instances import FAMILIES
from benchmarks.report import Options, table
from benchmarks.trials import Trial, mean, run_trial, tally

SIZES = (6, 14, 25, 50, 150, 300, 1000)
SHARES = (0.1, 0.2, 0.3, 0.4, 0.5)
COMPARED = range(25, 301)
"""The sizes over which gain is summed up."""


def run(options: Options) -> dict[str, str]:
    groups = {
        (family, nodes): _trials(family, nodes, options)
        for family in FAMILIES
        for nodes in (SIZES[:4] if options.quick else SIZES)
    }
    rows = [
        [family, f"{nodes:,}", scored[0][0].result.qubits, *_summary(scored)]
        for (family, nodes), scored in groups.items()
    ]
    compared = [pair for (_, nodes), pairs in groups.items() if nodes in COMPARED for pair in pairs]
    everything = [pair for pairs in groups.values() for pair in pairs]
    rows.append(["**all**", "25 to 300", "", *_summary(compared)])
    rows.append(["**all**", "all", "", *_summary(everything)])
    headers = ["Graphs", "Nodes", "Qubits", "Feasible starts", "Feasible jobs"]
    headers += ["Circuit's gain", "Its lowest", "Refined gain", "Median stages"]
    return {"quality": table(headers, rows)}


def _trials(family: str, nodes: int, options: Options) -> list[tuple[Trial, float]]:
    """Jobs across the budgets, each on a graph and a seed of its own, with the best cut known."""
    shares = SHARES[::2] if options.quick or nodes > 300 else SHARES * 2
    trials = [
        run_trial(FAMILIES[family](nodes, seed), max(round(share * nodes), 1), seed=seed)
        for seed, share in enumerate(shares)
    ]
    return [(trial, trial.best_known()) for trial in trials]


def _summary(scored: list[tuple[Trial, float]]) -> list[object]:
    starts = [stage for trial, _ in scored for stage in trial.last_stages]
    # Where every partition cuts the same, there is nothing to gain.
    gainful = [(t, best) for t, best in scored if t.result.reference.random_cut - best > 1e-9]
    own = [t.gain(t.result.circuit.cut, best) * t.result.circuit.feasible for t, best in gainful]
    return [
        tally(stage.feasible for stage in starts),
        tally(trial.result.circuit.feasible for trial, _ in scored),
        mean(own, ".3f"),
        f"{min(own):.3f}",
        mean((trial.gain(trial.result.cut, best) for trial, best in gainful), ".3f"),
        f"{median(stage.stage + 1 for stage in starts):g}",
    ]
