"""QUBOs as lines of ``i j value``: qbsolv's, QOBLIB's and dimod's COO."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from pbpce.errors import InvalidInputError
from pbpce.graphs.formats.lines import fields_of
from pbpce.graphs.messages import show
from pbpce.graphs.rules.numbers import is_number
from pbpce.graphs.tables.table import Row
from pbpce.limits import Limits
from pbpce.programs.draft import Draft, Listing, from_spins
from pbpce.programs.formats.scanning import NO_SENSE, NUMBER, parse_number
from pbpce.programs.terms import OBJECTIVE

_COUNT = "([0-9]{1,12})"
_QBSOLV = re.compile(rf"p qubo \S++ {_COUNT} {_COUNT} {_COUNT}(?: .*)?", re.IGNORECASE)
_SIZES = re.compile(rf"{_COUNT}(?: {_COUNT})?")
_HEAD = 2**16
_OFFSET = re.compile(rf"^#[ \t]*+ObjectiveOffset[ \t]++([-+]?{NUMBER})", re.I | re.M)
_REMARK = re.compile(
    r"^[c#%](?:[^\n]{0,40}(?:offset|constant)[^\n\d]{0,30}(?!0*+\.?0*+\s)\d"
    r"|[ \t]*+scale\W{1,4}(?!1\.?0*+\s)\d).*",
    re.IGNORECASE | re.MULTILINE,
)
VARTYPE = r"#[ \t]*+vartype[ \t]*+[:=][ \t]*+(?:Vartype\.)?(\w++)"


def read_qbsolv(text: str, limits: Limits) -> Draft:
    """Variables count from 0, and each entry counts once."""
    rows = _rows(text)
    line, fields = next(rows, (1, []))
    if not (header := _QBSOLV.fullmatch(" ".join(fields))):
        raise _no_header("p qubo 0 size nodes couplers", fields, line)
    size, announced = int(header[1]), int(header[2]) + int(header[3])
    from_one = not _names(text, 0) and _names(text, size)
    listing = _entries(rows, limits, range(from_one, size + from_one), announced)
    return listing.draft().noting(*["counted the variables from 1"] * from_one, *_remarks(text))


def _names(text: str, variable: int) -> bool:
    return re.search(rf"\n[ \t]*+(?:\d++[ \t]++)?{variable}[ \t]++\S", text) is not None


def read_qs(text: str, limits: Limits) -> Draft:
    """Variables count from 1. The entries are one triangle of a symmetric matrix."""
    rows = _rows(text)
    line, fields = next(rows, (1, []))
    if not (header := _SIZES.fullmatch(" ".join(fields))) or not header[2]:
        raise _no_header("size entries", fields, line)
    listing = _entries(rows, limits, range(1, int(header[1]) + 1), int(header[2]), off_diagonal=2)
    if offset := _OFFSET.search(text):
        listing.add(OBJECTIVE, float(offset[1]), ())
    listing.note("counted each entry off the diagonal twice, as QOBLIB does")
    return listing.draft().noting(*() if offset else _remarks(text))


def read_coo(text: str, limits: Limits) -> Draft:
    """Each entry counts once. dimod writes no sizes and no names of columns, but others do."""
    named = not re.search(r'^[ \t"]*+\d', text[:_HEAD], re.MULTILINE)
    rows = _rows(text, "#%" if named else "cC#%")
    line, first = next(rows, (1, []))
    sizes = _SIZES.fullmatch(" ".join(first))
    headed = sizes or (len(first) == 3 and not is_number(first[2]))
    if first and not headed:
        rows = chain([(line, first)], rows)
    announced = int(sizes[2]) if sizes and sizes[2] else None
    listing = _named_entries(rows, limits) if named else _entries(rows, limits, None, announced)
    if headed:
        listing.note(f"read {show(' '.join(first))} on line {line} as a header")
    draft = (listing.draft() if named else _in_order(listing.draft())).noting(*_remarks(text))
    if vartype := re.search(VARTYPE, text[:_HEAD], re.IGNORECASE):
        if vartype[1].upper() not in ("BINARY", "SPIN"):
            raise InvalidInputError(f"the vartype is {show(vartype[1])}; use BINARY or SPIN")
        return _as_spins(draft) if vartype[1].upper() == "SPIN" else draft
    if not (headed or named) and _may_give_sizes(first, draft):
        raise InvalidInputError(
            f"{show(' '.join(first))} may be the QUBO's sizes or an entry; remove it, or put the "
            "line '# vartype=BINARY' above it",
            line=line,
        )
    return draft.noting(
        "took the variables as 0 or 1, and counted each entry once; "
        "for spins, begin the file with the line '# vartype=SPIN'"
    )


def _may_give_sizes(first: list[str], draft: Draft) -> bool:
    """Whether the line could be ``size size entries`` or ``size entries constant``."""
    others = draft.terms.variables[2:]
    if not others.size:
        return False
    size, second, third = (parse_number(text, 1) for text in first)
    counted = len(draft.terms) - 1 == (third if size == second else second)
    return counted and 0 <= size - np.array(draft.labels)[others.max()] <= 1


def _rows(text: str, comments: str = "cC#%") -> Iterator[Row]:
    """Fields may be parted by commas, or by semicolons with decimal commas."""
    head = "\n".join(" ".join(row) for _, row in islice(fields_of(text[:_HEAD], comments), 20))
    if re.search(r"\w *+; *+\w++ *+;", head):
        text = text.replace(",", ".").replace(";", " ")
    elif re.search(r"^[^\s,]++ *+, *+[^\s,]++ *+,", head, re.MULTILINE):
        text = text.replace(",", " ")
    return fields_of(text.replace('"', ""), comments)


def _no_header(shape: str, fields: list[str], line: int) -> InvalidInputError:
    return InvalidInputError(
        f"expected {shape!r}, as this QUBO format begins, but found {show(' '.join(fields))}",
        line=line,
    )


def _entries(
    rows: Iterator[Row],
    limits: Limits,
    variables: range | None,
    announced: int | None,
    off_diagonal: int = 1,
) -> Listing:
    """``variables`` and ``announced`` are what a header gives, if there is one."""
    listing = Listing(limits)
    limits.check("max_nodes", len(variables or ()), field="program", unit="variables")
    listing.declare(variables or ())
    listing.note(NO_SENSE)
    positions, allowed = listing.positions, range(2**63 - 1) if variables is None else variables
    for line, fields in rows:
        try:
            first, second, text = fields
            one, other = int(first), int(second)
        except ValueError:
            one, other, text = _unusual_entry(fields, line)
        if one not in allowed or other not in allowed:
            raise InvalidInputError(
                f"{show(' '.join(fields))} names a variable outside {allowed.start} to "
                f"{allowed.stop - 1}, which the format allows",
                line=line,
            )
        value = parse_number(text, line) * (1 if one == other else off_diagonal)
        listing.add(OBJECTIVE, value, (positions[one], positions[other]))
    if announced is not None and (found := listing.num_terms) != announced:
        mismatch = f"the header announces {announced:,} entries, and there are {found:,}"
        if found < announced:
            raise InvalidInputError(f"{mismatch}; the file seems to be cut short")
        listing.note(f"{mismatch}; all were read")
    return listing


def _named_entries(rows: Iterator[Row], limits: Limits) -> Listing:
    listing = Listing(limits)
    listing.note(NO_SENSE)
    for line, fields in rows:
        if len(fields) != 3:
            raise _no_entry(fields, line)
        listing.add(OBJECTIVE, parse_number(fields[2], line), listing.declare(fields[:2]))
    return listing


def _unusual_entry(fields: list[str], line: int) -> tuple[int, int, str]:
    """NumPy writes the variables as floats too."""
    ends = [parse_number(text, line) for text in fields[:2]] if len(fields) == 3 else [math.nan]
    if not all(end.is_integer() for end in ends):
        raise _no_entry(fields, line)
    return int(ends[0]), int(ends[1]), fields[2]


def _no_entry(fields: list[str], line: int) -> InvalidInputError:
    return InvalidInputError(
        f"{show(' '.join(fields))} is no entry of a QUBO, which is two variables and a value",
        line=line,
    )


def _remarks(text: str) -> list[str]:
    """Converters put a constant or a scale in a comment, which solvers do not read."""
    remarks = [found[0].strip() for found in _REMARK.finditer(text[:_HEAD])]
    return [f"the values leave out the comment {show(remark)}" for remark in remarks[:3]]


def _in_order(draft: Draft) -> Draft:
    order = np.argsort(np.array(draft.labels, np.int64))
    terms = replace(draft.terms, variables=np.argsort(order)[draft.terms.variables])
    return replace(draft, labels=[draft.labels[place] for place in order.tolist()], terms=terms)


def _as_spins(draft: Draft) -> Draft:
    """An entry on the diagonal is a field, and not the square of a spin."""
    kept = draft.terms.run_starts()
    return from_spins(replace(draft, terms=draft.terms.with_factors(kept)), 1)
