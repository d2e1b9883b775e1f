"""A quadratic objective on 0/1 variables, under linear rows."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.sparse import csr_array

from pbpce.numerics.arrays import Bools, Floats, Ints

Sense = Literal["min", "max"]


@dataclass(frozen=True, eq=False)
class Program:
    """Minimize or maximize ``constant + linear·x + Σ products[k] x[i] x[j]`` over x in {0, 1}ⁿ,
    where ``i, j = pairs[k]``, subject to ``low ≤ matrix·x ≤ high``.

    Variable ``i`` is ``labels[i]``; each row of ``pairs`` is a distinct pair ``i < j``.
    """

    labels: tuple[Hashable, ...]
    sense: Sense
    constant: float
    linear: Floats
    pairs: Ints
    products: Floats
    matrix: csr_array
    low: Floats
    high: Floats
    """With ``low``, each row's bounds: infinite on a side that is open."""
    row_names: tuple[str, ...]
    pins: Ints
    """The spin of each variable that its bounds fix: −1 for x = 1, +1 for x = 0, else 0."""
    format: str | None = None
    notices: tuple[str, ...] = ()
    """What reading changed or assumed, such as a slack column that became a row's range."""

    @property
    def num_variables(self) -> int:
        return len(self.labels)

    @property
    def num_constraints(self) -> int:
        return len(self.row_names)

    def value(self, selected: Bools) -> float:
        """The objective, with the selected variables at 1."""
        both = selected[self.pairs[:, 0]] & selected[self.pairs[:, 1]]
        return float(self.constant + self.linear[selected].sum() + self.products[both].sum())

    def sums(self, selected: Bools) -> Floats:
        """Each row's left side, with the selected variables at 1."""
        return np.asarray(self.matrix @ selected.astype(np.float64))

    def labels_of(self, selected: Bools) -> list[Hashable]:
        return [self.labels[variable] for variable in np.flatnonzero(selected)]
