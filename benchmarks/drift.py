"""Whether answers stay feasible when a device's readout errors change in the middle of a job."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from statistics import median
from unittest.mock import patch

import numpy as np

import pbpce
from benchmarks.instances import FAMILIES
from benchmarks.report import Options, table
from benchmarks.trials import CIRCUIT, NO_CIRCUIT, Trial, mean, run_trial, tally
from pbpce.circuits.encoding import Encoding
from pbpce.numerics.arrays import Floats
from pbpce.providers.devices.calibration import misreads_in_snapshot
from pbpce.providers.interface import Measurement, Request, Transpiled
from pbpce.providers.simulation.fake import FakeBackend

NODES, RUNS, DEVICE = 50, 24, "fez"
JUMP = 0.13
SHARES = (2, 3, 5, 10)
"""The budgets are the nodes over these."""
CASES = {
    "none": "None",
    "shown": "One qubit jumps to 13%",
    "hidden": "The same, and the calibration does not show it",
    "drift": "`drift: 0.5`",
}
HEADERS = ["Training", "Change", "Feasible", "Gain", "No circuit's gain", "Jobs", "Cost in a batch"]


def run(options: Options) -> dict[str, str]:
    runs = 2 if options.quick else RUNS
    rows = [row(training, case, runs) for training in ("assisted", "estimator") for case in CASES]
    return {"drift": table(HEADERS, rows)}


def row(training: str, case: str, runs: int) -> list[object]:
    trials = [_trial(training, case, seed) for seed in range(runs)]
    gains = [trial.gains() for trial in trials]
    usages = [trial.result.usage for trial in trials]
    return [
        *(f"`{training}`", CASES[case], tally(each.result.circuit.feasible for each in trials)),
        *(mean((each[solver] for each in gains), ".3f") for solver in (CIRCUIT, NO_CIRCUIT)),
        f"{median(usage.estimator_jobs for usage in usages):g}",
        f"${median(usage.device_cost or 0 for usage in usages):,.0f}",
    ]


def _trial(training: str, case: str, seed: int) -> Trial:
    families = list(FAMILIES.values())
    graph = families[seed % len(families)](NODES, seed)
    job = {"backend": f"fake:{DEVICE}", "mode": "batch", "training": training, "seed": seed}
    job["budget"] = NODES // SHARES[seed // len(families) % len(SHARES)]
    if case in ("none", "drift"):
        return run_trial(graph, threads=1, drift=0.5 if case == "drift" else 0, **job)
    midway = pbpce.estimate(graph, **job).likely.estimator_jobs // 2
    with _jump(midway, np.random.default_rng(seed), shown=case == "shown"):
        return run_trial(graph, threads=1, **job)


@contextmanager
def _jump(after: int, rng: np.random.Generator, *, shown: bool) -> Iterator[None]:
    """After so many Estimator jobs, one of the qubits in use is misread far more often."""
    measure, misreads, jobs = FakeBackend.measure, misreads_in_snapshot(DEVICE), 0

    def measure_and_age(
        self: FakeBackend, transpiled: Transpiled, encoding: Encoding, request: Request
    ) -> Measurement:
        nonlocal jobs
        measurement, jobs = measure(self, transpiled, encoding, request), jobs + 1
        if jobs == after:
            misreads[rng.choice(transpiled.size.physical_qubits)] = JUMP
        return measurement if shown else replace(measurement, bad_chains=frozenset())

    def current(self: FakeBackend, request: Request) -> Floats | None:
        return misreads if jobs >= after else None

    with patch.multiple(FakeBackend, measure=measure_and_age, misreads=current):
        yield
