"""Where the sections of an LP file begin, and which characters its names have.

The format reserves no words, and writers such as PuLP pass on a variable that is called ``end`` or
``bin``. So a keyword is a heading only at the start of a line, and where no variable fits.
"""

import re
from difflib import get_close_matches
from typing import NamedTuple

from pbpce.errors import InvalidInputError
from pbpce.graphs.messages import shortened, show
from pbpce.programs.draft import Listing
from pbpce.programs.formats.scanning import NUMBER, line_at, unexpected

_KEYWORDS = {
    "objectives": r"m(?:in|ax)\w*+ ++multi-objectives?",
    "min": r"min(?:imi[sz]e|imum)?",
    "max": r"max(?:imi[sz]e|imum)?",
    "constraints": r"subject ++to|such ++that|s\.t\.?|st\.?",
    "more": r"(?:lazy ++constraints|user ++cuts)(?: ++-?\d(?= *+$))?",
    "functions": r"gen(?:eral)? *+con(?:str(?:aint)?)?s?|g\.c\.",
    "bounds": r"bounds?",
    "binary": r"binary|binaries|bin",
    "integer": r"generals?|gen|integers?|ints?",
    "semi": r"semi[- ]continuous|semis?",
    "sos": r"sos",
    "piecewise": r"pwlobj|pwl",
    "scenario": r"scenario(?= \S++ *+$)",
    "end": r"end",
}
_KEYWORD = "|".join(f"(?P<{kind}>{words})" for kind, words in _KEYWORDS.items())
_FIRST_HEADING, _HEADING = (
    re.compile(
        rf"{start}(?=[begilmpsu])(?:{_KEYWORD})(?![^\s:]) *+(?P<colon>:)?",
        re.IGNORECASE | re.MULTILINE | re.ASCII,
    )
    for start in (r"\s*+", r"\n *+")
)
_REST_OF_LINE = re.compile(r" *+(.{0,200})")
_GOES_ON = re.compile(r" *+(?:[-+]|free\b)|\s*+[*^<>=]", re.IGNORECASE)
_SIGNED_BOUND = re.compile(r" *+[-+] *+[\w.]++ *+[<>]=? *+[^\s\d.+-]")
_INDENTED_LINE = re.compile(r"\n++ ++\S")
_LAST_END = re.compile(r"(?s:.*)\n *+(end) *+$", re.IGNORECASE | re.MULTILINE)
_MODEL = ("min", "max", "constraints", "more")
LISTS = ("binary", "integer", "semi")
"""The sections that only list names."""

_OPERATORS = r"+\-*^<>=:\[\]"
_INDEX = r"\[(?>(?:[^\s\[\]]++|\[[^\s\[\]]*+\]){0,255})\]"
_LONE_NUMBER = re.compile(rf"(?<!\S)(-?{NUMBER})(?!\S)")
_ANY_SIGN = re.compile(r"\s[<>=]")
_LONE_WORDS = re.compile(r"\s*+(?<![^\n])([A-Za-z]{5,12}(?: [A-Za-z]{2,4})?):? *+(?=\n)")
_HEADINGS = ("binaries", "binary", "generals", "integers", "bounds", "subject to")
_MOST_SPELLINGS = 50
_HEADING_COST = 40
"""A heading takes as long to read as this many terms."""


class Section(NamedTuple):
    kind: str
    start: int
    end: int


def sections(text: str, listing: Listing) -> list[Section]:
    """``text`` has no comments and no tabs."""
    if not (first := _FIRST_HEADING.match(text)):
        raise unexpected(text, 0, "Minimize or Maximize", "the file is not in the LP format")
    found, used = [Section(_kind(first), first.end(), len(text))], dict[str, bool]()
    last_end = end.start(1) if (end := _LAST_END.match(text)) else -1
    for heading in _HEADING.finditer(text, first.end()):
        kind = _kind(heading)
        listing.spend(2)
        early = kind == "end" and heading.start() < last_end
        if heading.start(kind) != last_end and (
            _continues_statement(heading, kind, found[-1])
            or _is_listed(heading, kind, found, used, early)
        ):
            continue
        listing.spend(_HEADING_COST)
        found[-1] = found[-1]._replace(end=heading.start())
        found.append(Section(kind, heading.end(), len(text)))
    return found


