"""The LP format, in the dialects of CPLEX, Gurobi, PuLP, Pyomo and others.

The text is first brought into the dialect that HiGHS reads. No line moves, so errors give the
line of the user's file.
"""

import re
from dataclasses import replace

from pbpce.errors import InvalidInputError
from pbpce.graphs.messages import show, show_some
from pbpce.programs.draft import Draft, Rows
from pbpce.programs.formats import highs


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
_RANGE = re.compile(
    rf"^[ \t]*+(?:([^\s:]++)[ \t]*+:)?[ \t]*+({_NUMBER})[ \t]*+([<>])=?"
    rf"((?![ \t]*+{_NUMBER}[ \t]*+$)[^<>=:]++)(\3=?\s*+{_NUMBER})",
    re.IGNORECASE | re.MULTILINE,
)
_ROW_NAME = re.compile(r"^[ \t]*+([^\s:]++)[ \t]*+:", re.MULTILINE)
_DECIMAL_COMMA = re.compile(r"(?<![^\s+\-=<>:])\d++,\d++")
_UNHALVED = re.compile(r"\](?!\s*+/)")

# Gurobi's names may hold any character. Each operator in one is swapped for a private character.
_OPERATORS = "[]+-*/^<>=:"
_DISGUISE = {ord(char): 0xF0000 + ord(char) for char in _OPERATORS}
_RESTORE = {private: plain for plain, private in _DISGUISE.items()}
_CARRIES = "\U000f0000"
_INDEXED = re.compile(
    r"(?<![^\s+\-*\[\d])[^\s\d+\-*/^<>=:\[\]][^\s+\-*/^<>=:\[\]]*+(?:\[[^\s\[\]]*+\])++"
)
_ODD_NAME = re.compile(r"[^\s\d+\-*/^<>=:\[\].]\S*?[+\-*/^<>=:\[\]]\S*")
_WORD = re.compile(r"\S*[^\s:]")


def read(text: str) -> Draft:
    text = _MORE_ROWS.sub("", _disguise_names(_COMMENT.sub("", text)))
    _refuse_unsupported(text)
    objective, rows, rest = _sections(text)
    _refuse_nonlinear(objective, rows)
    notices = []
    if _UNHALVED.search(objective):
        notices.append("took [ ] with no / 2 after it at face value; CPLEX would halve it")
    text = objective + _RANGE.sub(_bound_into_name, rows) + rest
    if not _END.search(text):
        if not _DECLARATIONS.search(rest) and re.match(r"\s*+m(?:in|ax)", text, re.IGNORECASE):
            raise InvalidInputError(
                "the file has no Binaries section and no End line; it seems to be cut short"
            )
        notices.append("the file has no End line; check that it is whole")
        text += "\nEnd"
    draft = highs.parse(text, "lp", _restore)
    rows_read = _bounds_out_of_names(draft.rows)
    return replace(draft, rows=rows_read, notices=[*notices, *draft.notices])


def _disguise_names(text: str) -> str:
    """Hide the operators in names that are declared with them, and in any such as ``x[a,b]``."""
    declared = text[found.end() :].split() if (found := _DECLARATIONS.search(text)) else []
    if odd := {name: name.translate(_DISGUISE) for name in declared if _ODD_NAME.fullmatch(name)}:
        text = _WORD.sub(lambda word: odd.get(word[0], word[0]), text)
    return _INDEXED.sub(lambda name: name[0].translate(_DISGUISE), text) if "[" in text else text


def _restore(text: str) -> str:
    return text if text.isascii() else text.translate(_RESTORE)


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


def _refuse_nonlinear(objective: str, rows: str) -> None:
    for kind, mark in ("quadratic", "["), ("indicator", "->"):
        if mark in rows:
            _, *pieces = _ROW_NAME.split(rows)
            named = zip(pieces[::2], pieces[1::2], strict=True)
            names = show_some(_restore(name) for name, row in named if mark in row)
            raise InvalidInputError(
                f"the program has {kind} rows{names and f' ({names})'}, "
                "and only linear rows can be solved",
                line=_line(objective + rows, len(objective) + rows.index(mark)),
            )


def _bound_into_name(row: re.Match[str]) -> str:
    """HiGHS reads no ``name: 1 <= x + y <= 2``, so the first bound travels in the row's name."""
    name, bound, relation, terms, rest = row.groups()
    carried = (relation + "".join(bound.split())).translate(_DISGUISE)
    return f"{name or ''}{_CARRIES}{carried}: {terms}{rest}"


def _bounds_out_of_names(rows: Rows) -> Rows:
    low, high, names = rows.low.copy(), rows.high.copy(), []
    for row, written in enumerate(rows.names):
        name, _, carried = (written or "").partition(_CARRIES)
        if carried:
            (low if carried[0] == "<" else high)[row] = float(carried[1:])
        names.append(name)
    return Rows(rows.matrix, low, high, names)


def _line(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1
