"""Pauli Correlation Encoding: which Pauli string carries which variable."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, islice, product
from math import ceil, comb

import numpy as np

from pbpce.numerics.arrays import Ints

BASES = {"three-basis": "ZYX", "single-basis": "Z"}


@dataclass(frozen=True)
class Encoding:
    """``size`` variables as the signs of ``order``-body strings, all Z, all Y or all X.

    Strings go by qubit subset in lexicographic order, and through ``bases`` within each.
    """

    size: int
    qubits: int
    order: int
    bases: str = "ZYX"

    @cached_property
    def strings(self) -> tuple[tuple[tuple[int, ...], str], ...]:
        """Each variable's qubits and basis."""
        subsets = combinations(range(self.qubits), self.order)
        needed = islice(subsets, ceil(self.size / len(self.bases)))
        return tuple(islice(product(needed, self.bases), self.size))

    @cached_property
    def masks(self) -> Ints:
        """Each variable's qubits as a bit mask, with qubit 0 lowest."""
        return np.array([sum(1 << qubit for qubit in subset) for subset, _ in self.strings])

    @property
    def labels(self) -> list[str]:
        """The strings as Qiskit writes them, with qubit 0 last."""
        return [
            "".join(basis if qubit in subset else "I" for qubit in reversed(range(self.qubits)))
            for subset, basis in self.strings
        ]


def capacity(qubits: int, order: int, bases: str = "ZYX") -> int:
    """How many variables fit on ``qubits`` qubits."""
    return len(bases) * comb(qubits, order)
