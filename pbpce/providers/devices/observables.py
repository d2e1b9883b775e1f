"""An encoding's strings as Estimator observables."""

from functools import lru_cache
from itertools import product
from math import ceil

import numpy as np
from qiskit import QuantumCircuit
from qiskit.primitives import ObservablesArray
from qiskit.quantum_info import SparseObservable

from pbpce.circuits.encoding import Encoding
from pbpce.providers.interface import Transpiled


def qubits_in_use(circuit: QuantumCircuit) -> list[int]:
    """Where the qubits of the circuit before transpilation went."""
    layout = circuit.layout
    return list(layout.final_index_layout() if layout else range(circuit.num_qubits))


def shots_for(precision: float) -> int:
    """⌈1/precision²⌉, safe from the rounding of a precision that was made from a shot count."""
    return ceil((1 - 1e-12) / precision**2)


def observables_for(transpiled: Transpiled, encoding: Encoding) -> ObservablesArray:
    """The strings on each chain in turn, as a column that broadcasts over parameter sets."""
    chains = tuple(map(tuple, transpiled.size.chains))
    if encoding.qubits != len(chains[0]):
        raise ValueError(f"an encoding on {encoding.qubits} qubits, a circuit on {len(chains[0])}")
    return _laid_out(encoding, chains, transpiled.circuit.num_qubits)


@lru_cache(maxsize=8)
def _laid_out(
    encoding: Encoding, chains: tuple[tuple[int, ...], ...], width: int
) -> ObservablesArray:
    column = np.empty((len(chains) * encoding.size, 1), dtype=object)
    for row, (chain, (qubits, basis)) in enumerate(product(chains, encoding.strings)):
        term = (basis * len(qubits), [chain[qubit] for qubit in qubits], 1)
        column[row, 0] = SparseObservable.from_sparse_list([term], width)
    return ObservablesArray(column, width, copy=False, validate=False)
