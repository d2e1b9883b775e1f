"""A transpiled circuit as bytes and as text."""

import io

from qiskit import qasm3, qpy

from pbpce.circuits.qasm import with_sortable_inputs
from pbpce.providers.interface import Transpiled
from pbpce.result import CircuitSize


def to_qpy(transpiled: Transpiled) -> bytes:
    """The circuit with its layout, without loss."""
    buffer = io.BytesIO()
    qpy.dump(transpiled.circuit, buffer)
    return buffer.getvalue()


def from_qpy(data: bytes, size: CircuitSize) -> Transpiled:
    (circuit,) = qpy.load(io.BytesIO(data))
    return Transpiled(circuit, size)


def to_qasm(transpiled: Transpiled) -> str:
    """OpenQASM 3, with the angles as inputs that sort in the order of θ."""
    return with_sortable_inputs(qasm3.dumps(transpiled.circuit))
