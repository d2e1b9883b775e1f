"""The LP format, in the dialects of CPLEX, Gurobi, PuLP, Pyomo and others.

The text is first brought into the dialect that HiGHS reads. No line moves, so errors give the
line of the user's file.
"""

import re
from dataclasses import replace

import numpy as np

from pbpce.errors import InvalidInputError
from pbpce.graphs.messages import show, show_some
from pbpce.programs.draft import Condition, Domains, Draft, Ranges
from pbpce.programs.formats import highs
from pbpce.programs.formats.disguise import SEPARATOR, disguise, restore


def _heading(words: str) -> re.Pattern[str]:
    return re.compile(rf"^[ \t]*+(?:{words})[ \t]*+$", re.IGNORECASE | re.MULTILINE)


_COMMENT = re.compile(r"\\.*")
_ROWS = re.compile(
    r"^[ \t]*+(?:subject[ \t]++to|such[ \t]++that|s\.t\.|st\.?)(?![^\s:])",
    re.IGNORECASE | re.MULTILINE,
)
_DECLARATIONS = _heading("binary|binaries|bin|generals?|gen|integers?")
_AFTER_ROWS = _heading("bounds?|binary|binaries|bin|generals?|gen|integers?|end")
_MORE_ROWS = _heading(r"(?:lazy[ \t]++constraints|user[ \t]++cuts)(?:[ \t]++\d)?")
_END = re.compile(r"(?<!\S)end\s*+\Z", re.IGNORECASE)
_UNSUPPORTED = {
    "several objectives": _heading(r"m\w++[ \t]++multi-objectives?"),
    "general constraints": _heading(r"gen(?:eral)?[ \t]*+con(?:straint)?s?|g\.c\."),
    "a piecewise-linear part": _heading("pwlobj|pwl"),
    "scenarios": _heading(r"scenario[ \t]++\w++"),
}

_NUMBER = r"[+-]?[ \t]*+(?:\d++\.?\d*+|\.\d++)(?:e[+-]?\d++)?"
_PLAIN_NUMBER = re.compile(_NUMBER, re.IGNORECASE)
_RANGE = re.compile(
    rf"^[ \t]*+(?:([^\s:]++)[ \t]*+:)?[ \t]*+({_NUMBER})[ \t]*+([<>])=?"
    rf"((?![ \t]*+{_NUMBER}[ \t]*+$)[^<>=:]++)(\3=?\s*+{_NUMBER})",
    re.IGNORECASE | re.MULTILINE,
)
_ROW_NAME = re.compile(r"^[ \t]*+([^\s:]++)[ \t]*+:", re.MULTILINE)
_DECIMAL_COMMA = re.compile(r"(?<![^\s+\-=<>:])\d++,\d++")
_UNHALVED = re.compile(r"\](?!\s*+/)")

_INDEXED = re.compile(
    r"(?<![^\s+\-*\[\d])[^\s\d+\-*/^<>=:\[\]][^\s+\-*/^<>=:\[\]]*+(?>(?:\[[^\s\[\]]*+\])+)"
)
_INDICATOR = re.compile(
    r"^[ \t]*+(?:([^\s:]++)[ \t]*+:)?[ \t]*+([^\s=]++)[ \t]*+=[ \t]*+([01])[ \t]*+->", re.MULTILINE
)
_WORD = re.compile(r"\S*[^\s:]")


def read(text: str) -> Draft:
    if SEPARATOR in text:
        raise InvalidInputError(f"the file has the private character {show(SEPARATOR)}")
    text = _MORE_ROWS.sub("", _disguise_names(_COMMENT.sub("", text)))
    _refuse_unsupported(text)
    objective, rows, rest = _sections(text)
    _refuse_quadratic_rows(objective, rows)
    notices = []
    if _UNHALVED.search(objective):
        notices.append("took [ ] with no / 2 after it at face value; CPLEX would halve it")
    text = objective + _pack_extras(rows) + rest
    if not _END.search(text):
        if not _DECLARATIONS.search(rest) and re.match(r"\s*+m(?:in|ax)", text, re.IGNORECASE):
            raise InvalidInputError(
                "the file has no Binaries section and no End line; it seems to be cut short"
            )
        notices.append("the file has no End line; check that it is whole")
        text += "\nEnd"
    draft = _unpack_extras(_clip_binaries(highs.parse(text, "lp"), rest))
    return replace(draft, notices=[*notices, *draft.notices])


