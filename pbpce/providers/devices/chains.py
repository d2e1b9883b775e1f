"""Lines of neighbouring qubits, on each of which a device can run a copy of the ansatz."""

import heapq
from collections import defaultdict
from functools import lru_cache
from math import exp, log
from typing import NamedTuple

import numpy as np
import scipy  # loads scipy.optimize only once it is used
from scipy.sparse import lil_array

from pbpce.errors import InvalidInputError
from pbpce.providers.devices.calibration import Calibration

GOOD = 0.75
"""A chain is used if it leaves this share of the signal that the best one does."""
_GATE_HARM = 1.2
_PULSE_HARM = 2.5
"""How much of a string a two-qubit gate's error takes, and that of the pulses that go with it."""
_BEAM = 2_000


class Chain(NamedTuple):
    qubits: tuple[int, ...]
    signal: float
    """The share of ⟨Π⟩ that its errors are expected to leave."""


class Load(NamedTuple):
    """What a circuit asks of a chain."""

    qubits: int
    gates: int
    """Two-qubit gates on each pair of neighbours."""
    order: int
    """The qubits that are read for each string."""


def best_chain(device: Calibration, load: Load) -> Chain:
    return _lines(device, load)[0]


@lru_cache(maxsize=256)
def good_chains(device: Calibration, load: Load) -> tuple[Chain, ...]:
    """As many good chains as fit with an idle qubit between any two, best first.

    A chain is worth its signal squared, as shots are. Choosing them is a set packing, whose linear
    relaxation is nearly whole on these lattices: take its surest chains, and solve for the rest.
    """
    lines = _lines(device, load)
    open_lines = [line for line in lines if line.signal >= GOOD * lines[0].signal]
    couplers = defaultdict(set, {qubit: {(qubit, qubit)} for qubit in device.links})
    for pair in device.couplings:
        for qubit in pair:
            couplers[qubit].add(pair)
    touched = {line: set().union(*(couplers[q] for q in line.qubits)) for line in open_lines}

    chosen, taken = [], set[tuple[int, int]]()
    while open_lines:
        shares = _relaxed_packing(open_lines, touched)
        for index in np.argsort(-shares, kind="stable")[: max((shares > 0.5).sum(), 1)]:
            chosen.append(open_lines[index])
            taken |= touched[open_lines[index]]
        open_lines = [line for line in open_lines if taken.isdisjoint(touched[line])]
    most = max((device.most_qubits or device.width) // load.qubits, 1)
    return tuple(sorted(chosen, key=lambda chain: -chain.signal)[:most])


def _relaxed_packing(
    lines: list[Chain], touched: dict[Chain, set[tuple[int, int]]]
) -> np.typing.NDArray[np.float64]:
    """Each line's share, if no coupler may be touched by more than one line in all."""
    couplers = sorted(set().union(*(touched[line] for line in lines)))
    numbers = {coupler: number for number, coupler in enumerate(couplers)}
    touches = lil_array((len(lines), len(couplers)))
    for row, line in enumerate(lines):
        touches.rows[row] = sorted(numbers[coupler] for coupler in touched[line])
        touches.data[row] = [1.0] * len(touched[line])
    worth = np.array([line.signal / lines[0].signal for line in lines]) ** 2
    best = scipy.optimize.linprog(-worth, A_ub=touches.T, b_ub=np.ones(len(couplers)))
    return np.round(np.asarray(best.x, float), 6)


@lru_cache(maxsize=256)
def _lines(device: Calibration, load: Load) -> list[Chain]:
    """Grow every line a qubit at a time, keeping the best few thousand.

    That is exhaustive for short lines on IBM's sparse lattices, and close for long ones.
    """
    read = load.order / load.qubits
    harm = {
        qubit: _PULSE_HARM * load.gates * device.pulses[qubit]
        - read * log(1 - 2 * device.readouts[qubit])
        for qubit in device.links
    }
    lines: list[tuple[float, tuple[int, ...]]] = sorted((h, (q,)) for q, h in harm.items())
    while lines and (reached := len(lines[0][1])) < load.qubits:
        longer = (
            (total + _GATE_HARM * load.gates * error + harm[qubit], (*line, qubit))
            for total, line in lines
            for qubit, error in device.links[line[-1]].items()
            if qubit not in line
        )
        lines = heapq.nsmallest(_BEAM, longer)
    if not lines:
        raise InvalidInputError(
            f"the circuit needs {load.qubits} working qubits in a line, and the longest line found "
            f"on {device.name} has {reached if harm else 0}; choose another device, or fewer "
            "qubits",
            field="backend.name",
        )
    either_way = {frozenset(line): (total, line) for total, line in reversed(lines)}
    return [Chain(line, exp(-min(total, 500))) for total, line in sorted(either_way.values())]
