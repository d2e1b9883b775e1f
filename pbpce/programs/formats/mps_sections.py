"""The sections of an MPS file, and the fields of their lines."""

import re
from collections.abc import Callable, Iterator
from itertools import chain
from typing import NamedTuple

from pbpce.errors import InvalidInputError
from pbpce.graphs.formats.lines import lines_of
from pbpce.graphs.messages import show
from pbpce.graphs.tables.table import Row
from pbpce.programs.draft import Listing

UNSUPPORTED = {
    "SOS": "SOS constraints",
    "SETS": "SOS constraints",
    "GENCONS": "general constraints",
    "NLCONS": "general constraints",
    "PWLOBJ": "a piecewise-linear part",
    "PWL": "a piecewise-linear part",
    "PWLNAM": "a piecewise-linear part",
    "PWLCON": "a piecewise-linear part",
    "CSECTION": "conic constraints",
    "SCENARIOS": "scenarios",
}
_ALONE = "ROWS|LAZYCONS|USERCUTS|DELAYEDROWS|MODELCUTS|COLUMNS|RHS|RANGES|BOUNDS|INDICATORS"
_ALONE += "|QUADOBJ|QMATRIX|HESSIAN|QSECTION|OBJSENSE|OBJNAME|ENDATA|" + "|".join(UNSUPPORTED)
# No line of data has one field, so a column may be called RHS or NAME, and need not be indented.
_HEADING = re.compile(
    rf"\n[ \t]*+(?=[A-Za-z]{{3}})(?:(?i:({_ALONE}))"
    r"|(?i:(OBJSENSE|OBJNAME|QCMATRIX|QSECTION))[ \t]++(\S++)"
    r"|(?<=\n)(QCMATRIX|QSECTION|CSECTION)[ \t]++(.*\S)"
    r"|(?<=\n)(RHS|RANGES|BOUNDS|LAZYCONS)[ \t]++[A-Za-z_1-3]\S*+)[ \t]*+(?=\n|\Z)"
)
_FIXED = re.compile(r" (..) (.{1,8})(?:  (.{1,8})(?:  (.{1,12})(?:   (.{1,8})  (.*))?)?)?")
_GAP = re.compile(r"\s{2,}|\t")
_HEADING_COST = 10
"""A heading takes as long to read as this many terms."""

Splitter = Callable[[str], list[str]]


class Section(NamedTuple):
    name: str
    """In capitals. What stands above the first heading is the section NAME."""
    argument: str
    """What follows the name on the heading's line."""
    line: int
    body: str
    """From the end of the heading on."""

    def rows(self, split: Splitter) -> Iterator[Row]:
        """Each line's number and fields, without comments."""
        for line, content in enumerate(lines_of(self.body), self.line):
            if content and content[0] != "*" and (fields := split(content)):
                if "$" in fields:
                    del fields[fields.index("$") :]
                if fields and fields[0] != "*":
                    yield line, fields


def sections(text: str, listing: Listing) -> Iterator[Section]:
    text = "\n" + text
    name, argument, line, start = "NAME", "", 0, 0
    for heading in chain(_HEADING.finditer(text), [None]):
        body = text[start : heading.start() if heading else None]
        yield Section(name, argument, line, body)
        if heading:
            listing.spend(_HEADING_COST)
            name, argument, *_ = *filter(None, heading.groups()), ""
            name, line, start = name.upper(), line + body.count("\n") + 1, heading.end()


def spaced_fields(line: str) -> list[str]:
    """Fields whose names may have spaces: in fixed columns, or else two spaces apart."""
    if fixed := _FIXED.fullmatch(line.rstrip()):
        fields = [field.strip() for field in fixed.groups("")]
        if not any(" " in number for number in fields[3::2]):
            return list(filter(None, fields))
    code, rest = (line[:4], line[4:]) if line[:1] == line[3:4] == " " else ("", line)
    return [*code.split(), *filter(None, _GAP.split(rest.strip()))]


def may_have_spaced_names(text: str, error: InvalidInputError) -> bool:
    """Whether the line at fault has other fields if names can have spaces."""
    if error.line is None:
        return False
    line = next((each for number, each in enumerate(lines_of(text), 1) if number == error.line), "")
    return spaced_fields(line) != line.split()


def malformed(expected: str, fields: list[str], line: int) -> InvalidInputError:
    found = show(" ".join(fields))
    if len(fields) == 1 and fields[0].isupper():
        return InvalidInputError(f"{found} is not a section that MPS has", line=line)
    return InvalidInputError(f"expected {expected}, but found {found}", line=line)
