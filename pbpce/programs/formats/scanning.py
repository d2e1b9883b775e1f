"""What the readers of text share: numbers, and errors that give a line."""

import math
import re

from pbpce.errors import InvalidInputError
from pbpce.graphs.messages import show

NUMBER = r"(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?>(?:[eE][+-]?+[0-9]++)?)"
"""A pattern for a number without its sign."""

NO_SENSE = "the file has no sense, so the objective is minimized; give the sense max to maximize it"
"""A notice that is left out where the user gives a sense."""

_DECIMAL_COMMA = re.compile(r"(?<![^\s+\-=<>:])[0-9]++,[0-9]++(?![^\s;])")
_WORD = re.compile(r"\s*+(\S{0,80})")


def parse_number(text: str, line: int) -> float:
    """A number as C or Fortran writes it. It may be infinite."""
    try:
        value = float(text)
    except ValueError:
        fortran = re.fullmatch(r"([-+]?[0-9.]++)[dD]([-+]?[0-9]++)", text)
        value = parse_number(f"{fortran[1]}e{fortran[2]}", line) if fortran else math.nan
    if value != value or "_" in text:
        comma = _DECIMAL_COMMA.search(text)
        fault = "has a decimal comma; write a point" if comma else "is not a finite number"
        raise InvalidInputError(f"{show(text)} {fault}", line=line)
    return value


def line_at(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1


def unexpected(text: str, position: int, expected: str, advice: str = "") -> InvalidInputError:
    """The error for the word that follows this position."""
    word = _WORD.match(text, position)
    if not (word and word[1]):
        return InvalidInputError(
            f"expected {expected}, but the file ends; it seems to be cut short",
            line=line_at(text, len(text.rstrip())),
        )
    start = word.start(1)
    fault = f"expected {expected}, but found {show(word[1])}{advice and f'; {advice}'}"
    comma = _DECIMAL_COMMA.search(text, max(start - 20, 0), start + 40)
    if comma and comma.start() <= start < comma.end():
        fault = f"{show(comma[0])} has a decimal comma; write a point"
    return InvalidInputError(fault, line=line_at(text, start))
