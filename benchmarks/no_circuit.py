"""Where does the circuit beat free numbers? Paired runs over families, depths and widths.

Among so many comparisons, some lead by chance. So each one that the circuit wins is run again on
new instances, and only what holds up there counts.
"""

from collections.abc import Callable
from itertools import product
from typing import Any

import networkx as nx
import numpy as np

import pbpce
from benchmarks.instances import FAMILIES
from benchmarks.report import Options, table
from benchmarks.sheets import Line, measured
from pbpce.studies.summary import mean

SIZES = (50, 150)
PAIRS, NEW_PAIRS = 16, 48
Job = tuple[Any, dict[str, Any]]


def _cut(family: str, share: int) -> Callable[[int, int], Job]:
    return lambda size, seed: (FAMILIES[family](size, seed), {"budget": size // share})


def _regular(size: int, seed: int) -> Job:
    return nx.random_regular_graph(3, size, seed), {"objective": "maxcut"}


def _scale_free(size: int, seed: int) -> Job:
    return nx.barabasi_albert_graph(size, 3, seed), {"budget": "half"}


def _spin_glass(size: int, seed: int) -> Job:
    couplings = np.triu(np.random.default_rng([size, seed]).choice([-1.0, 1.0], (size, size)), 1)
    return couplings + couplings.T, {"objective": "maxcut"}


def _knapsack(size: int, seed: int) -> Job:
    """Five constraints, with profits that follow the weights, as Chu and Beasley draw them."""
    rng = np.random.default_rng([size, seed])
    weights = rng.integers(1, 1000, (5, size))
    profits = weights.mean(axis=0).round() + rng.integers(500, size=size)
    limits = [{"terms": list(enumerate(row)), "max": sum(row) // 4} for row in weights.tolist()]
    return {"sense": "max", "linear": list(enumerate(profits.tolist())), "constraints": limits}, {}


PROBLEMS: dict[str, Callable[[int, int], Job]] = {
    "Complete, a third": _cut("complete", 3),
    "Random, half": _cut("random", 2),
    "Geometric, half": _cut("geometric", 2),
    "Scale-free, half": _scale_free,
    "3-regular MaxCut": _regular,
    "Spin glass": _spin_glass,
    "Knapsack": _knapsack,
}
CIRCUITS: dict[str, Callable[[Any], dict[str, Any]]] = {
    "Default": lambda usual: {},
    "Half as deep": lambda usual: {"layers": max(usual.layers // 2, 1)},
    "Twice as deep": lambda usual: {"layers": 2 * usual.layers},
    "Two more qubits": lambda usual: {"qubits": usual.qubits + 2},
    "3-qubit registers": lambda usual: {"qubits": 3, "registers": "auto"},
}


def run(options: Options) -> dict[str, str]:
    sizes, pairs = (SIZES[:1], 3) if options.quick else (SIZES, PAIRS)
    cases = [
        {"problem": problem, "size": size, "circuit": circuit, "seeds": f"0-{pairs - 1}"}
        for problem, size, circuit in product(PROBLEMS, sizes, CIRCUITS)
    ]
    search = measured("no-circuit", cases, _compare, options)
    leads = [case for case, line in zip(cases, search, strict=True) if line["low"] > 0]
    fresh = {"seeds": f"{pairs}-{pairs + (3 if options.quick else NEW_PAIRS) - 1}"}
    again = [case | fresh | {"restarts": restarts} for case in leads for restarts in (1, 4)]
    confirmed = measured("no-circuit-again", again, _compare, options) if again else []

    cells = {(line["problem"], line["size"], line["circuit"]): line for line in search}
    rows = [
        [
            *(problem, size, f"{cells[problem, size, 'Default']['control gain']:.3f}"),
            *(_difference(cells[problem, size, circuit]) for circuit in CIRCUITS),
        ]
        for problem, size in product(PROBLEMS, sizes)
    ]
    retried = [
        [one["problem"], one["size"], one["circuit"], _difference(one), _difference(four)]
        for one, four in zip(confirmed[::2], confirmed[1::2], strict=True)
    ]
    tables = [table(["Problem", "Variables", "Control's gain", *CIRCUITS], rows)]
    if retried:
        headers = ["Problem", "Variables", "Circuit", "New instances", "The same, four restarts"]
        tables.append(table(headers, retried))
    return {"no-circuit": "\n\n".join(tables)}


def _compare(problem: str, size: int, circuit: str, seeds: str, restarts: int = 1) -> Line:
    first, last = map(int, seeds.split("-"))
    gains = np.array([_pair(problem, size, circuit, s, restarts) for s in range(first, last + 1)])
    counted = np.nan_to_num(gains)  # Infeasible signs gain nothing.
    difference = mean(counted[:, 0] - counted[:, 1])
    assert difference
    return {
        "circuit gain": round(counted[:, 0].mean(), 4),
        "control gain": round(counted[:, 1].mean(), 4),
        "circuit infeasible": int(np.isnan(gains[:, 0]).sum()),
        "control infeasible": int(np.isnan(gains[:, 1]).sum()),
        "difference": round(difference.mean, 5),
        "low": round(difference.low, 5),
        "high": round(difference.high, 5),
    }


def _pair(problem: str, size: int, circuit: str, seed: int, restarts: int) -> list[float]:
    """The gains of the circuit and of its control, with the job's annealing as 1."""
    subject, goal = PROBLEMS[problem](size, seed)
    shape = CIRCUITS[circuit](pbpce.estimate(subject, **goal))
    both = {"restarts": restarts, "no_circuit_restarts": restarts}
    result = pbpce.solve(subject, seed=seed, refine=False, threads=1, **both, **goal, **shape)
    reference = result.reference
    own = result.circuit.value if result.circuit.feasible else None
    chance = reference.random_value or 0
    return [
        np.nan if value is None else (value - chance) / (reference.annealing_value - chance)
        for value in (own, reference.no_circuit_value)
    ]


def _difference(line: Line) -> str:
    """In points of gain, with half its 95% interval. It is bold where that leaves out zero."""
    text = f"{100 * line['difference']:+.1f} ± {50 * (line['high'] - line['low']):.1f}"
    return f"**{text}**" if line["low"] > 0 or line["high"] < 0 else text
