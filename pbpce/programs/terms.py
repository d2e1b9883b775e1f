"""Products of any degree, held as flat arrays."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, Self

import numpy as np

from pbpce.numerics.arrays import Bools, Floats, Ints

OBJECTIVE = -1
"""The owner of a term that belongs to no constraint."""

PLAIN, NEGATED, SPIN = range(3)
"""The forms of a factor: x, 1 − x and 1 − 2x. Only a 0/1 variable takes the last two.

They let a clause or an Ising term of k variables be one term, where expanding it would give 2ᵏ.
"""
OFFSETS = np.array([0.0, 1.0, 1.0])
SLOPES = np.array([1.0, -1.0, -2.0])
FORM_KEYS = {NEGATED: "not", SPIN: "spin"}
"""In JSON, a factor that is not plain is an object with this one key."""


@dataclass(frozen=True, eq=False)
class Terms:
    """Term ``k`` is ``weights[k]`` times the factors ``starts[k]:starts[k + 1]``.

    It adds to the constraint ``owners[k]``, or to the objective. Factor ``j`` is
    ``OFFSETS[forms[j]] + SLOPES[forms[j]] * x[variables[j]]``.
    """

    starts: Ints
    variables: Ints
    forms: Ints
    weights: Floats
    owners: Ints

    @classmethod
    def of(cls, weights: Any, *variables: Any, owners: Any = OBJECTIVE) -> Self:
        """Plain terms of one degree. Each array of ``variables`` gives every term one factor."""
        size = len(weights)
        factors = np.array(variables, np.int64).T.ravel()
        return cls(
            np.arange(size + 1) * len(variables),
            factors,
            np.zeros(len(factors), np.int64),
            np.array(weights, np.float64),
            np.full(size, owners, np.int64),
        )

    @classmethod
    def none(cls) -> Self:
        return cls.of([])

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        if len(parts := [part for part in parts if len(part)]) <= 1:
            return parts[0] if parts else cls.none()
        names = ("degrees", "variables", "forms", "weights", "owners")
        degrees, *rest = (np.concatenate([getattr(part, name) for part in parts]) for name in names)
        return cls(_starts(degrees), *rest)

    def __len__(self) -> int:
        return len(self.weights)

    @property
    def degrees(self) -> Ints:
        return np.diff(self.starts)

    @property
    def term_of_factor(self) -> Ints:
        return np.repeat(np.arange(len(self)), self.degrees)

    @property
    def size(self) -> int:
        """What the limit on terms counts: one for each term, and for each factor after two."""
        return int(np.maximum(self.degrees - 1, 1).sum())

    def take(self, which: Bools | Ints) -> Self:
        if which.dtype == bool and which.all():
            return self
        degrees = self.degrees[which]
        starts = _starts(degrees)
        factors = np.repeat(self.starts[:-1][which] - starts[:-1], degrees) + np.arange(starts[-1])
        return type(self)(
            starts,
            self.variables[factors],
            self.forms[factors],
            self.weights[which],
            self.owners[which],
        )

    def factors(self) -> Iterator[list[tuple[int, int]]]:
        """Each term's factors, as a variable and a form."""
        for start, stop in pairwise(self.starts.tolist()):
            variables, forms = self.variables[start:stop].tolist(), self.forms[start:stop].tolist()
            yield list(zip(variables, forms, strict=True))

    def values(self, x: Bools | Ints | Floats) -> Floats:
        """Each term's value."""
        return self.times(OFFSETS[self.forms] + SLOPES[self.forms] * x[self.variables]).weights

    def times(self, factors: Floats) -> Self:
        """With each weight multiplied by one number for each of its factors."""
        weights, some = self.weights.copy(), self.degrees > 0
        weights[some] *= np.multiply.reduceat(factors, self.starts[:-1][some])
        return replace(self, weights=weights)

    def with_factors(self, kept: Bools) -> Self:
        starts = _starts(kept)[self.starts]
        return replace(self, starts=starts, variables=self.variables[kept], forms=self.forms[kept])

    def run_starts(self) -> Bools:
        """Marks the first of each run of factors that share a term and a variable."""
        first = np.ones(len(self.variables) + 1, bool)
        first[1:-1] = self.variables[1:] != self.variables[:-1]
        first[self.starts] = True
        return first[:-1]

    def simplified(self, binary: Bools) -> Self:
        """With factors in the order of their variables, and a 0/1 variable once in each term."""
        order = np.argsort(self.term_of_factor * len(binary) + self.variables, kind="stable")
        terms = replace(self, variables=self.variables[order], forms=self.forms[order])
        first = terms.run_starts() | ~binary[terms.variables]
        if first.all():
            return terms
        # A product of forms of one 0/1 variable is known by its values at 0 and at 1.
        at_zero, at_one = (
            np.multiply.reduceat(values.astype(np.int8)[terms.forms], np.flatnonzero(first))
            for values in (OFFSETS, OFFSETS + SLOPES)
        )
        terms = terms.with_factors(first).times(np.where(at_zero, 1, at_one))
        terms = replace(terms, forms=np.where(at_zero, np.where(at_one, SPIN, NEGATED), PLAIN))
        return terms.with_factors((at_zero == 0) | (at_one != 1))

    def expanded(self, which: Bools) -> Self:
        """With these terms multiplied out, so that all their factors are plain."""
        which = which & (np.diff(_starts(self.forms != PLAIN)[self.starts]) > 0)
        if not which.any():
            return self
        terms = self.take(which)
        affine = np.flatnonzero(terms.forms)
        chosen = np.zeros(len(terms.forms), bool)  # the first such factor of each term
        chosen[affine[np.searchsorted(affine, terms.starts[:-1])]] = True
        forms = terms.forms[chosen]
        without = replace(terms.with_factors(~chosen), weights=terms.weights * OFFSETS[forms])
        plain = replace(
            terms, forms=np.where(chosen, PLAIN, terms.forms), weights=terms.weights * SLOPES[forms]
        )
        halves = self.joined([without, plain])
        return self.joined([self.take(~which), halves.expanded(np.ones(len(halves), bool))])

    def merged(self) -> Self:
        """With equal terms summed, in an order that does not depend on how they were listed."""
        degrees, parts = self.degrees, []
        for degree in np.unique(degrees).tolist():
            terms = self.take(degrees == degree)
            codes = (len(OFFSETS) * terms.variables + terms.forms).reshape(len(terms), degree)
            keys = np.column_stack([terms.owners, codes])
            order = np.lexsort(keys.T[::-1])
            firsts = np.flatnonzero(np.append(True, np.diff(keys[order], axis=0).any(axis=1)))
            sums = np.add.reduceat(terms.weights[order], firsts)
            parts.append(replace(terms.take(order[firsts][sums != 0]), weights=sums[sums != 0]))
        return self.joined(parts)


def _starts(counts: Ints | Bools) -> Ints:
    starts = np.zeros(len(counts) + 1, np.int64)
    np.cumsum(counts, out=starts[1:])
    return starts
