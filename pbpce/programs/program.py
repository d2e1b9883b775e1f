"""A quadratic objective on 0/1 variables, under linear rows."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.sparse import csr_array, triu

from pbpce.errors import InvalidInputError
from pbpce.graphs.messages import show
from pbpce.limits import Limits
from pbpce.numerics.arrays import Bools, Floats, Ints
from pbpce.programs.checks import check_numbers, distinct_names
from pbpce.programs.columns import binary_only
from pbpce.programs.draft import Draft
from pbpce.programs.options import Sense
from pbpce.programs.qubo import qubo_draft


@dataclass(frozen=True, eq=False, repr=False)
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

    @classmethod
    def from_qubo(cls, qubo: Any, *, sense: Sense = "min", constant: float = 0) -> Self:
        """The program whose objective is ``constant + xᵀQx``, with no rows.

        ``qubo`` is a square matrix (NumPy, SciPy, pandas or nested lists), or a dict such as
        ``{("a", "a"): -1, ("a", "b"): 2}``. Every entry counts once, in either triangle.
        """
        return cls.from_draft(qubo_draft(qubo, sense, constant), "qubo")

    @classmethod
    def from_draft(cls, draft: Draft, format: str) -> Self:
        """Sum repeated terms, with x² = x, so that the order of listing leaves no trace."""
        if draft.sense not in ("min", "max"):
            raise InvalidInputError(
                f"the sense is {show(draft.sense)}; use 'min' or 'max'", field="sense"
            )
        check_numbers(draft)
        draft, pins = binary_only(draft)
        if not draft.labels:
            raise InvalidInputError(
                "the program has no 0/1 variables; give at least one", field="program"
            )
        upper = _canonical(triu(draft.quadratic + draft.quadratic.T, k=1)).tocoo()
        row_names, renaming = distinct_names(draft.rows.names)
        return cls(
            labels=tuple(draft.labels),
            sense=draft.sense,
            constant=float(draft.constant),
            linear=draft.linear + draft.quadratic.diagonal(),
            pairs=np.column_stack([upper.row, upper.col]).astype(np.int64),
            products=upper.data,
            matrix=_canonical(draft.rows.matrix),
            low=draft.rows.low,
            high=draft.rows.high,
            row_names=row_names,
            pins=pins,
            format=format,
            notices=(*draft.notices, *renaming),
        )

    def __repr__(self) -> str:
        return (
            f"Program(sense={self.sense!r}, variables={self.num_variables}, "
            f"products={len(self.products)}, constraints={self.num_constraints})"
        )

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

    def rows(self, names: Sequence[Any]) -> Iterator[dict[str, Any]]:
        """Each row as JSON has it, with its variables called by ``names``."""
        matrix = self.matrix
        for row, name in enumerate(self.row_names):
            span = slice(*matrix.indptr[row : row + 2])
            entries = zip(matrix.indices[span].tolist(), matrix.data[span].tolist(), strict=True)
            low, high = (
                float(bound) if np.isfinite(bound) else None
                for bound in (self.low[row], self.high[row])
            )
            terms = [(names[variable], factor) for variable, factor in entries]
            yield {"name": name, "terms": terms, "min": low, "max": high}

    def check_size(self, limits: Limits) -> None:
        """Variables are held to the limit on nodes; terms and rows to that on edges."""
        limits.check("max_nodes", self.num_variables, field="program", unit="variables")
        limits.check(
            "max_edges", len(self.products) + self.matrix.nnz, field="program", unit="terms"
        )
        limits.check("max_edges", self.num_constraints, field="program", unit="rows")


def _canonical(matrix: Any) -> csr_array:
    result = csr_array(matrix, dtype=np.float64, copy=True)
    result.sum_duplicates()
    result.eliminate_zeros()
    return result