def _disguise_names(text: str) -> str:
    """Hide odd names: those of rows, those that are declared, and any such as ``x[a,b]``."""
    declared = text[found.end() :].split() if (found := _DECLARATIONS.search(text)) else []
    odd = {name: disguise(name) for name in declared if not _PLAIN_NUMBER.fullmatch(name)}
    if odd := {name: hidden for name, hidden in odd.items() if hidden != name}:
        text = _WORD.sub(lambda word: odd.get(word[0], word[0]), text)
    text = _ROW_NAME.sub(lambda row: f" {disguise(row[1])}:", text)
    return _INDEXED.sub(lambda name: disguise(name[0]), text) if "[" in text else text


def _sections(text: str) -> tuple[str, str, str]:
    """The objective, the rows, and all that follows them."""
    end = found.start() if (found := _AFTER_ROWS.search(text)) else len(text)
    start = found.end() if (found := _ROWS.search(text, 0, end)) else end
    return text[:start], text[start:end], text[end:]


def _refuse_unsupported(text: str) -> None:
    for what, heading in _UNSUPPORTED.items():
        if found := heading.search(text):
            raise InvalidInputError(
                f"the model has {what}; only one objective under linear rows can be solved",
                line=_line(text, found.start()),
            )
    if "," in text and (found := _DECIMAL_COMMA.search(text)):
        raise InvalidInputError(
            f"{show(found[0])} has a decimal comma; write a point", line=_line(text, found.start())
        )


def _refuse_quadratic_rows(objective: str, rows: str) -> None:
    if "[" in rows:
        _, *pieces = _ROW_NAME.split(rows)
        named = zip(pieces[::2], pieces[1::2], strict=True)
        names = show_some(restore(name) for name, row in named if "[" in row)
        raise InvalidInputError(
            f"the program has quadratic rows{names and f' ({names})'}, "
            "and only linear rows can be solved",
            line=_line(objective + rows, len(objective) + rows.index("[")),
        )


def _pack_extras(rows: str) -> str:
    """HiGHS reads neither ``1 <= x + y <= 2`` nor ``z = 1 -> x + y <= 1``.

    So the first bound or the condition travels in the row's name.
    """

    def named(name: str | None, extra: str) -> str:
        return f"{name or ''}{SEPARATOR}{disguise(''.join(extra.split()))}: "

    if "->" in rows:
        rows = _INDICATOR.sub(lambda row: named(row[1], f"={row[3]}{row[2]}"), rows)
    return _RANGE.sub(lambda row: named(row[1], row[3] + row[2]) + row[4] + row[5], rows)


def _unpack_extras(draft: Draft) -> Draft:
    low, high, names, conditions = draft.ranges.low.copy(), draft.ranges.high.copy(), [], {}
    for row, written in enumerate(draft.ranges.names):
        name, _, extra = (written or "").partition(SEPARATOR)
        if extra.startswith("="):
            conditions[row] = Condition(draft.labels.index(extra[2:]), extra[1] == "1")
        elif extra:
            (low if extra[0] == "<" else high)[row] = float(extra[1:])
        names.append(name)
    return replace(draft, ranges=Ranges(low, high, names, [*map(conditions.get, range(len(low)))]))


def _clip_binaries(draft: Draft, declarations: str) -> Draft:
    """A declared binary is one whatever its bounds say, though HiGHS lets them win."""
    _, *pieces = re.split(f"({_AFTER_ROWS.pattern})", declarations, flags=_AFTER_ROWS.flags)
    sections = zip(pieces[::2], pieces[1::2], strict=True)
    names = " ".join(names for heading, names in sections if "bin" in heading.lower())
    declared = set(map(restore, names.split()))
    if (domains := draft.domains) is None:
        return draft
    binary = np.array([label in declared for label in draft.labels], bool)
    lower = np.where(binary, np.maximum(domains.lower, 0), domains.lower)
    upper = np.where(binary, np.minimum(domains.upper, 1), domains.upper)
    return replace(draft, domains=Domains(lower, upper, domains.integer))


def _line(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1
