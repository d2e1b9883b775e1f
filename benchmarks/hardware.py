"""Training under the noise of IBM's devices: how good the signs are, and what they would cost."""

from functools import partial
from statistics import median
from typing import Any, NamedTuple

import pbpce
from benchmarks.instances import FAMILIES, public_graphs
from benchmarks.report import Options, table
from benchmarks.sheets import Line, measured
from benchmarks.trials import ANNEALING, CIRCUIT, NO_CIRCUIT, mean, run_trial, tally
from pbpce.graphs.graph import Graph
from pbpce.limits import Limits
from pbpce.providers.devices.prices import job_seconds
from pbpce.result import Usage
from pbpce.spec import BackendSpec

RUNS, RUNS_AT_50, LARGE_RUNS = 12, 36, 6
"""On a small graph, one poor run would move a mean of 12 by a point. Large ones vary little."""
SHARES = (2, 3, 5, 10)
"""The budgets are the nodes over these."""
COHERENT_ERRORS = (0, 0.05, 0.1)
DEVICES = {"fez": "Heron", "kingston": "Heron", "boston": "Heron", "miami": "Nighthawk"}
TRAININGS = ("assisted", "estimator")


class Setup(NamedTuple):
    training: str
    size: int | str
    """A number of nodes, or the name of a public MaxCut graph."""
    registers: int | None = None
    device: str = "fez"
    coherent_error: float = 0


def run(options: Options) -> dict[str, str]:
    main = [Setup("estimator", size) for size in (50, 150, 300, "G14")]
    main += [Setup("estimator", 50, registers=1)]
    main += [Setup("assisted", size) for size in (50, 300, 2000, "G22", 5000)]
    main = [each for each in main if options.graphs or not isinstance(each.size, str)]
    main = [each for each in main if each.size == 50 or not options.quick]
    size = 50 if options.quick else 150
    coherent = {e: [Setup(t, size, coherent_error=e) for t in TRAININGS] for e in COHERENT_ERRORS}
    devices = {name: [Setup(t, size, device=name) for t in TRAININGS] for name in DEVICES}
    pairs = [each for pair in (*coherent.values(), *devices.values()) for each in pair]
    cases = [
        setup._asdict() | {"seed": seed}
        for setup in dict.fromkeys(main + pairs)
        for seed in range(2 if options.quick else _runs_at(setup.size))
    ]
    runs: dict[Setup, list[Line]] = {}
    for line in measured("hardware", cases, partial(_job, options), options):
        runs.setdefault(Setup(*(line[name] for name in Setup._fields)), []).append(line)

    def side_by_side(pair: list[Setup]) -> list[str]:
        cells = [[*_outcome(runs[each]), _dollars(runs[each], "batch")] for each in pair]
        return [*cells[0], *cells[1], _gain(runs[pair[0]], NO_CIRCUIT)]

    both = [f"{t.title()}: {what}" for t in TRAININGS for what in ("feasible", "gain", "cost")]
    both += ["No-circuit gain"]
    headers = ["Training", "Nodes", "Registers × qubits", "Chains", "Jobs", "Feasible", "Gain"]
    headers += ["No-circuit gain", "Annealing's gain", "Cost in a batch", "Its estimate"]
    return {
        "hardware": table([*headers, "Cost in a session"], [_row(s, runs[s]) for s in main]),
        "hardware-coherent": table(
            ["Coherent error", *both], [[e, *side_by_side(pair)] for e, pair in coherent.items()]
        ),
        "hardware-devices": table(
            ["Device", "Kind", *both],
            [[name, DEVICES[name], *side_by_side(pair)] for name, pair in devices.items()],
        ),
    }


def _runs_at(size: int | str) -> int:
    return RUNS_AT_50 if size == 50 else RUNS if size in (150, 300) else LARGE_RUNS


def _job(options: Options, size: int | str, device: str, seed: int, **job: Any) -> Line:
    graph, goal, published = _instance(options, size, seed)
    job |= goal | {"backend": f"fake:{device}", "mode": "batch", "seed": seed}
    trial, estimate = run_trial(graph, **job), pbpce.estimate(graph, **job)
    result, usage = trial.result, trial.result.usage
    assert usage.shots <= estimate.shots, "the estimate is no upper bound"
    if published:
        gains = {solver: round((cut or 0) / published, 5) for solver, cut in trial.cuts.items()}
    else:
        gains = trial.gains()
    return gains | {
        "feasible": result.circuit.feasible,
        "shape": f"{result.registers} × {result.qubits // result.registers}",
        "chains": len(result.transpiled.chains),
        "jobs": usage.estimator_jobs,
        "batch": round(usage.device_cost, 2),
        "session": round(_session_cost(usage, job["backend"]), 2),
        "estimate": round(estimate.likely_cost, 2),
    }


def _session_cost(usage: Usage, backend: str) -> float:
    spec = BackendSpec(name=backend, mode="session")
    each = job_seconds(spec, usage.circuits, usage.shots // usage.circuits)
    seconds = each + (usage.estimator_jobs - 1) * job_seconds(spec, 0, 0)
    return seconds * Limits().price_per_minute / 60


def _instance(
    options: Options, size: int | str, seed: int
) -> tuple[Graph, dict[str, Any], float | None]:
    """A run's graph and goal, with the best cut if that is published."""
    if isinstance(size, str):
        (entry,) = (each for each in public_graphs(options, "maxcut") if each.path.stem == size)
        return entry.read(), {"objective": "maxcut"}, entry.reference_cut
    too_dense = size * (size - 1) // 2 > Limits().max_edges
    families = [draw for name, draw in FAMILIES.items() if not (too_dense and name == "complete")]
    share = SHARES[seed // len(families) % len(SHARES)]
    return families[seed % len(families)](size, seed), {"budget": size // share}, None


def _row(setup: Setup, runs: list[Line]) -> list[object]:
    return [
        f"`{setup.training}`",
        f"{setup.size:,}" if isinstance(setup.size, int) else setup.size,
        *(runs[0]["shape"], runs[0]["chains"], f"{median(run['jobs'] for run in runs):g}"),
        *(*_outcome(runs), _gain(runs, NO_CIRCUIT), _gain(runs, ANNEALING)),
        *(_dollars(runs, name) for name in ("batch", "estimate", "session")),
    ]


def _outcome(runs: list[Line]) -> list[str]:
    return [tally(run["feasible"] for run in runs), _gain(runs, CIRCUIT)]


def _gain(runs: list[Line], solver: str) -> str:
    return mean((run[solver] for run in runs), ".3f")


def _dollars(runs: list[Line], name: str) -> str:
    return f"${median(run[name] for run in runs):,.0f}"
