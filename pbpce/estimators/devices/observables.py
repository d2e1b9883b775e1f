"""An encoding's strings as Estimator observables."""

from functools import lru_cache

import numpy as np
from qiskit.primitives import ObservablesArray
from qiskit.quantum_info import SparseObservable

from pbpce.circuits.encoding import Encoding
from pbpce.estimators.interface import Transpiled


def observables_for(transpiled: Transpiled, encoding: Encoding) -> ObservablesArray:
    """The strings on the circuit's physical qubits, as a column that broadcasts over sets."""
    layout = tuple(transpiled.size.physical_qubits)
    if encoding.qubits != len(layout):
        raise ValueError(f"an encoding on {encoding.qubits} qubits, a circuit on {len(layout)}")
    return _laid_out(encoding, layout, transpiled.circuit.num_qubits)


@lru_cache(maxsize=8)
def _laid_out(encoding: Encoding, layout: tuple[int, ...], width: int) -> ObservablesArray:
    column = np.empty((encoding.size, 1), dtype=object)
    for row, (qubits, basis) in enumerate(encoding.strings):
        term = (basis * len(qubits), [layout[qubit] for qubit in qubits], 1)
        column[row, 0] = SparseObservable.from_sparse_list([term], width)
    return ObservablesArray(column, width, copy=False, validate=False)
