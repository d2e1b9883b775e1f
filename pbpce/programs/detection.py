"""Whether a file holds a program, and in which format: by its own marks, then by its name."""

import re
from pathlib import PurePath

from pbpce.programs.formats import documents

_HEAD = 2**20
_PROLOG = re.compile(r"[\s\xef\xbb\xbf\xfe\xff]*+(?:```[\w-]*+\s*+)?")
_SENSE = r"m(?:in|ax)(?:imi[sz]e|imum)?"
_MARKS = {
    format: re.compile(pattern, re.IGNORECASE | re.ASCII)
    for format, pattern in {
        # "max anna" may open a list of edges, so the word needs more of the format around it.
        "lp": rf"(?>(?:\\[^\n]*+\s*+)+){_SENSE}\b|{_SENSE}(?:[ \t]*+\n|\s++[^\s:]++[ \t]*+:\s"
        r"|\s[^\0]*?\n[ \t]*+(?:subject to|such that|s\.t\.|st|binary|binaries)[ \t]*+\n)",
        "mps": r"(?>(?:(?:\*|(?:NAME|OBJSENSE|OBJNAME|MAX|MIN)\w*+)[^\n]*+\s*+)*)ROWS[ \t]*+\n",
        "qbsolv": r"(?>(?:[c#][^\n]*+\s*+)*)p[ \t]++qubo\b",
        "qs": r"(?:#[^\n]*+\s*+)*?#[ \t]*+ObjectiveOffset\b",
    }.items()
}
_SUFFIXES = {
    ".lp": "lp",
    ".rlp": "lp",
    ".mps": "mps",
    ".rew": "mps",
    ".qubo": "qbsolv",
    ".qs": "qs",
}


def detect(data: bytes, filename: str | None) -> str | None:
    """The format of the program in an unpacked file, or None if it shows no sign of one."""
    # The marks are ASCII. Without its NULs that is the same in any encoding, so graphs, which
    # pass here first, are not decoded twice.
    head = data[:_HEAD].replace(b"\0", b"").decode("latin-1").replace("\r", "\n")
    start = prolog.end() if (prolog := _PROLOG.match(head)) else 0
    for format, mark in _MARKS.items():
        if mark.match(head, start):
            return format
    if head.startswith("{", start) and documents.marks_program(data.replace(b"\0", b"")):
        return "json"
    suffixes = PurePath((filename or "").lower()).suffixes[-2:]
    if suffixes and suffixes[-1] in (".gz", ".bz2", ".xz", ".zip"):
        suffixes.pop()
    return _SUFFIXES.get(suffixes[-1]) if suffixes else None
