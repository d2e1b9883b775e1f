"""Whether the circuit's own signs keep ranges, costs and pins, on graphs of 100 nodes."""

from collections.abc import Callable
from typing import Any

import numpy as np

from benchmarks.instances import FAMILIES
from benchmarks.report import Options, table
from benchmarks.trials import CIRCUIT, NO_CIRCUIT, REFINED, mean, run_trial, tally

NODES = 100

Constraint = Callable[[np.random.Generator], dict[str, Any]]


def _whole_costs(rng: np.random.Generator) -> list[int]:
    return rng.integers(1, 11, NODES).tolist()


def _skewed_costs(rng: np.random.Generator) -> list[float]:
    return rng.lognormal(0, 1, NODES).tolist()


def _pins(rng: np.random.Generator) -> dict[str, list[int]]:
    nodes = rng.permutation(NODES).tolist()
    return {"selected": nodes[:5], "unselected": nodes[5:10]}


CONSTRAINTS: dict[str, Constraint] = {
    "20 to 40 nodes": lambda rng: {"budget": (20, 40)},
    "30 nodes, 10 pinned": lambda rng: {"budget": 30, "pinned": _pins(rng)},
    "Costs 1 to 10, 30% to 40%": lambda rng: {"budget": ("30%", "40%"), "costs": _whole_costs(rng)},
    "Costs 1 to 10, half": lambda rng: {"budget": "half", "costs": _whole_costs(rng)},
    "Log-normal costs, 30% to 35%, 10 pinned": lambda rng: {
        "budget": ("30%", "35%"),
        "costs": _skewed_costs(rng),
        "pinned": _pins(rng),
    },
    "MaxCut, 25 nodes": lambda rng: {"objective": "maxcut", "budget": 25},
    "MaxCut, costs 1 to 10, at most 100": lambda rng: {
        "objective": "maxcut",
        "budget": 100,
        "costs": _whole_costs(rng),
    },
}


def run(options: Options) -> dict[str, str]:
    seeds = range(1 if options.quick else 7)
    rows = [[name, *_summary(constraint, seeds)] for name, constraint in CONSTRAINTS.items()]
    headers = [
        "Constraint",
        "Circuit feasible",
        "Answer feasible",
        "Circuit's gain",
        "No-circuit gain",
        "Refined gain",
    ]
    return {"constraints": table(headers, rows)}


def _summary(constraint: Constraint, seeds: range) -> list[str]:
    trials = [
        run_trial(family(NODES, seed), seed=seed, **constraint(np.random.default_rng(seed)))
        for family in FAMILIES.values()
        for seed in seeds
    ]
    gains = [trial.gains() for trial in trials]
    return [
        tally(trial.result.circuit.feasible for trial in trials),
        tally(trial.result.feasible for trial in trials),
        *(mean((each[name] for each in gains), ".3f") for name in (CIRCUIT, NO_CIRCUIT, REFINED)),
    ]
