"""The kinds and bounds that LP and MPS files declare, and the draft that they complete."""

from dataclasses import dataclass, field, replace

import numpy as np

from pbpce.graphs.messages import count, show
from pbpce.programs.columns import labels_in
from pbpce.programs.draft import Domains, Draft, Listing
from pbpce.programs.options import Sense
from pbpce.programs.terms import OBJECTIVE

_INFINITE = 1e20
"""Solvers take a bound of this size as no bound."""


@dataclass
class Declarations:
    """Variables go by position. Unless it is declared otherwise, one is continuous and x ≥ 0."""

    lower: dict[int, float] = field(default_factory=dict)
    upper: dict[int, float] = field(default_factory=dict)
    integer: set[int] = field(default_factory=set)
    binary: set[int] = field(default_factory=set)
    semi_continuous: set[int] = field(default_factory=set)

    def draft(self, listing: Listing, sense: Sense) -> Draft:
        labels = list(listing.positions)
        semi_continuous = [labels[variable] for variable in sorted(self.semi_continuous)]
        listing.refuse("semi-continuous variables", semi_continuous)
        draft = listing.draft(sense, self._domains(len(labels)))
        draft = _with_open_sides(self._with_binaries(draft))
        return draft.noting(*_repeats(draft))

    def _domains(self, size: int) -> Domains:
        lower, upper, integer = np.zeros(size), np.full(size, np.inf), np.zeros(size, bool)
        lower[list(self.lower)] = list(self.lower.values())
        upper[list(self.upper)] = list(self.upper.values())
        lower[lower <= -_INFINITE], upper[upper >= _INFINITE] = -np.inf, np.inf
        integer[list(self.integer | self.binary)] = True
        return Domains(lower, upper, integer)

    def _with_binaries(self, draft: Draft) -> Draft:
        """Bounds can fix a binary variable, but not widen it."""
        given, binary = draft.domains, np.zeros(len(draft.labels), bool)
        binary[list(self.binary)] = True
        lower = np.where(binary, np.maximum(given.lower, 0), given.lower)
        upper = np.where(binary, np.minimum(given.upper, 1), given.upper)
        draft = replace(draft, domains=Domains(lower, upper, given.integer))
        wider = (lower != given.lower) & np.isfinite(given.lower)
        wider |= (upper != given.upper) & np.isfinite(given.upper)
        if not wider.any():
            return draft
        return draft.noting(f"took {labels_in(draft, wider)} as binary, despite wider bounds")


def _with_open_sides(draft: Draft) -> Draft:
    ranges = draft.ranges
    low = np.where(ranges.low <= -_INFINITE, -np.inf, ranges.low)
    high = np.where(ranges.high >= _INFINITE, np.inf, ranges.high)
    if np.array_equal(low, ranges.low) and np.array_equal(high, ranges.high):
        return draft
    notice = "took constraints' bounds of 1e20 or more as infinite"
    return replace(draft, ranges=replace(ranges, low=low, high=high)).noting(notice)


def _repeats(draft: Draft) -> list[str]:
    """Some solvers keep only one of a variable's linear terms, so summing them is worth telling."""
    terms, size = draft.terms, len(draft.labels)
    linear = terms.degrees == 1
    keys = np.sort(terms.owners[linear] * size + terms.variables[terms.starts[:-1][linear]])
    if not (repeated := keys[1:][keys[1:] == keys[:-1]]).size:
        return []
    owner, variable = divmod(int(repeated[0]), size)
    place = "the objective"
    if owner != OBJECTIVE:
        place = f"constraint {show(draft.ranges.names[owner] or f'c{owner + 1}')}"
    example = f"{show(draft.labels[variable])} in {place}"
    return [f"summed {count(len(repeated), 'repeated term')}, such as {example}"]
