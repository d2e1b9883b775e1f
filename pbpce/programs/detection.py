"""Whether a file holds a program, and in which format: by its own marks, then by its name."""

import re
from itertools import islice

from pbpce.graphs.unpacking import suffix_of
from pbpce.programs.formats import documents, foreign
from pbpce.programs.formats.qubo_text import VARTYPE
from pbpce.programs.formats.scanning import NUMBER

FOREIGN = "foreign"
"""A model in a format that cannot be read."""
SOME_QUBO = "some-qubo"
"""A QUBO whose layout leaves open how to read it."""

_HEAD = 2**20
_PROLOG = re.compile(r"[\s\xef\xbb\xbf\xfe\xff]*+(?:```[\w-]*+\s*+)?")
_SENSE = r"m(?:in|ax)(?:imi[sz]e|imum)?"
_LP_HEADING = r"(?:subject to|such that|s\.t\.|st|binary|binaries|generals?)[ \t]*+:?[ \t]*+\n"
_COMMENTS = r"(?>(?:[c#][^\n]*+\s*+)*)"
_CLAUSE = r"(?>(?:[ \t]++-?[1-9]\d*+)+)[ \t]++0[ \t]*+(?:\n\s*+|\Z)"
_SOFT_CLAUSES = rf"(?>(?:{_COMMENTS}\d++{_CLAUSE})*){_COMMENTS}"
_OPB_TERMS = r"(?>(?:\s*+[+-]?\d++(?>(?:[ \t]++~?x\d++)+))+)\s*+"
_MARKS = {
    format: re.compile(pattern, re.IGNORECASE | re.ASCII)
    for format, pattern in {
        # The sense alone on a line opens other formats too, which have only numbers below it.
        SOME_QUBO: rf"{_COMMENTS}{_SENSE}[ \t]*+\n[-+.\de\s]{{12,}}+\Z"
        # OR-Library gives the number of problems, and then the sizes and the entries of each.
        r"|\d{1,2} *+\n *+\d++ ++\d++ *+\n(?: *+\d++ ++\d++ ++-?\d++ *+\n){5}",
        # "max anna" may open a list of edges, so the word needs more of the format around it.
        "lp": rf"(?>(?:\\[^\n]*+\s*+)+){_SENSE}\b|{_SENSE}(?:[ \t]*+\n|\s++[^\s:]++[ \t]*+:\s"
        rf"|[\s:][^\0]*?\n[ \t]*+{_LP_HEADING})",
        "mps": r"(?>(?:(?:\*|(?:NAME|OBJSENSE|MAX|MIN)\w*+|OBJNAME\s*+)[^\n]*+\s*+)*)ROWS[ \t]*+\n",
        "qbsolv": rf"{_COMMENTS}p[ \t]++qubo\b",
        "qs": r"(?:#[^\n]*+\s*+)*?#[ \t]*+ObjectiveOffset\b",
        "dimod-coo": rf"(?:#[^\n]*+\s*+)*?{VARTYPE}",
        "cnf": rf"{_COMMENTS}p[ \t]++cnf\b",
        "wcnf": rf"{_COMMENTS}p[ \t]++wcnf\b"
        rf"|{_SOFT_CLAUSES}(?>(?:h{_CLAUSE}{_SOFT_CLAUSES})+)(?:\Z|(?<=[^\0]{{999}})[h\d])",
        "opb": r"(?:\*[^\n]*+\s*+)*?\*[ \t]*+#variable="
        rf"|(?>(?:\*[^\n]*+\s*+)+)(?:min ?:{_OPB_TERMS};|{_OPB_TERMS}>?=)",
    }.items()
}
_BARE_OPB = re.compile(rf"(?:min ?:{_OPB_TERMS};)?(?>(?:{_OPB_TERMS}[<>]?=\s*+[+-]?\d++\s*+;)+)")
_SUFFIXES = {
    **dict.fromkeys((".lp", ".rlp"), "lp"),
    **dict.fromkeys((".mps", ".rew", ".qps"), "mps"),
    **dict.fromkeys((".opb", ".pb"), "opb"),
    ".qs": "qs",
    ".cnf": "cnf",
    ".wcnf": "wcnf",
}
_VALUE = re.compile(rf"[-+]?{NUMBER}")
_SAYS_QUBO = re.compile(r"(?:[c#%][^\n]*+\s*+)*?[c#%][^\n]*?\bQUBO\b|QUBO\b", re.IGNORECASE)


