"""A model as its source lists it: terms may repeat, and variables may be of any kind."""

import math
import sys
from array import array
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any, Literal, NamedTuple, Self

import numpy as np

from pbpce.errors import LimitExceededError
from pbpce.graphs.messages import show_some
from pbpce.limits import Limits
from pbpce.numerics.arrays import Bools, Floats
from pbpce.programs.options import Sense
from pbpce.programs.terms import OBJECTIVE, SPIN, Terms

_MOST_NOTICES = 20
_OVERHEAD = 10_000
"""Room for headings and the like, so that a low limit refuses no program that is within it."""


@dataclass(frozen=True)
class Domains:
    """What each variable may be. A missing bound is infinite."""

    lower: Floats
    upper: Floats
    integer: Bools

    @classmethod
    def binary(cls, size: int) -> Self:
        return cls(np.zeros(size), np.ones(size), np.ones(size, bool))

    @property
    def is_binary(self) -> Bools:
        return self.integer & (self.lower >= 0) & (self.upper <= 1)


class Condition(NamedTuple):
    """A constraint applies only while a 0/1 variable has this value."""

    variable: int
    value: bool
    both_ways: bool = False
    """Whether the constraint must also fail while the variable has the other value."""


@dataclass(frozen=True)
class Ranges:
    """The terms of constraint ``k`` sum to between ``low[k]`` and ``high[k]``."""

    low: Floats
    high: Floats
    names: Sequence[str | None]
    """A name may be missing or repeated."""
    conditions: Sequence[Condition | None]

    @classmethod
    def none(cls) -> Self:
        return cls(np.empty(0), np.empty(0), (), ())

    @property
    def unconditional(self) -> Bools:
        return np.array([condition is None for condition in self.conditions], bool)


@dataclass(frozen=True)
class Draft:
    labels: Sequence[Hashable]
    sense: Sense
    terms: Terms
    """Those of the objective and of every constraint. A constant is a term with no factors."""
    ranges: Ranges
    domains: Domains
    notices: Sequence[str] = ()
    unsupported: Sequence[str] = ()
    """What the source has and no program can, in words that follow "the program has"."""

    def noting(self, *notices: str) -> Self:
        return replace(self, notices=[*self.notices, *notices])

    def with_constraints(self, kept: Bools) -> Self:
        ranges, places = self.ranges, np.flatnonzero(kept).tolist()
        terms = self.terms.take(np.append(kept, True)[self.terms.owners])
        owners = np.append(np.cumsum(kept) - 1, OBJECTIVE)[terms.owners]
        names, conditions = (
            [ranges.names[k] for k in places],
            [ranges.conditions[k] for k in places],
        )
        ranges = Ranges(ranges.low[kept], ranges.high[kept], names, conditions)
        return replace(self, terms=replace(terms, owners=owners), ranges=ranges)


class Positions(dict[Hashable, int]):
    """Numbers labels as they are first looked up, and refuses more than ``most`` of them."""

    def __init__(self, most: int) -> None:
        self.most = most

    def __missing__(self, label: Hashable) -> int:
        if (position := len(self)) >= self.most:
            raise too_many("variables", self.most, "max_nodes")
        self[label] = position
        return position


