"""MaxSAT: DIMACS CNF, and WCNF both with a ``p`` line and, as since 2022, with ``h`` lines.

The objective is the weight of the soft clauses that are left false. Each is one product, of its
literals' negations. A hard clause is the constraint that at least one of its literals is true.
"""

import math
import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import chain

import numpy as np

from pbpce.errors import InvalidInputError
from pbpce.graphs.formats.lines import fields_of
from pbpce.graphs.messages import count, show
from pbpce.graphs.tables.table import Row
from pbpce.limits import Limits
from pbpce.programs.draft import Domains, Draft, Listing, Ranges, too_many
from pbpce.programs.formats.scanning import parse_number
from pbpce.programs.terms import NEGATED, OBJECTIVE, PLAIN, Terms

_HEADER = re.compile(r"p (w?cnf) ([0-9]{1,18}) ([0-9]{1,18})(?: (\S++))?(?: 0)?", re.IGNORECASE)
_SATLIB_END = re.compile(r"\n%\s*+0?\s*+\Z")
_HARD = math.inf


@dataclass
class _Clauses:
    limits: Limits
    literals: "array[int]" = field(default_factory=lambda: array("i"))
    """Each clause's literals, and then a 0."""
    weights: "array[float]" = field(default_factory=lambda: array("d"))

    def extend(self, fields: list[str], line: int) -> list[int]:
        try:
            self.literals.fromlist(numbers := [*map(int, fields)])
        except (ValueError, OverflowError):
            raise InvalidInputError(
                f"{show(' '.join(fields))} is no clause; a clause is variables' numbers, negative "
                "where they are negated, and then 0",
                line=line,
            ) from None
        if len(self.literals) > 3 * self.limits.max_edges + 2 * self.limits.max_nodes:
            raise too_many("terms", self.limits.max_edges, "max_edges")
        return numbers


def read(text: str, limits: Limits, weighted: bool) -> tuple[str, Draft]:
    """The format's name, and the program. A ``p`` line overrides ``weighted``."""
    rows = fields_of(_SATLIB_END.sub("", text), "cC#")
    line, first = next(rows, (1, ["0"]))
    header, size, announced, top = None, 0, None, _HARD
    if first[0].lower() == "p":
        if not (header := _HEADER.fullmatch(" ".join(first))):
            raise InvalidInputError(
                "expected 'p cnf VARIABLES CLAUSES' or 'p wcnf VARIABLES CLAUSES TOP', "
                f"but found {show(' '.join(first))}",
                line=line,
            )
        weighted, size, announced = header[1].lower() == "wcnf", int(header[2]), int(header[3])
        top = _weight(header[4], line) if header[4] and weighted else _HARD
        limits.check("max_nodes", size, field="program", unit="variables")
    else:
        rows = chain([(line, first)], rows)
    clauses = _weighted(rows, top, limits) if weighted else _plain(rows, announced, limits)
    draft = _draft(clauses, size)
    notices = _count_notices(announced, len(clauses.weights), line)
    if header and len(draft.labels) > size:
        found = f"clauses name {len(draft.labels):,}"
        notices.append(f"the header announces {count(size, 'variable')}, and the {found}")
    return "wcnf" if weighted else "cnf", draft.noting(*notices)


def _plain(rows: Iterator[Row], announced: int | None, limits: Limits) -> _Clauses:
    """A clause ends at its 0, wherever the lines end."""
    clauses = _Clauses(limits)
    for line, fields in rows:
        clauses.extend(fields, line)
    literals = clauses.literals
    if literals and literals[-1]:
        literals.append(0)
    if literals[-2:].tolist() == [0, 0] and literals.count(0) - 1 == announced:
        literals.pop()  # the last line of SATLIB's files, after someone removed the % before it
    clauses.weights = array("d", [1]) * literals.count(0)
    return clauses


def _weighted(rows: Iterator[Row], top: float, limits: Limits) -> _Clauses:
    """A clause takes one line, which begins with its weight."""
    clauses = _Clauses(limits)
    for line, fields in rows:
        literals = clauses.extend(fields[1:], line)
        if literals.count(0) != 1 or literals[-1]:
            raise InvalidInputError(
                f"{show(' '.join(fields))} is no weighted clause; a line has a weight or h, "
                "the literals, and then 0",
                line=line,
            )
        weight = _HARD if fields[0] in ("h", "H") else _weight(fields[0], line)
        clauses.weights.append(_HARD if weight >= top else weight)
    return clauses


def _weight(text: str, line: int) -> float:
    """Whole weights stay exact, since a soft one can differ from ``top`` in the 19th digit."""
    weight = int(text) if text.isdecimal() and len(text) < 100 else parse_number(text, line)
    if weight < 0:
        raise InvalidInputError(f"the weight {show(text)} is negative", line=line)
    return weight


def _count_notices(announced: int | None, found: int, line: int) -> list[str]:
    if announced in (None, found):
        return []
    mismatch = f"the header announces {count(announced or 0, 'clause')}, and there are {found:,}"
    if found < (announced or 0):
        raise InvalidInputError(f"{mismatch}; the file seems to be cut short", line=line)
    return [f"{mismatch}; all were read"]


def _draft(clauses: _Clauses, size: int) -> Draft:
    listed, weights = np.array(clauses.literals, np.int64), np.array(clauses.weights)
    literals, hard, limits = listed[listed != 0], weights == _HARD, clauses.limits
    size = max(size, int(np.abs(literals).max(initial=0)))
    limits.check("max_nodes", size, field="program", unit="variables")
    limits.check("max_edges", int(hard.sum()), field="program", unit="constraints")
    ends = np.flatnonzero(listed == 0) - np.arange(len(weights))
    forms = np.where(literals > 0, NEGATED, PLAIN)
    owners = np.full(len(weights), OBJECTIVE)
    false = Terms(np.append(0, ends), np.abs(literals) - 1, forms, weights, owners)
    Listing(limits).check_room(false.size + int(hard.sum()))

    required = false.take(hard)
    true = Terms.of(np.ones(len(required.variables)), required.variables)
    true = replace(true, forms=NEGATED + PLAIN - required.forms, owners=required.term_of_factor)
    names = [f"clause{number}" for number in (np.flatnonzero(hard) + 1).tolist()]
    ranges = Ranges(np.ones(len(names)), np.full(len(names), np.inf), names, [None] * len(names))
    terms = Terms.joined([false.take(~hard), true])
    draft = Draft(range(1, size + 1), "min", terms, ranges, Domains.binary(size))
    if weights[~hard].sum() > 2**53:
        return draft.noting("the weights add up to more than 2⁵³, so values are rounded")
    return draft
