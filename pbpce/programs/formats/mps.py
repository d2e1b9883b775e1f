"""The MPS format, free or fixed, with products in the objective and in constraints."""

import math
import re
from collections.abc import Iterator

from pbpce.errors import InvalidInputError
from pbpce.graphs.messages import show, show_some
from pbpce.graphs.tables.table import Row
from pbpce.limits import Limits
from pbpce.programs.draft import Condition, Draft, Listing
from pbpce.programs.formats.declarations import Declarations
from pbpce.programs.formats.mps_bounds import add_bounds, add_default_bounds
from pbpce.programs.formats.mps_sections import (
    UNSUPPORTED,
    Section,
    Splitter,
    malformed,
    may_have_spaced_names,
    sections,
    spaced_fields,
)
from pbpce.programs.formats.mps_values import Entry, add_products, first_set
from pbpce.programs.formats.scanning import NO_SENSE, parse_number
from pbpce.programs.options import Sense
from pbpce.programs.terms import OBJECTIVE

_DROPPED = -2
"""The owner of an N row that is not the objective."""
_SENSE = re.compile(r"(min|max)(?:imi[sz]e|imum)?", re.IGNORECASE)
_BY_PULP = re.compile(r"^\*[ \t]*+SENSE:[ \t]*+Max", re.IGNORECASE | re.MULTILINE)
_BY_GLPK = re.compile(r"^\* Problem:.*+\n\* Class: ", re.MULTILINE)
_ROW_SECTIONS = ("ROWS", "LAZYCONS", "USERCUTS", "DELAYEDROWS", "MODELCUTS")
_ONCE = ("RHS", "RANGES", "QUADOBJ", "QMATRIX")


def read(text: str, limits: Limits) -> Draft:
    try:
        return _Reader(limits, str.split).read(text)
    except InvalidInputError as error:
        if not may_have_spaced_names(text, error):
            raise
        fault = error.with_traceback(None)
    try:
        return _Reader(limits, spaced_fields).read(text)
    except InvalidInputError as error:
        # The reading that got further is the likelier one.
        raise (error if (error.line or math.inf) > (fault.line or 0) else fault) from None


