"""A model as its source lists it: terms may repeat, and columns may be of any kind."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from scipy.sparse import coo_array, csr_array, diags_array

from pbpce.numerics.arrays import Bools, Floats
from pbpce.programs.options import Sense


@dataclass(frozen=True)
class Domains:
    """What each column may be."""

    lower: Floats
    upper: Floats
    integer: Bools


@dataclass(frozen=True)
class Rows:
    """``low ≤ matrix·x ≤ high``. A name may be missing or repeated."""

    matrix: csr_array
    low: Floats
    high: Floats
    names: Sequence[str | None]


@dataclass(frozen=True)
class Draft:
    """The objective is ``constant + linear·x + xᵀ·quadratic·x``."""

    labels: Sequence[Hashable]
    sense: Sense
    constant: float
    linear: Floats
    quadratic: csr_array
    rows: Rows
    domains: Domains | None = None
    """None where every column is free to be 0 or 1."""
    notices: Sequence[str] = ()


@dataclass
class Listing:
    """Collects a draft term by term. Variables are numbered as they first appear."""

    _positions: dict[Hashable, int] = field(default_factory=dict)
    _linear: list[tuple[int, int, float]] = field(default_factory=list)
    _products: list[tuple[int, int, float]] = field(default_factory=list)
    _entries: list[tuple[int, int, float]] = field(default_factory=list)
    _rows: list[tuple[str | None, float, float]] = field(default_factory=list)

    def declare(self, labels: Iterable[Hashable]) -> None:
        for label in labels:
            self._position(label)

    def add_linear(self, terms: Iterable[Sequence[Any]]) -> None:
        self._linear += [(0, self._position(label), value) for label, value in terms]

    def add_products(self, terms: Iterable[Sequence[Any]]) -> None:
        position = self._position
        self._products += [(position(one), position(other), value) for one, other, value in terms]

    def add_row(
        self,
        name: str | None,
        terms: Iterable[Sequence[Any]],
        low: float | None,
        high: float | None,
    ) -> None:
        """A bound that is None leaves that side open."""
        row = len(self._rows)
        self._entries += [(row, self._position(label), value) for label, value in terms]
        self._rows.append((name, -np.inf if low is None else low, np.inf if high is None else high))

    def draft(self, sense: Sense = "min", constant: float = 0) -> Draft:
        size = len(self._positions)
        rows = Rows(
            _sparse(self._entries, (len(self._rows), size)),
            np.array([low for _, low, _ in self._rows], np.float64),
            np.array([high for _, _, high in self._rows], np.float64),
            [name for name, _, _ in self._rows],
        )
        linear = _sparse(self._linear, (1, size)).toarray()[0]
        quadratic = _sparse(self._products, (size, size))
        return Draft(list(self._positions), sense, constant, linear, quadratic, rows)

    def _position(self, label: Hashable) -> int:
        return self._positions.setdefault(label, len(self._positions))


def no_rows(size: int) -> Rows:
    return Rows(csr_array((0, size)), np.empty(0), np.empty(0), ())


def from_spins(draft: Draft, one: Literal[-1, 1], spins: Bools | None = None) -> Draft:
    """The same model in terms of x, where the spin ``one`` is x = 1. By default, all are spins."""
    spins = np.ones(len(draft.labels), bool) if spins is None else spins
    if not spins.any():
        return draft
    # A spin is one·(2x − 1), so each old variable is scale·x + shift.
    scale, shift = diags_array(np.where(spins, 2.0 * one, 1)), np.where(spins, -one, 0)
    quadratic, rows, domains = draft.quadratic, draft.rows, draft.domains
    if domains:
        lower, upper = np.where(spins, 0, domains.lower), np.where(spins, 1, domains.upper)
        domains = Domains(lower, upper, domains.integer)
    moved = rows.matrix @ shift
    return Draft(
        draft.labels,
        draft.sense,
        draft.constant + draft.linear @ shift + shift @ quadratic @ shift,
        scale @ (draft.linear + quadratic @ shift + shift @ quadratic),
        csr_array(scale @ quadratic @ scale),
        Rows(csr_array(rows.matrix @ scale), rows.low - moved, rows.high - moved, rows.names),
        domains,
        [*draft.notices, f"read the spin {one:+d} as x = 1, and {-one:+d} as x = 0"],
    )


def _sparse(entries: list[tuple[int, int, float]], shape: tuple[int, int]) -> csr_array:
    rows, columns, values = np.array(entries, np.float64).reshape(-1, 3).T
    return coo_array((values, (rows.astype(np.int64), columns.astype(np.int64))), shape).tocsr()
