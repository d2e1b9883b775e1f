"""The BOUNDS section of MPS, and the bounds of columns that it leaves out."""

import math
from collections.abc import Iterator

from pbpce.graphs.messages import count, show, show_some
from pbpce.graphs.tables.table import Row
from pbpce.programs.draft import Listing
from pbpce.programs.formats.declarations import Declarations
from pbpce.programs.formats.mps_sections import malformed
from pbpce.programs.formats.mps_values import Entry, first_set
from pbpce.programs.formats.scanning import parse_number

_VALUED_BOUNDS = {"UP", "LO", "FX", "LI", "UI", "SC", "SI"}
_BARE_BOUNDS = {"BV", "FR", "MI", "PL"}


def add_bounds(listing: Listing, declared: Declarations, rows: Iterator[Row]) -> None:
    entries = first_set(listing, "BOUNDS", _entries(listing, rows), lambda key: key[0])
    for _, (variable, kind), value, _ in entries:
        if kind in ("LO", "LI", "FX", "FR", "MI"):
            declared.lower[variable] = -math.inf if kind in _BARE_BOUNDS else value
        if kind in ("UP", "UI", "FX", "FR", "PL", "SC", "SI"):
            declared.upper[variable] = math.inf if kind in _BARE_BOUNDS else value
        if kind in ("LI", "UI", "SI"):
            declared.integer.add(variable)
        if kind in ("SC", "SI"):
            declared.semi_continuous.add(variable)
        if kind == "BV":
            declared.binary.add(variable)


def _entries(listing: Listing, rows: Iterator[Row]) -> Iterator[Entry[tuple[int, str]]]:
    positions = listing.positions
    for line, fields in rows:
        kind, *rest = fields[0].upper(), *fields[1:]
        # A bound that needs no value may have one all the same. The set's name is optional.
        valued = kind in _VALUED_BOUNDS or len(rest) == 3
        valued |= len(rest) == 2 and rest[0] in positions and rest[1] not in positions
        if not (kind in _VALUED_BOUNDS or kind in _BARE_BOUNDS) or len(rest) - valued not in (
            1,
            2,
        ):
            raise malformed("a bound such as 'UP BND x 5' or 'BV BND x'", fields, line)
        value = parse_number(rest.pop(), line) if valued else 0
        if (column := rest.pop()) not in positions:
            listing.note(f"line {line}: added {show(column)}, which COLUMNS lacks")
        yield "".join(rest), (positions[column], kind), value, line


def add_default_bounds(listing: Listing, declared: Declarations) -> None:
    labels = list(listing.positions)
    if bare := declared.integer.difference(declared.lower, declared.upper, declared.binary):
        declared.binary |= bare
        columns, example = count(len(bare), "integer column"), show(labels[min(bare)])
        listing.note(f"took {columns} without bounds as binary, such as {example}")
    if negative := [v for v, end in declared.upper.items() if end < 0 and v not in declared.lower]:
        declared.lower |= dict.fromkeys(negative, -math.inf)
        names = show_some(labels[variable] for variable in negative)
        listing.note(f"left {names} with no lower bound, as the upper one is negative")