class _Reader:
    def __init__(self, limits: Limits, split: Splitter) -> None:
        self.listing, self.declarations, self.split = Listing(limits), Declarations(), split
        self.sense: Sense | None = None
        self.objective: str | None = None
        self.owners: dict[str, int] = {}
        self.dropped: list[str] = []
        self.ranges: dict[int, float] = {}
        self.header = ""

    def read(self, text: str) -> Draft:
        seen = set[str]()
        for section in sections(text, self.listing):
            if "ENDATA" in seen:
                raise InvalidInputError(f"{section.name} stands after ENDATA", line=section.line)
            if section.name in seen and section.name in _ONCE:
                raise InvalidInputError(f"the file has a second {section.name}", line=section.line)
            seen.add(section.name)
            self._section(section, section.rows(self.split))
        if "ROWS" not in seen:
            raise InvalidInputError("the file has no ROWS section, so it is not MPS")
        if "ENDATA" not in seen:
            raise InvalidInputError("the file has no ENDATA line; it seems to be cut short")
        if self.objective is not None and self.owners.get(self.objective) != OBJECTIVE:
            raise InvalidInputError(f"OBJNAME names {show(self.objective)}, which is no N row")
        if self.dropped:
            kept, dropped = show(self.objective), show_some(self.dropped)
            self.listing.note(f"took the N row {kept} as the objective, and dropped {dropped}")
        self._apply_ranges()
        add_default_bounds(self.listing, self.declarations)
        return self.declarations.draft(self.listing, self.sense or self._unstated_sense())

    def _section(self, section: Section, rows: Iterator[Row]) -> None:
        match section.name:
            case "NAME":
                self.header = section.body[:4096]
                self._preamble(section.rows(str.split))
            case "OBJSENSE":
                first = [(section.line, [section.argument])] if section.argument else []
                self._preamble(iter(first))
                self._preamble(section.rows(str.split))
            case "OBJNAME":
                self._objective_name(section)
            case name if name in _ROW_SECTIONS:
                self._rows(rows)
            case "COLUMNS":
                self._columns(rows)
            case "RHS" | "RANGES":
                self._sides(section.name, rows)
            case "BOUNDS":
                add_bounds(self.listing, self.declarations, rows)
            case "INDICATORS":
                self._indicators(rows)
            case "ENDATA":
                if after := next(rows, None):
                    self.listing.note(f"skipped what follows ENDATA, from line {after[0]} on")
            case name if name in UNSUPPORTED:
                if next(rows, None):
                    self.listing.refuse_once(UNSUPPORTED[name], section.line)
            case _:
                row = section.argument
                owner = self._owner(row, section.line) if row else OBJECTIVE
                if owner != _DROPPED:
                    add_products(self.listing, section.name, owner, rows)

    def _preamble(self, rows: Iterator[Row]) -> None:
        for line, fields in rows:
            self.listing.spend()
            if len(fields) == 1 and (sense := _SENSE.fullmatch(fields[0])):
                self.sense = "max" if sense[1].lower() == "max" else "min"
            elif fields[0].upper() != "NAME":
                raise malformed("NAME, MIN, MAX or ROWS, as an MPS file has", fields, line)

    def _objective_name(self, section: Section) -> None:
        rows = section.rows(str.split)
        self.objective = section.argument or " ".join(next(rows, (0, []))[1])
        self._preamble(rows)

    def _rows(self, rows: Iterator[Row]) -> None:
        listing, owners = self.listing, self.owners
        for line, fields in rows:
            kind = fields[0].upper()
            weighted = kind == "N" and len(fields) == 6  # Gurobi's priority, weight and tolerances
            if kind not in ("N", "L", "G", "E") or not (len(fields) == 2 or weighted):
                raise malformed("N, L, G or E and a row's name", fields, line)
            if (name := fields[1]) in owners:
                raise InvalidInputError(f"two rows are named {show(name)}; rename one", line=line)
            if kind != "N":
                low, high = None if kind == "L" else 0, None if kind == "G" else 0
                owners[name] = listing.add_constraint(name, low, high)
            elif self.objective in (None, name):
                self.objective, owners[name] = name, OBJECTIVE
            else:
                listing.spend(2)
                owners[name] = _DROPPED
                self.dropped.append(name)
                if weighted:
                    self.listing.refuse_once("several objectives", line)

    def _owner(self, row: str, line: int) -> int:
        if (owner := self.owners.get(row)) is None:
            raise InvalidInputError(f"the row {show(row)} is not defined in ROWS", line=line)
        return owner

    def _columns(self, rows: Iterator[Row]) -> None:
        positions, add, owners = self.listing.positions, self.listing.add_linear, self.owners
        column, variable, marked = "", 0, False
        for line, fields in rows:
            if len(fields) not in (3, 5) or fields[1] not in owners:
                marked = self._marker(fields, line, marked)
                continue
            if fields[0] != column:
                column, variable = fields[0], positions[fields[0]]
                if marked:
                    self.declarations.integer.add(variable)
            entries = [(owners[fields[1]], fields[2])]
            if len(fields) == 5:
                entries.append((self._owner(fields[3], line), fields[4]))
            for owner, value in entries:
                if owner == _DROPPED:
                    self.listing.spend()
                else:
                    add(owner, parse_number(value, line), variable)

    def _marker(self, fields: list[str], line: int, marked: bool) -> bool:
        """For a line of COLUMNS that is no entry: whether integers follow it."""
        self.listing.spend(2)
        match [field.strip("'\"").upper() for field in fields[-2:]]:
            case ["MARKER", "INTORG" | "INTEND" as marker]:
                return marker == "INTORG"
            case ["MARKER", "SOSORG" | "SOSEND"]:
                self.listing.refuse_once("SOS constraints", line)
                return marked
        if len(fields) in (3, 5):
            self._owner(fields[1], line)
        raise malformed("a column, and one or two rows with values", fields, line)

    def _sides(self, section: str, rows: Iterator[Row]) -> None:
        low, high, given = self.listing.low, self.listing.high, set[int]()
        for _, owner, value, line in first_set(self.listing, section, self._side_entries(rows)):
            if owner in given and owner != _DROPPED:
                row = show(self.objective if owner == OBJECTIVE else self.listing.names[owner])
                raise InvalidInputError(f"{section} has two values for the row {row}", line=line)
            given.add(owner)
            if section == "RANGES":
                if owner < 0:
                    raise InvalidInputError("an N row cannot have a range", line=line)
                self.ranges[owner] = value
            elif owner == OBJECTIVE:
                self._constant(value)
            elif owner != _DROPPED:  # A side is 0 until now, or else it is open.
                low[owner], high[owner] = low[owner] or value, high[owner] or value

    def _side_entries(self, rows: Iterator[Row]) -> Iterator[Entry[int]]:
        for line, fields in rows:
            if not 2 <= len(fields) <= 5:
                raise malformed("a set's name, and one or two rows with values", fields, line)
            name = fields.pop(0) if len(fields) % 2 else ""
            yield name, self._owner(fields[0], line), parse_number(fields[1], line), line
            if len(fields) == 4:
                yield name, self._owner(fields[2], line), parse_number(fields[3], line), line

    def _constant(self, value: float) -> None:
        if not value:
            return
        by_glpk = _BY_GLPK.search(self.header)
        self.listing.add(OBJECTIVE, constant := value if by_glpk else -value, ())
        self.listing.note(
            f"read the objective's RHS as the constant {constant:.15g}, "
            + ("as GLPK writes it" if by_glpk else "with its sign turned, as all but GLPK do")
        )

    def _apply_ranges(self) -> None:
        low, high = self.listing.low, self.listing.high
        for owner, width in self.ranges.items():
            if low[owner] == -math.inf or (low[owner] == high[owner] and width < 0):
                low[owner] = high[owner] - abs(width)
            else:
                high[owner] = low[owner] + abs(width)

    def _indicators(self, rows: Iterator[Row]) -> None:
        for line, fields in rows:
            self.listing.spend()
            match fields:
                case ["IF" | "if", row, column, "0" | "1" as value] if self._owner(row, line) >= 0:
                    condition = Condition(self.listing.positions[column], value == "1")
                    self.listing.conditions[self.owners[row]] = condition
                case _:
                    raise malformed("IF, a constraint, a column, and 0 or 1", fields, line)

    def _unstated_sense(self) -> Sense:
        if _BY_PULP.search(self.header):
            self.listing.note("maximizing, as the comment *SENSE:Maximize says, which PuLP writes")
            return "max"
        if _BY_GLPK.search(self.header):  # It writes a maximum just as it writes a minimum.
            self.listing.note(NO_SENSE)
        return "min"
