"""QUBOs as a line of counts and then entries ``i j value``: qbsolv's and QOBLIB's."""

import math
import re
from dataclasses import replace

from pbpce.errors import InvalidInputError
from pbpce.graphs.messages import show
from pbpce.limits import Limits
from pbpce.programs.draft import Draft, Listing
from pbpce.programs.terms import Terms

NO_SENSE = "the format has no sense, so the objective is minimized; give the sense max to turn that"

_COUNT = r"\s++([0-9]{1,12})"
_QBSOLV = re.compile(rf"\s*+p\s++qubo\s++\S++{_COUNT * 3}", re.IGNORECASE)
_QS = re.compile(rf"{_COUNT * 2}$")
_OFFSET = re.compile(
    r"^#[ \t]*+ObjectiveOffset[ \t]++([-+]?\d++\.?\d*+(?:e[-+]?\d++)?)", re.I | re.M
)

_Entry = tuple[int, int, float]


def read_qbsolv(text: str, limits: Limits) -> Draft:
    """Variables count from 0, and each entry counts once."""
    return _read(text, _QBSOLV, "p qubo 0 size nodes couplers", 0, limits)


def read_qs(text: str, limits: Limits) -> Draft:
    """Variables count from 1. The entries are half of a symmetric matrix."""
    draft = _read(text, _QS, "size entries", 1, limits)
    terms, offset = draft.terms, _OFFSET.search(text)
    doubled = replace(
        terms, weights=terms.weights * (1 + (terms.variables[::2] != terms.variables[1::2]))
    )
    draft = replace(
        draft, terms=Terms.joined([doubled, Terms.of([float(offset[1]) if offset else 0])])
    )
    return draft.noting("counted each entry off the diagonal twice, as QOBLIB does")


def _read(text: str, header: re.Pattern[str], shape: str, first: int, limits: Limits) -> Draft:
    stripped = enumerate(map(str.strip, text.split("\n")), 1)
    lines = ((number, line) for number, line in stripped if line and line[0] not in "cC#")
    number, line = next(lines, (1, ""))
    if (counts := header.match(f" {line}")) is None:
        raise InvalidInputError(f"expected {shape!r}, but found {show(line)}", line=number)
    size, *announced = map(int, counts.groups())
    limits.check("max_nodes", size, field="program", unit="variables")
    variables = range(first, first + size)
    entries = [_entry(line, number, variables) for number, line in lines]
    notices = [NO_SENSE]
    if len(entries) != sum(announced):
        mismatch = (
            f"the header announces {sum(announced):,} entries, and there are {len(entries):,}"
        )
        if len(entries) < sum(announced):
            raise InvalidInputError(f"{mismatch}; the file seems to be cut short")
        notices.append(f"{mismatch}; all were read")
    listing = Listing()
    listing.declare(variables)
    listing.add_terms(entries)
    return replace(listing.draft(), notices=notices)


def _entry(line: str, number: int, variables: range) -> _Entry:
    try:
        first, second, text = line.split()
        one, other, value = int(first), int(second), float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InvalidInputError(
            f"{show(line)} is no entry; an entry is two variables and a finite number", line=number
        )
    if one not in variables or other not in variables:
        raise InvalidInputError(
            f"{show(line)} names a variable outside {variables.start} to {variables.stop - 1}, "
            "which the header allows",
            line=number,
        )
    return one, other, value
