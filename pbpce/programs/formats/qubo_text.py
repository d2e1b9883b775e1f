"""QUBOs as lines of ``i j value``: qbsolv's, QOBLIB's and dimod's COO."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from pbpce.errors import InvalidInputError
from pbpce.graphs.formats.lines import fields_of
from pbpce.graphs.messages import show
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
    listing = _entries(rows, limits, range(int(header[1])), int(header[2]) + int(header[3]))
    return listing.draft().noting(*_remarks(text))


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
    """Each entry counts once. A line of sizes may come first, though dimod writes none."""
    rows = _rows(text)
    line, fields = next(rows, (1, []))
    sizes = _SIZES.fullmatch(" ".join(fields))
    if fields and not sizes and any(char.isdecimal() for char in fields[-1]):
        rows = chain([(line, fields)], rows)
    elif fields and not sizes and len(fields) != 3:
        raise _no_header("i j value", fields, line)
    listing = _entries(rows, limits, None, int(sizes[2]) if sizes and sizes[2] else None)
    if sizes or (fields and not any(char.isdecimal() for char in fields[-1])):
        listing.note(f"read {show(' '.join(fields))} on line {line} as a header")
    draft = _in_order(listing.draft()).noting(*_remarks(text))
    vartype = re.search(VARTYPE, text[:_HEAD], re.IGNORECASE)
    if not vartype:
        return draft.noting(
            "took the variables as 0 or 1, and counted each entry once; "
            "for spins, begin the file with the line '# vartype=SPIN'"
        )
    if vartype[1].upper() not in ("BINARY", "SPIN"):
        raise InvalidInputError(f"the vartype is {show(vartype[1])}; use BINARY or SPIN")
    return _as_spins(draft) if vartype[1].upper() == "SPIN" else draft


def _rows(text: str) -> Iterator[Row]:
    """Fields may be parted by commas, unless those are decimal commas."""
    if re.search(r"^ *+[0-9]++ *+[,;] *+[0-9]++ *+[,;]", text[:_HEAD], re.MULTILINE):
        semicolons = re.search(r"^ *+[0-9]++ *+;", text[:_HEAD], re.MULTILINE)
        text = text.replace(",", ".").replace(";", " ") if semicolons else text.replace(",", " ")
    return fields_of(text, "cC#%")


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


def _unusual_entry(fields: list[str], line: int) -> tuple[int, int, str]:
    """NumPy writes the variables as floats too."""
    ends = [parse_number(text, line) for text in fields[:2]] if len(fields) == 3 else [math.nan]
    if not all(end.is_integer() for end in ends):
        raise InvalidInputError(
            f"{show(' '.join(fields))} is no entry of a QUBO, which is two variables' numbers "
            "and a value",
            line=line,
        )
    return int(ends[0]), int(ends[1]), fields[2]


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
