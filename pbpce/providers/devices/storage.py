"""A transpiled circuit as bytes and as text, and a memory for what is slow to make of one."""

import io
import threading
from collections.abc import Callable, Hashable
from functools import lru_cache
from typing import Generic, TypeVar

from qiskit import qasm3, qpy

from pbpce.circuits.qasm import with_sortable_inputs
from pbpce.providers.interface import Transpiled
from pbpce.result import CircuitSize

T = TypeVar("T")
_KEPT = 4


class Recent(Generic[T]):
    """The last few things made, for a maker whose own arguments cannot be its key."""

    def __init__(self) -> None:
        self._kept: dict[Hashable, T] = {}
        self._lock = threading.Lock()

    def get(self, key: Hashable, make: Callable[[], T]) -> T:
        with self._lock:
            thing = self._kept[key] = self._kept.pop(key) if key in self._kept else make()
            if len(self._kept) > _KEPT:
                del self._kept[next(iter(self._kept))]
            return thing


def to_qpy(transpiled: Transpiled) -> bytes:
    """The circuit with its layout, without loss."""
    buffer = io.BytesIO()
    qpy.dump(transpiled.circuit, buffer)
    return buffer.getvalue()


def from_qpy(data: bytes, size: CircuitSize) -> Transpiled:
    (circuit,) = qpy.load(io.BytesIO(data))
    return Transpiled(circuit, size)


@lru_cache(maxsize=_KEPT)
def to_qasm(transpiled: Transpiled) -> str:
    """OpenQASM 3, with the angles as inputs that sort in the order of θ."""
    return with_sortable_inputs(qasm3.dumps(transpiled.circuit))
