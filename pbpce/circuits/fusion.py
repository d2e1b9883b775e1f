"""Gates fused into sweeps of one- and two-qubit blocks, as tables for the compiled model."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from pbpce.circuits.ansatz import Gate
from pbpce.numerics.arrays import Ints


class Blocks(NamedTuple):
    """A sweep is a tensor product of blocks, which covers every qubit from the highest down."""

    sweep_starts: Ints
    """Sweep ``s`` holds blocks ``sweep_starts[s]`` up to ``sweep_starts[s + 1]``."""
    widths: Ints
    """The qubits in each block."""
    gate_starts: Ints
    """Block ``b`` holds gates ``gate_starts[b]`` up to ``gate_starts[b + 1]``, in time order."""
    paulis: Ints
    """Each gate's generator within its block: a base-4 digit a qubit, for I, X, Y and Z."""
    parameters: Ints
    """Each gate's place in θ."""


def fuse(gates: Iterable[Gate], qubits: int) -> Blocks:
    sweep_starts, widths, gate_starts, paulis, parameters = [0], [], [0], [], []
    for sweep in _sweeps(gates):
        for block in _cover({gate.qubits for _, gate in sweep}, qubits):
            for parameter, gate in sweep:
                if gate.qubits[0] in block:
                    digit = "IXYZ".index(gate.axis)
                    paulis.append(sum(digit * 4 ** block.index(qubit) for qubit in gate.qubits))
                    parameters.append(parameter)
            widths.append(len(block))
            gate_starts.append(len(paulis))
        sweep_starts.append(len(widths))
    tables = sweep_starts, widths, gate_starts, paulis, parameters
    return Blocks(*(np.array(table, np.int64) for table in tables))


def _sweeps(gates: Iterable[Gate]) -> Iterator[list[tuple[int, Gate]]]:
    """Runs of numbered gates in which no qubit meets two partners."""
    sweep: list[tuple[int, Gate]] = []
    pairs: dict[int, tuple[int, ...]] = {}
    for parameter, gate in enumerate(gates):
        if len(gate.qubits) == 2:
            if any(pairs.get(qubit, gate.qubits) != gate.qubits for qubit in gate.qubits):
                yield sweep
                sweep, pairs = [], {}
            pairs |= dict.fromkeys(gate.qubits, gate.qubits)
        sweep.append((parameter, gate))
    yield sweep


def _cover(supports: set[tuple[int, ...]], qubits: int) -> Iterator[tuple[int, ...]]:
    """Pair each qubit with the one below, unless that one has a partner further down."""
    top = qubits - 1
    while top >= 0:
        alone = top == 0 or (top - 2, top - 1) in supports
        yield (top,) if alone else (top - 1, top)
        top -= 1 if alone else 2
