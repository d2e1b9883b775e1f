"""Training under the noise of IBM's Fez: how good the signs are, and what they would cost."""

from statistics import median
from typing import Any

from benchmarks.instances import FAMILIES
from benchmarks.report import Options, table
from benchmarks.trials import Trial, mean, run_trial, tally
from pbpce.estimators.devices.prices import job_seconds
from pbpce.limits import Limits
from pbpce.solver.estimate import estimate
from pbpce.wire.validation import build_spec

BACKEND = "fake:fez"

# Each way of training, with its number of runs at each size.
WAYS: dict[str, tuple[dict[str, Any], dict[int, int]]] = {
    "`assisted`": ({}, {25: 24, 50: 24, 150: 24}),
    "`estimator`": ({"training": "estimator"}, {25: 9, 50: 9, 150: 1}),
    "`estimator`, SPSA": ({"training": "estimator", "optimizer": "spsa"}, {25: 9, 50: 6}),
    "`paper`, assisted": ({"preset": "paper"}, {25: 9, 50: 9, 150: 6}),
}


def run(options: Options) -> dict[str, str]:
    rows = [
        [nodes, way, *_summary(nodes, 1 if options.quick else runs[nodes], settings)]
        for nodes in ((25,) if options.quick else (25, 50, 150))
        for way, (settings, runs) in WAYS.items()
        if nodes in runs
    ]
    headers = [
        *("Nodes", "Training", "CZ gates", "Signs feasible", "Gain", "Estimator jobs, most"),
        *("Circuits", "Shots", "Cost", "Estimate over shots used"),
    ]
    return {"hardware": table(headers, rows)}


def _summary(nodes: int, runs: int, settings: dict[str, Any]) -> list[object]:
    families = list(FAMILIES.values())
    budgets = [nodes // 2, nodes // 3, nodes // 5, nodes // 10]
    trials = [
        run_trial(
            families[seed % len(families)](nodes, seed),
            budgets[seed % len(budgets)],
            seed=seed,
            backend=BACKEND,
            **settings,
        )
        for seed in range(runs)
    ]
    usages = [trial.result.usage for trial in trials]
    shots = median(usage.shots for usage in usages)
    bound = estimate(trials[0].problem, build_spec(backend=BACKEND, **settings), Limits()).shots
    assert all(usage.shots <= bound for usage in usages), "the estimate is no upper bound"
    feasible = [trial for trial in trials if trial.result.circuit.feasible]
    return [
        trials[0].result.transpiled.two_qubit_gates,
        tally(trial.result.circuit.feasible for trial in trials),
        mean(
            (trial.gain(trial.result.circuit.cut, trial.best_known()) for trial in feasible), ".3f"
        ),
        f"{median(usage.estimator_jobs for usage in usages):.0f}, "
        f"{max(usage.estimator_jobs for usage in usages)}",
        f"{median(usage.circuits for usage in usages):,.0f}",
        f"{shots:,.0f}",
        f"${median(_dollars(trial) for trial in trials):,.0f}",
        f"{bound / shots:.1f}",
    ]


def _dollars(trial: Trial) -> float:
    """What the run's jobs would cost in a session on the real device."""
    usage, spec = trial.result.usage, build_spec(backend=BACKEND).backend
    circuits, shots = usage.circuits // usage.estimator_jobs, usage.shots // usage.circuits
    return (
        usage.estimator_jobs * job_seconds(spec, circuits, shots) * Limits().price_per_minute / 60
    )