class Listing:
    """Collects a draft term by term. With ``limits``, it stops a source that is far too large.

    The exact limits apply to the finished program. Here there is room for what will be merged or
    taken out: a term listed in both orders, the slack variable of a range, and declarations.
    """

    def __init__(self, limits: Limits | None = None) -> None:
        nodes, edges = (limits.max_nodes, limits.max_edges) if limits else (sys.maxsize,) * 2
        self.positions = Positions(nodes + edges // 2)
        self.notices: list[str] = []
        self.unsupported: list[str] = []
        self.low, self.high = array("d"), array("d")
        self.names: list[str | None] = []
        self.conditions: dict[int, Condition] = {}
        self._max_edges = edges
        self._room = 2 * edges + 10 * nodes + _OVERHEAD
        self._linear_room = edges + nodes + _OVERHEAD
        self._degrees, self._variables, self._owners = array("i"), array("i"), array("i")
        self._weights = array("d")
        self._formed, self._forms = array("i"), array("b")  # the factors that are not plain

    def add(
        self, owner: int, weight: float, variables: Sequence[int], forms: Sequence[int] = ()
    ) -> None:
        """One term, with its variables by position. Without ``forms``, they are all plain."""
        degree = len(variables)
        self._room -= degree - 1 if degree > 2 else 1
        if self._room < 0:
            raise too_many("terms", self._max_edges, "max_edges")
        if forms:
            self._formed.extend(range(len(self._variables), len(self._variables) + degree))
            self._forms.extend(forms)
        self._degrees.append(degree)
        self._variables.extend(variables)
        self._weights.append(weight)
        self._owners.append(owner)

    def add_linear(self, owner: int, weight: float, variable: int) -> None:
        """As ``add``, but faster. Such terms seldom repeat, so they get less room."""
        self._room -= 1
        self._linear_room -= 1
        if self._room < 0 or self._linear_room + len(self.positions) < 0:
            raise too_many("terms", self._max_edges, "max_edges")
        self._degrees.append(1)
        self._variables.append(variable)
        self._weights.append(weight)
        self._owners.append(owner)

    def spend(self, entries: int = 1) -> None:
        """Count entries that are not kept as terms, but take as long to read."""
        self._room -= entries
        if self._room < 0:
            raise too_many("terms", self._max_edges, "max_edges")

    def check_room(self, entries: int) -> None:
        """Refuse a term that is too long before it is complete."""
        if entries > self._room:
            raise too_many("terms", self._max_edges, "max_edges")

    def refuse_once(self, what: str, line: int) -> None:
        """Name this kind of thing in the refusal, with the line of the first."""
        if not any(each.startswith(what) for each in self.unsupported):
            self.unsupported.append(f"{what} (line {line})")

    @property
    def num_terms(self) -> int:
        return len(self._weights)

    def scale_since(self, first: int, factors: float | Floats) -> None:
        """Multiply the terms from the ``first`` on."""
        with np.errstate(over="ignore", invalid="ignore"):
            np.frombuffer(self._weights)[first:] *= factors

    def note(self, notice: str) -> None:
        """Say it once, however often the source gives cause. Only the first few are kept."""
        if len(self.notices) < _MOST_NOTICES and notice not in self.notices:
            self.notices.append(notice)

    def declare(self, labels: Iterable[Hashable]) -> list[int]:
        return [self.positions[label] for label in labels]

    def add_terms(self, terms: Iterable[Sequence[Any]], owner: int = OBJECTIVE) -> None:
        """Each is its variables' labels, and then its coefficient."""
        terms, positions = list(terms), self.positions
        degrees = [len(term) - 1 for term in terms]
        self.spend(len(terms))
        self._degrees.fromlist(degrees)
        self._variables.fromlist([positions[label] for term in terms for label in term[:-1]])
        self._weights.fromlist([term[-1] for term in terms])
        self._owners.fromlist([owner] * len(terms))

    def expect_constraints(self, ends: Iterable[object]) -> None:
        """Refuse too many at once, given something that is quick to find for each of them."""
        if next(islice(ends, self._max_edges, None), None):
            raise too_many("constraints", self._max_edges, "max_edges")

    def add_constraint(self, name: str | None, low: float | None, high: float | None) -> int:
        """The number that owns its terms. A bound that is None leaves that side open."""
        if (number := len(self.names)) >= self._max_edges:
            raise too_many("constraints", number, "max_edges")
        self.names.append(name)
        self.low.append(-math.inf if low is None else low)
        self.high.append(math.inf if high is None else high)
        return number

    def refuse(self, what: str, names: Sequence[object]) -> None:
        """If there are any such things, name them in the refusal that the draft will meet."""
        if names:
            self.unsupported.append(f"{what} ({show_some(names)})")

    def terms(self) -> Terms:
        forms = np.zeros(len(self._variables), np.int64)
        forms[np.array(self._formed, np.int64)] = self._forms
        return Terms(
            np.append(0, np.cumsum(self._degrees, dtype=np.int64)),
            np.array(self._variables, np.int64),
            forms,
            np.array(self._weights),
            np.array(self._owners, np.int64),
        )

    def draft(self, sense: Sense = "min", domains: Domains | None = None) -> Draft:
        """Without ``domains``, every variable is 0 or 1."""
        conditions = list(map(self.conditions.get, range(len(self.names))))
        return Draft(
            list(self.positions),
            sense,
            self.terms(),
            Ranges(np.array(self.low), np.array(self.high), self.names, conditions),
            domains or Domains.binary(len(self.positions)),
            self.notices,
            self.unsupported,
        )


def too_many(things: str, most: int, limit: str) -> LimitExceededError:
    return LimitExceededError(
        f"the program lists more than {most:,} {things}, which is over the limit; "
        f"use a smaller one, or raise PBPCE_{limit.upper()}",
        field="program",
    )


def from_spins(draft: Draft, one: Literal[-1, 1], spins: Bools | None = None) -> Draft:
    """The same model in terms of x, where the spin ``one`` is x = 1. By default, all are spins."""
    spins = np.ones(len(draft.labels), bool) if spins is None else spins
    if not spins.any():
        return draft
    factors, domains = spins[draft.terms.variables], draft.domains
    terms = replace(draft.terms, forms=np.where(factors, SPIN, draft.terms.forms))
    lower, upper = np.where(spins, 0, domains.lower), np.where(spins, 1, domains.upper)
    return replace(
        draft,
        terms=terms.times(np.where(factors, -one, 1.0)),
        domains=Domains(lower, upper, domains.integer),
    ).noting(f"read the spin {one:+d} as x = 1, and {-one:+d} as x = 0")
