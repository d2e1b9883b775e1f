"""Training under the noise of IBM's devices: how good the signs are, and what they would cost."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from statistics import median
from typing import Any

from loky import get_reusable_executor

import pbpce
from benchmarks.instances import FAMILIES, public_graphs
from benchmarks.report import Options, table
from benchmarks.trials import mean, run_trial, tally
from pbpce.graphs.graph import Graph
from pbpce.limits import Limits
from pbpce.providers.devices.prices import job_seconds
from pbpce.result import Result
from pbpce.spec import BackendSpec, Mode

RUNS, RUNS_AT_50 = 12, 36
"""On a small graph, one poor run would move a mean of 12 by a point."""
SHARES = (2, 3, 5, 10)
"""The budgets are the nodes over these."""
COHERENT_ERRORS = (0, 0.05, 0.1)
DEVICES = {"fez": "Heron", "torino": "Heron", "sherbrooke": "Eagle, ECR"}

Size = int | str
"""A number of nodes, or the name of a public MaxCut graph."""


@dataclass(frozen=True)
class Run:
    result: Result
    gain: float
    control: float
    """The gain of the job's classical reference."""
    likely_cost: float

    def cost(self, mode: Mode) -> float:
        """What its jobs would cost on the real device."""
        usage, spec = self.result.usage, BackendSpec(name=self.result.transpiled.backend, mode=mode)
        each = job_seconds(spec, usage.circuits, usage.shots // usage.circuits)
        seconds = each + (usage.estimator_jobs - 1) * job_seconds(spec, 0, 0)
        return seconds * Limits().price_per_minute / 60


def run(options: Options) -> dict[str, str]:
    public = options.graphs and not options.quick
    rows: list[tuple[str, Size, dict[str, Any]]] = [
        ("estimator", 50, {}),
        ("estimator", 150, {}),
        ("estimator", 300, {}),
        *([("estimator", "G14", {})] if public else []),
        ("estimator", 50, {"registers": 1}),
        ("assisted", 50, {}),
        ("assisted", 300, {}),
        ("assisted", 2000, {}),
        *([("assisted", "G22", {})] if public else []),
        ("assisted", 5000, {}),
    ]
    sizes = (50,) if options.quick else (50, 150)
    main = [
        [f"`{training}`", f"{size:,}" if isinstance(size, int) else size, *_details(runs)]
        for training, size, extra in rows
        if size == 50 or not options.quick
        for runs in [_runs(options, size, training, **extra)]
    ]
    coherent = [
        [size, error, *_side_by_side(options, size, **({"coherent_error": error} if error else {}))]
        for size in sizes
        for error in COHERENT_ERRORS
    ]
    devices = [
        [name, kind, *_side_by_side(options, sizes[-1], **({} if name == "fez" else {"on": name}))]
        for name, kind in DEVICES.items()
    ]
    both = [
        f"{t}: {what}" for t in ("Assisted", "Estimator") for what in ("feasible", "gain", "cost")
    ]
    headers = ["Training", "Nodes", "Registers × qubits", "Chains", "Jobs", "Feasible", "Gain"]
    headers += ["Annealing's gain", "Cost", "Likely cost, by the estimate", "Cost in a session"]
    return {
        "hardware": table(headers, main),
        "hardware-coherent": table(["Nodes", "Coherent error", *both], coherent),
        "hardware-devices": table(["Device", "Kind", *both], devices),
    }


@cache
def _runs(options: Options, size: Size, training: str, on: str = "fez", **extra: Any) -> list[Run]:
    job = extra | {"training": training, "backend": f"fake:{on}", "mode": "batch"}
    graphs, goals, bests = zip(*_instances(options, size), strict=True)
    jobs = [goal | job | {"seed": seed} for seed, goal in enumerate(goals)]
    return list(get_reusable_executor().map(_run, graphs, jobs, bests))  # nothing here is timed


def _run(graph: Graph, job: dict[str, Any], best: float | None) -> Run:
    trial = run_trial(graph, **job)
    result, estimate = trial.result, pbpce.estimate(graph, **job)
    assert result.usage.shots <= estimate.shots, "the estimate is no upper bound"
    cuts = result.circuit.cut, result.reference.annealing_cut
    known = best or trial.best_known()
    gain, control = (cut / best if best else trial.gain(cut, known) for cut in cuts)
    return Run(result.with_course(None), gain, control, estimate.likely_cost)


def _instances(
    options: Options, size: Size
) -> Iterator[tuple[Graph, dict[str, Any], float | None]]:
    """Each run's graph and goal, with the best cut if that is published."""
    seeds = range(2 if options.quick else RUNS_AT_50 if size == 50 else RUNS)
    if isinstance(size, str):
        (entry,) = (each for each in public_graphs(options, "maxcut") if each.path.stem == size)
        yield from [(entry.read(), {"objective": "maxcut"}, entry.reference_cut)] * len(seeds)
        return
    too_dense = size * (size - 1) // 2 > Limits().max_edges
    families = [draw for name, draw in FAMILIES.items() if not (too_dense and name == "complete")]
    for seed in seeds:
        share = SHARES[seed // len(families) % len(SHARES)]
        yield families[seed % len(families)](size, seed), {"budget": size // share}, None


def _details(runs: list[Run]) -> list[object]:
    first, (feasible, gain, cost) = runs[0].result, _outcome(runs)
    return [
        f"{first.registers} × {first.qubits // first.registers}",
        len(first.transpiled.chains),
        f"{median(run.result.usage.estimator_jobs for run in runs):g}",
        *(feasible, gain, mean((run.control for run in runs), ".3f"), cost),
        f"${median(run.likely_cost for run in runs):,.0f}",
        f"${median(run.cost('session') for run in runs):,.0f}",
    ]


def _side_by_side(options: Options, size: int, **extra: Any) -> list[str]:
    ways = (_runs(options, size, training, **extra) for training in ("assisted", "estimator"))
    return [cell for runs in ways for cell in _outcome(runs)]


def _outcome(runs: list[Run]) -> list[str]:
    return [
        tally(run.result.circuit.feasible for run in runs),
        mean((run.gain for run in runs if run.result.circuit.feasible), ".3f"),
        f"${median(run.cost('batch') for run in runs):,.0f}",
    ]
