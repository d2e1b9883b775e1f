"""qbsolv's ``.qubo``: a line ``p qubo 0 size nodes couplers``, then entries ``i j value``."""

import math
import re
from dataclasses import replace

from pbpce.errors import InvalidInputError
from pbpce.graphs.messages import show
from pbpce.limits import Limits
from pbpce.programs.draft import Draft, Listing

_HEADER = re.compile(r"p\s++qubo\s++\S++" + r"\s++([0-9]{1,12})" * 3, re.IGNORECASE)
_NO_SENSE = "the format has no sense, so the objective is minimized; --sense max turns that"


def read(text: str, limits: Limits) -> Draft:
    stripped = enumerate(map(str.strip, text.split("\n")), 1)
    lines = ((number, line) for number, line in stripped if line and line[0] not in "cC#")
    number, line = next(lines, (1, ""))
    if (header := _HEADER.match(line)) is None:
        raise InvalidInputError(
            f"expected 'p qubo 0 size nodes couplers', but found {show(line)}", line=number
        )
    size, nodes, couplers = map(int, header.groups())
    limits.check("max_nodes", size, field="program")
    entries = [_entry(line, number, size) for number, line in lines]
    if len(entries) < nodes + couplers:
        raise InvalidInputError(
            f"the p line announces {nodes + couplers:,} entries, but the file has "
            f"{len(entries):,}; it seems to be cut short"
        )
    notices = [_NO_SENSE]
    if len(entries) > nodes + couplers:
        notices.append(f"read {len(entries):,} entries, where the p line has {nodes + couplers:,}")
    listing = Listing()
    listing.declare(range(size))
    listing.add_products(entries)
    return replace(listing.draft(), notices=notices)


def _entry(line: str, number: int, size: int) -> tuple[int, int, float]:
    try:
        first, second, text = line.split()
        one, other, value = int(first), int(second), float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InvalidInputError(
            f"{show(line)} is no entry; an entry is two variables and a finite number", line=number
        )
    if not (0 <= one < size and 0 <= other < size):
        raise InvalidInputError(
            f"{show(line)} names a variable outside 0 to {size - 1}, which the p line allows",
            line=number,
        )
    return one, other, value
