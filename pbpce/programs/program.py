"""A polynomial objective on 0/1 variables and bounded integers, under polynomial constraints."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy.sparse import csr_array

from pbpce.limits import Limits
from pbpce.numerics.arrays import Bools, Floats, Ints
from pbpce.programs.checks import distinct_names, settled
from pbpce.programs.draft import Draft
from pbpce.programs.options import Sense
from pbpce.programs.qubo import qubo_draft
from pbpce.programs.terms import FORM_KEYS, OBJECTIVE, Terms


@dataclass(frozen=True, eq=False, repr=False)
class Program:
    """Minimize or maximize ``constant + linear·x + Σ products[k] x[i] x[j]``, where
    ``i, j = pairs[k]``, subject to ``low ≤ matrix·x ≤ high``. The terms of ``higher`` add to the
    objective and to the constraints.

    Variable ``i`` is ``labels[i]``, and is 0 or 1 unless ``integers`` has it. Each row of
    ``pairs`` is a distinct pair ``i < j``.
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
    """With ``low``, each constraint's bounds: infinite on a side that is open."""
    row_names: tuple[str, ...]
    pins: Ints
    """The spin of each 0/1 variable that its bounds fix: −1 for x = 1, +1 for x = 0, else 0."""
    format: str | None = None
    notices: tuple[str, ...] = ()
    """What reading changed or assumed, such as a slack variable that became a range."""
    integers: Mapping[int, tuple[int, int]] = field(default_factory=dict)
    """The lower and upper bound of each variable that is not 0/1, by its position."""
    higher: Terms = field(default_factory=Terms.none)
    """The objective's squares of integers and products of three or more factors, and every
    product in a constraint. Within a term, only an integer can occur more than once."""

    @classmethod
    def from_qubo(cls, qubo: Any, *, sense: Sense = "min", constant: float = 0) -> Self:
        """The program whose objective is ``constant + xᵀQx``, with no constraints.

        ``qubo`` is a square matrix (NumPy, SciPy, pandas or nested lists), or a dict such as
        ``{("a", "a"): -1, ("a", "b"): 2}``, whose keys may have any length. Every entry counts
        once, in either triangle.
        """
        return cls.from_draft(qubo_draft(qubo, sense, constant), "qubo")

    @classmethod
    def from_draft(cls, draft: Draft, format: str, limits: Limits | None = None) -> Self:
        """Sum repeated terms, with x² = x for 0/1 variables, so that no order is left."""
        draft = settled(draft, limits)
        size, constraints, terms = len(draft.labels), len(draft.ranges.low), draft.terms
        terms = terms.expanded(terms.degrees <= np.where(terms.owners == OBJECTIVE, 2, 1))
        degrees, in_objective = terms.degrees, terms.owners == OBJECTIVE
        is_pair = in_objective & (terms.with_factors(terms.run_starts()).degrees == 2)
        is_pair &= degrees == 2
        firsts, weights, owners = terms.starts[:-1], terms.weights, terms.owners

        def summed(which: Bools, rows: Ints, height: int, place: int) -> csr_array:
            columns = terms.variables[firsts[which] + place]
            matrix = csr_array((weights[which], (rows, columns)), (height, size))
            matrix.eliminate_zeros()
            return matrix

        costs, entries = (degrees == 1) & in_objective, (degrees == 1) & ~in_objective
        pairs = summed(is_pair, terms.variables[firsts[is_pair]], size, 1).tocoo()
        matrix = summed(entries, owners[entries], constraints, 0)
        higher = terms.take((degrees > 1) & ~is_pair).merged()
        if limits:
            _check_terms(limits, pairs.nnz + matrix.nnz + higher.size)
        constants = np.bincount(owners[degrees == 0] + 1, weights[degrees == 0], constraints + 1)
        lower, upper = draft.domains.lower.astype(np.int64), draft.domains.upper.astype(np.int64)
        binary = draft.domains.is_binary
        row_names, renaming = distinct_names(draft.ranges.names)
        return cls(
            labels=tuple(draft.labels),
            sense=draft.sense,
            constant=float(constants[0]),
            linear=summed(costs, owners[costs] + 1, 1, 0).toarray()[0],
            pairs=np.column_stack([pairs.row, pairs.col]).astype(np.int64),
            products=pairs.data,
            matrix=matrix,
            low=draft.ranges.low - constants[1:],
            high=draft.ranges.high - constants[1:],
            row_names=row_names,
            pins=np.where(binary & (lower == upper), 1 - 2 * lower, 0),
            format=format,
            notices=(*draft.notices, *renaming),
            integers={i: (int(lower[i]), int(upper[i])) for i in np.flatnonzero(~binary).tolist()},
            higher=higher,
        )

    def __repr__(self) -> str:
        integers = f"integers={len(self.integers)}, " if self.integers else ""
        return (
            f"Program(sense={self.sense!r}, variables={self.num_variables}, {integers}"
            f"products={self.num_products}, constraints={self.num_constraints})"
        )

    @property
    def num_variables(self) -> int:
        return len(self.labels)

    @property
    def num_constraints(self) -> int:
        return len(self.row_names)

    @property
    def num_products(self) -> int:
        """The objective's terms of degree two or more."""
        return len(self.products) + int((self.higher.owners == OBJECTIVE).sum())

    @cached_property
    def lower(self) -> Ints:
        """Each variable's least value."""
        return self._ends(self.pins < 0, 0)

    @cached_property
    def upper(self) -> Ints:
        """Each variable's greatest value."""
        return self._ends(self.pins <= 0, 1)

    def value(self, selected: Bools | Ints) -> float:
        """The objective at these values of the variables."""
        both = selected[self.pairs[:, 0]].astype(np.float64) * selected[self.pairs[:, 1]]
        linear, products = (
            (self.linear * selected)[selected != 0],
            (self.products * both)[both != 0],
        )
        return float(self.constant + linear.sum() + products.sum() + self._higher_sums(selected)[0])

    def sums(self, selected: Bools | Ints) -> Floats:
        """Each constraint's left side at these values of the variables."""
        linear = self.matrix @ selected.astype(np.float64)
        return np.asarray(linear + self._higher_sums(selected)[1:] if len(self.higher) else linear)

    def labels_of(self, selected: Bools | Ints) -> list[Hashable]:
        """The labels of the variables that are not 0."""
        return [self.labels[variable] for variable in np.flatnonzero(selected)]

    def assignment(self, values: Bools | Ints) -> list[tuple[Hashable, int]]:
        return list(zip(self.labels, values.astype(np.int64).tolist(), strict=True))

    def constraint_terms(self) -> Terms:
        """The terms of all constraints, linear or not."""
        entries = self.matrix.tocoo()
        linear = Terms.of(entries.data, entries.col, owners=entries.row)
        return Terms.joined([linear, self.higher.take(self.higher.owners != OBJECTIVE)])

    def written_products(self, names: Sequence[Any]) -> dict[int, list[tuple[list[Any], float]]]:
        """The terms of ``higher`` as JSON has them, by owner, with variables as ``names``."""
        higher, written = self.higher, dict[int, list[tuple[list[Any], float]]]()
        terms = zip(higher.owners.tolist(), higher.factors(), higher.weights.tolist(), strict=True)
        for owner, factors, weight in terms:
            named = [{FORM_KEYS[form]: names[i]} if form else names[i] for i, form in factors]
            written.setdefault(owner, []).append((named, weight))
        return written

    def rows(self, names: Sequence[Any]) -> Iterator[dict[str, Any]]:
        """Each constraint as JSON has it, with its variables called by ``names``."""
        matrix, products = self.matrix, self.written_products(names)
        for number, name in enumerate(self.row_names):
            span = slice(*matrix.indptr[number : number + 2])
            entries = zip(matrix.indices[span].tolist(), matrix.data[span].tolist(), strict=True)
            low, high = (
                float(bound) if np.isfinite(bound) else None
                for bound in (self.low[number], self.high[number])
            )
            terms = [(names[variable], factor) for variable, factor in entries]
            written = {"name": name, "terms": terms, "min": low, "max": high}
            yield written | {"products": products[number]} if number in products else written

    def check_size(self, limits: Limits) -> None:
        """Variables are held to the limit on nodes; terms and constraints to that on edges."""
        limits.check("max_nodes", self.num_variables, field="program", unit="variables")
        _check_terms(limits, len(self.products) + self.matrix.nnz + self.higher.size)
        limits.check("max_edges", self.num_constraints, field="program", unit="constraints")

    def _ends(self, of_binaries: Bools, side: int) -> Ints:
        ends = of_binaries.astype(np.int64)
        ends[list(self.integers)] = [bounds[side] for bounds in self.integers.values()]
        return ends

    def _higher_sums(self, values: Bools | Ints) -> Floats:
        """What ``higher`` adds to the objective, and then to each constraint."""
        sums = np.zeros(self.num_constraints + 1)
        if len(self.higher):
            np.add.at(sums, self.higher.owners + 1, self.higher.values(values))
        return sums


def _check_terms(limits: Limits, terms: int) -> None:
    limits.check("max_edges", terms, field="program", unit="terms")
