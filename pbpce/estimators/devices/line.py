"""The line of neighbouring qubits on which a device makes the fewest errors."""

import heapq
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean

from qiskit.transpiler import Target

from pbpce.errors import InvalidInputError

_GATES_A_PAIR = 15
"""About how often a pair's gate runs for each readout, which weighs the two kinds of error."""
_BROKEN = 0.5
"""IBM reports an error of 1 for a gate that it could not calibrate."""
_BEAM = 2_000


@dataclass(frozen=True)
class Line:
    qubits: tuple[int, ...]
    gate_error: float
    """The mean error of the two-qubit gates along it."""


def best_line(target: Target, length: int, backend: str) -> Line:
    """Grow every line a qubit at a time, keeping the best few thousand.

    That is exhaustive for short lines on IBM's sparse lattices, and close for long ones.
    """
    links = _links(target)
    costs = {qubit: _qubit_cost(target, qubit) for qubit in range(target.num_qubits)}
    lines: list[tuple[float, tuple[int, ...]]] = [(cost, (q,)) for q, cost in costs.items()]
    for reached in range(1, length):
        longer = (
            (cost + _GATES_A_PAIR * error + costs[qubit], (*line, qubit))
            for cost, line in lines
            for qubit, error in links[line[-1]].items()
            if qubit not in line
        )
        lines = heapq.nsmallest(_BEAM, longer)
        if not lines:
            raise InvalidInputError(
                f"the circuit needs {length} working qubits in a line, and the longest line found "
                f"on {backend} has {reached}; choose another device, or fewer qubits",
                field="backend.name",
            )
    _, qubits = min(lines)
    return Line(qubits, fmean([links[a][b] for a, b in pairwise(qubits)] or [0]))


def _links(target: Target) -> list[dict[int, float]]:
    """For each qubit, the gate error to each neighbour that it has a working gate with."""
    links: list[dict[int, float]] = [{} for _ in range(target.num_qubits)]
    name = next((name for name in ("cz", "cx", "ecr") if name in target), "")
    for a, b in target.get(name, ()):
        links[a][b] = links[b][a] = max(_error(target, name, (a, b)), links[a].get(b, 0))
    return [{qubit: error for qubit, error in link.items() if error < _BROKEN} for link in links]


def _qubit_cost(target: Target, qubit: int) -> float:
    pulse = _error(target, "sx" if "sx" in target else "u2", (qubit,))
    return _error(target, "measure", (qubit,)) + 3 * _GATES_A_PAIR * pulse


def _error(target: Target, name: str, qubits: tuple[int, ...]) -> float:
    if qubits not in target[name]:
        return 1.0
    properties = target[name][qubits]
    return float(properties.error or 0) if properties else 0.0
