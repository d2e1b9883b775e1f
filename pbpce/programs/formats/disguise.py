"""Names that HiGHS would split, such as Gurobi's ``x[a-b,1]``, pass it in private characters."""

_SPLITTING = "[]+-*/^<>=: "
_LEADING = "0123456789."
_PRIVATE = 0xF0000
_HIDE = {ord(char): _PRIVATE + ord(char) for char in _SPLITTING}
_SHOW = {_PRIVATE + ord(char): ord(char) for char in _SPLITTING + _LEADING}

SEPARATOR = chr(_PRIVATE)
"""Parts a name from whatever else is sent through HiGHS with it."""


def disguise(name: str) -> str:
    first = chr(_PRIVATE + ord(name[0])) if name[0] in _LEADING else name[0]
    return (first + name[1:]).translate(_HIDE)


def restore(text: str) -> str:
    return text if text.isascii() else text.translate(_SHOW)