def detect(data: bytes, filename: str | None) -> str | None:
    """The format of the program in an unpacked file, or None if it shows no sign of one."""
    head, suffix = head_of(data), suffix_of(filename)
    marked = next((format for format, mark in _MARKS.items() if mark.match(head)), None)
    if marked:
        return marked
    # OPB without comments is also valid for lp_solve, whose variables are continuous.
    bare_opb = suffix != ".lp" and _BARE_OPB.match(head) and not re.search(r"\n(int|bin) ", head)
    if bare_opb or _SUFFIXES.get(suffix) == "opb":
        return "opb"
    if foreign.find(head, suffix):
        return FOREIGN
    if head.startswith("{") and documents.marks_program(data.replace(b"\0", b"")):
        return "json"
    return _SUFFIXES.get(suffix) or _qubo_layout(head, suffix)


def head_of(data: bytes) -> str:
    """The start of the file as text, good enough to find marks in.

    The marks are ASCII. Without its NULs that is the same in any encoding, so graphs, which pass
    here first, are not decoded twice.
    """
    head = data[:_HEAD].replace(b"\0", b"").decode("latin-1")
    head = head.replace("\r\n", "\n").replace("\r", "\n")
    return head[prolog.end() :] if (prolog := _PROLOG.match(head)) else head


def data_lines(head: str) -> list[str]:
    """The first few lines that are no comments."""
    lines = (line[0].strip() for line in re.finditer(r"\S.*+", head))
    return list(islice((line for line in lines if line[0] not in "c#%"), 1000))


def _qubo_layout(head: str, suffix: str) -> str | None:
    """Bare numbers may be a graph, so they need an extension or a comment that says QUBO."""
    if suffix == ".qubo":
        return likely_qubo(head) or _layout(_rows(head)) or SOME_QUBO
    return likely_qubo(head) if suffix == ".coo" or _SAYS_QUBO.match(head, 0, 4096) else None


def likely_qubo(head: str) -> str | None:
    """The format that bare numbers would have as a QUBO, if they have entries on the diagonal."""
    rows = _rows(head)
    layout = "qubo-matrix" if head.lower().startswith("%%matrixmarket") else _layout(rows)
    if layout == "qubo-matrix" and not head.startswith("%%"):
        rows = rows[len(rows[0]) == 1 :]
        return layout if any(row[i].strip("-0.") for i, row in enumerate(rows)) else None
    has_diagonal = any(len(row) == 3 and row[0] == row[1] for row in rows[1:] or rows)
    return layout or SOME_QUBO if has_diagonal else None


def _rows(head: str) -> list[list[str]]:
    lines = data_lines(head)
    lines = lines[:-1] if len(head) > _HEAD // 2 else lines  # The last may be cut off.
    return [re.findall(r"[^\s,;\[\]]++", line) for line in lines]


def _layout(rows: list[list[str]]) -> str | None:
    """None where the rows fit neither layout, or both."""
    entries = all(len(row) == 3 and row[0].isdecimal() and row[1].isdecimal() for row in rows)
    body = rows[1:] if rows and len(rows[0]) == 1 else rows
    widths = {len(row) for row in body}
    size = widths.pop() if len(widths) == 1 else 0
    # Only the first rows of a large matrix are at hand.
    square = size > 1 and (size == len(body) or size > max(len(body), 200))
    square = square and all(_VALUE.fullmatch(text) for text in body[0])
    return None if entries == square else "qubo-matrix" if square else "dimod-coo"
