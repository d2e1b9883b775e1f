"""Telling which of a job's chains have gone bad since they were chosen, and doing without them."""

from collections import Counter
from collections.abc import Collection, Sequence
from functools import lru_cache
from math import prod

import numpy as np

from pbpce.numerics.arrays import Floats
from pbpce.providers.devices.calibration import Calibration
from pbpce.providers.interface import Journal, Transpiled

_KEY = "chains"
_STILL_GOOD = 0.8
"""The share of its first fidelity that a chain must keep. One readout error of 11% takes more."""


class ChainWatch:
    """Compares a device's calibration with the first that the job saw, which its journal keeps."""

    def __init__(self, journal: Journal) -> None:
        self._journal = journal

    def bad_chains(self, transpiled: Transpiled, device: Calibration) -> frozenset[int]:
        """Their positions, which the job's owner is told of."""
        if len(transpiled.size.chains) == 1:
            return frozenset()
        now, known = fidelities(transpiled, device), self._journal.recall().get(_KEY, {})
        first = known.get("fidelities", now)
        bad = gone_bad(first, now)
        if (record := {"fidelities": first, "bad": sorted(bad)}) != known:
            for chain in sorted(bad.difference(known.get("bad", ()))):
                self._journal.log(
                    "calibration",
                    f"The chain on qubits {transpiled.size.chains[chain]} has kept only "
                    f"{now[chain] / first[chain]:.0%} of its fidelity; going on without it.",
                )
            self._journal.remember(_KEY, record)
        return bad


def gone_bad(first: Sequence[float], now: Sequence[float]) -> frozenset[int]:
    """The chains that have lost too much of their fidelity. If all have, the best stays in use."""
    bad = {chain for chain, fidelity in enumerate(now) if fidelity < _STILL_GOOD * first[chain]}
    return frozenset(bad - {int(np.argmax(now))} if len(bad) == len(now) else bad)


def fidelities(transpiled: Transpiled, device: Calibration) -> list[float]:
    """For each chain, the share of a string on all its qubits that the device's errors leave."""
    gates = _gates_by_pair(transpiled)

    def fidelity(chain: Sequence[int]) -> float:
        read = prod(1 - 2 * device.readouts[q] if q in device.links else 0 for q in chain)
        own = (pair for pair in gates if pair[0] in chain or pair[1] in chain)
        return read * prod((1 - device.gates.get(pair, 1)) ** gates[pair] for pair in own)

    return [fidelity(chain) for chain in transpiled.size.chains]


@lru_cache(maxsize=4)
def without_chains(transpiled: Transpiled, bad: frozenset[int]) -> Transpiled:
    """The circuit with those chains left idle, since their gates may no longer be offered."""
    if not bad:
        return transpiled
    whole, size = transpiled.circuit, transpiled.size
    chains = [chain for position, chain in enumerate(size.chains) if position not in bad]
    idle = {whole.qubits[qubit] for position in bad for qubit in size.chains[position]}
    circuit = whole.copy_empty_like()
    for gate in whole.data:
        if idle.isdisjoint(gate.qubits):
            circuit.append(gate, copy=False)
    qubits = [qubit for chain in chains for qubit in chain]
    smaller = {"chains": chains, "physical_qubits": qubits, "parameters": circuit.num_parameters}
    return Transpiled(circuit, size.model_copy(update=smaller))


def angles_without(thetas: Floats, chains: int, bad: Collection[int]) -> Floats:
    """The columns of ``thetas`` that belong to the other chains."""
    by_chain = thetas.reshape(len(thetas), chains, -1)
    return np.delete(by_chain, list(bad), axis=1).reshape(len(thetas), -1)


def readings_with(readings: Floats, chains: int, bad: Collection[int]) -> Floats:
    """Stacked values and errors, with 0 ± 1 for the chains that did not run."""
    kept = [chain for chain in range(chains) if chain not in bad]
    measured = readings.reshape(*readings.shape[:2], len(kept), -1)
    whole = np.zeros((*readings.shape[:2], chains, measured.shape[-1]))
    whole[1] = 1
    whole[:, :, kept] = measured
    return whole.reshape(*readings.shape[:2], -1)


@lru_cache(maxsize=4)
def _gates_by_pair(transpiled: Transpiled) -> Counter[tuple[int, int]]:
    circuit = transpiled.circuit
    numbers = {qubit: number for number, qubit in enumerate(circuit.qubits)}
    pairs = (sorted(map(numbers.__getitem__, gate.qubits)) for gate in circuit.data)
    return Counter((pair[0], pair[1]) for pair in pairs if len(pair) == 2)