def _kind(heading: re.Match[str]) -> str:
    return next(kind for kind in _KEYWORDS if heading[kind])


def _continues_statement(heading: re.Match[str], kind: str, section: Section) -> bool:
    """Whether the word is a variable among operators, or a constraint's name."""
    text, in_objective = heading.string, section.kind in ("min", "max")
    if kind == "constraints" and (in_objective or not heading[kind].isalpha()):
        return False
    before = text[max(heading.start() - 200, section.start) : heading.start()].rstrip()
    if heading["colon"]:
        rest = found[1] if (found := _REST_OF_LINE.match(text, heading.end())) else ""
        names_objective = in_objective and not before and heading.start() < section.start + 200
        return names_objective or any(sign in rest for sign in "+-<>=[")
    if section.kind in _MODEL and before.endswith(("+", "-", "*")) and heading[kind].isalpha():
        return True
    # A bound may follow its heading on the same line, and begin with a sign.
    goes_on = _GOES_ON.match(text, heading.end())
    return bool(goes_on) and not (kind == "bounds" and _SIGNED_BOUND.match(text, heading.end()))


def _is_listed(
    heading: re.Match[str], kind: str, found: list[Section], used: dict[str, bool], early: bool
) -> bool:
    """Whether the word is a variable in a list of names. ``early`` marks an End before another."""
    text, word = heading.string, heading[kind]
    if found[-1].kind not in LISTS or heading["colon"]:
        return False
    if word not in used and len(used) < _MOST_SPELLINGS:
        spelled = re.escape(word)
        variable = re.compile(rf"{spelled}(?<=[\s+\-*:\[]{spelled})(?=[\s+\-*^<>=\]])(?!\s*+:)")
        used[word] = any(variable.search(text, *s[1:]) for s in found[:4] if s.kind in _MODEL)
    # A writer that indents its names does not indent its headings.
    previous = text[max(heading.start() - 1000, 0) : heading.start()].rstrip().rpartition("\n")[2]
    indented = previous.startswith(" ") or _INDENTED_LINE.match(text, heading.end())
    stands_out = indented and heading.start(kind) == heading.start() + 1
    return (used.get(word, False) or early) and not stands_out


def refuse_numeric_names(text: str, found: list[Section]) -> None:
    for kind, start, end in found:
        if kind in LISTS and (number := _LONE_NUMBER.search(text, start, end)):
            if _ANY_SIGN.search(text, start, end):
                return  # Constraints or bounds stand under this heading, which is told later.
            raise InvalidInputError(
                f"a variable is named by a number, {shortened(number[1])}, which cannot be told "
                "from a coefficient; begin each name with a letter",
                line=line_at(text, number.start(1)),
            )


def refuse_misspelt_heading(text: str, position: int) -> None:
    """Refuse the word at this position if it stands alone and is nearly a heading."""
    if not (word := _LONE_WORDS.match(text, position)) or word[1].lower() in _HEADINGS:
        return
    if close := get_close_matches(word[1].lower(), _HEADINGS, n=1, cutoff=0.75):
        raise InvalidInputError(
            f"{show(word[1])} is not a heading; write {close[0].title()}",
            line=line_at(text, word.start(1)),
        )


def name_pattern(text: str, found: list[Section]) -> tuple[str, bool]:
    """A pattern for a variable's name, and whether a name can begin with a digit.

    Gurobi and SCIP write names as they were given, such as ``2nd`` or ``a-b``, and put spaces
    around operators. So whatever the declared names contain is allowed in a name.
    """
    declared = " ".join(text[start:end] for kind, start, end in found if kind in LISTS)
    declared = re.sub(rf"(?<=\S){_INDEX}", "", declared) if "[" in declared else declared
    inner = rf"[^\s{_OPERATORS}]++|{_INDEX}"
    if signs := "".join(sign for sign in "+-*^[]" if sign in declared):
        inner += f"|[{re.escape(signs)}]"
    if relations := "".join(sign for sign in "<>=:" if sign in declared):
        inner += rf"|[{relations}](?=[^\s<>=])"
    numbered = re.search(r"\s[0-9.]", f" {declared}") is not None
    start = rf"(?!{NUMBER}(?!\S))" if numbered else "(?![0-9.])"
    return rf"{start}(?![{_OPERATORS}/,;])(?>(?:{inner}){{1,9999}})", numbered
