"""Numbers as programs write them, and as people type them into spreadsheets."""

import re
from collections.abc import Sequence
from decimal import Decimal
from numbers import Real

import numpy as np

from pbpce.errors import InvalidInputError
from pbpce.graphs.builder import MAX_WEIGHT
from pbpce.graphs.messages import show
from pbpce.numerics.arrays import Floats


class StoredNumber(str):
    """The text of a workbook's numeric cell, to which no typing convention applies."""


def _convention(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"[1-9]\d{{0,2}}(?>(?:[{thousands} '’\xa0\u202f\u2009]\d{{3}})+)|\d++"
    return re.compile(
        rf"[-+−]?(?:(?:{whole})(?:[{decimal}]\d*+)?|[{decimal}]\d++)(?:[eE][-+]?\d+)?"
    )


_CONVENTIONS = {".": _convention(".", ","), ",": _convention(",", ".")}
_NOT_FINITE = re.compile(r"[-+]?(nan|inf|infinity)", re.IGNORECASE)
# NumPy 2 prints its numbers so, and NetworkX writes them into files as printed.
_NUMPY_SCALAR = re.compile(r"(?:np|numpy)\.(?:float|u?int)\d+\(([^()]*)\)", re.IGNORECASE)
_NUMBER = re.compile(
    "|".join(each.pattern for each in (*_CONVENTIONS.values(), _NOT_FINITE, _NUMPY_SCALAR)),
    re.IGNORECASE,
)
_PLAIN_SIGNS = {
    ".": str.maketrans("−", "-", ", '’\xa0\u202f\u2009"),
    ",": str.maketrans("−,", "-.", ". '’\xa0\u202f\u2009"),
}


def is_number(text: str) -> bool:
    return text.isdecimal() or _NUMBER.fullmatch(text) is not None


def is_missing(text: str) -> bool:
    """Whether this is how R, pandas, SQL or Python writes that there is no value."""
    return text.casefold() in ("na", "n/a", "<na>", "nan", "null", "none")


def is_count(text: str) -> bool:
    return text.isdecimal() and len(text) < 100


def parse_count(text: str, what: str, line: int) -> int:
    if not is_count(text):
        raise InvalidInputError(f"{what} must be a whole number, not {show(text)}", line=line)
    return int(text)


def to_number(value: object) -> float | None:
    """A number or its text as a float; None for anything else, and for what is not finite."""
    if type(value) is bool or not isinstance(value, (str, int, float, Real, Decimal)):
        return None
    try:
        number = float(value)
    except (ValueError, OverflowError, TypeError):
        wrapped = _NUMPY_SCALAR.fullmatch(value) if isinstance(value, str) else None
        return to_number(wrapped[1]) if wrapped else None
    return number if abs(number) <= MAX_WEIGHT else None


def parse_weight(text: str, line: int) -> float:
    try:
        weight = float(text)
    except ValueError:
        weight = _value(text, ".", line) if _NUMPY_SCALAR.fullmatch(text) else np.nan
    if not abs(weight) <= MAX_WEIGHT:
        raise _bad_weight(text, line)
    return weight


def parse_column(
    cells: Sequence[str], lines: Sequence[int], delimiter: str | None
) -> tuple[Floats, list[str]]:
    """A table's weights, all read by the one convention that fits them, and any notice."""
    try:
        weights = np.fromiter(map(float, cells), np.float64, len(cells))
        plain = delimiter != ";"
    except ValueError:
        plain = False
    notices: list[str] = []
    if not plain:
        mark, notices = _decimal_mark(cells, lines, delimiter)
        values = (_value(cell, mark, line) for cell, line in zip(cells, lines, strict=True))
        weights = np.fromiter(values, np.float64, len(cells))
    for index in np.flatnonzero(~(np.abs(weights) <= MAX_WEIGHT))[:1].tolist():
        raise _bad_weight(cells[index], lines[index])
    return weights, notices


def _decimal_mark(
    cells: Sequence[str], lines: Sequence[int], delimiter: str | None
) -> tuple[str, list[str]]:
    """The decimal mark, as the first number that can be read in only one way shows it."""
    ambiguous = None
    for index, cell in enumerate(cells):
        if ("." in cell or "," in cell) and not isinstance(cell, StoredNumber):
            marks = [mark for mark, pattern in _CONVENTIONS.items() if pattern.fullmatch(cell)]
            if len(marks) == 1:
                return marks[0], []
            if marks and ambiguous is None:
                ambiguous = index
    if ambiguous is None:
        return ".", []
    cell = cells[ambiguous]
    mark = "," if "," in cell else "."
    # Semicolons go with decimal commas. Points there are decimals only if no number lacks one.
    if delimiter == ";" and (mark == "," or not any(map(str.isdecimal, cells))):
        return mark, [f"read the {mark!r} in weights such as {show(cell)} as the decimal mark"]
    if delimiter != ";" and mark == ".":
        return mark, []
    whole, _, rest = cell.partition(mark)
    raise InvalidInputError(
        f"the weight {show(cell)} may have a decimal mark or a thousands separator; "
        f"write it as {whole}{rest} or as {whole}{mark}{rest}0",
        line=lines[ambiguous],
    )


def _value(cell: str, mark: str, line: int) -> float:
    if isinstance(cell, StoredNumber):
        return float(cell)
    if _CONVENTIONS[mark].fullmatch(cell):
        return float(cell.translate(_PLAIN_SIGNS[mark]))
    if _NUMPY_SCALAR.fullmatch(cell) and (number := to_number(cell)) is not None:
        return number
    if is_number(cell) and not _NOT_FINITE.fullmatch(cell):
        raise InvalidInputError(
            f"the weight {show(cell)} does not have {mark!r} as its decimal mark, as others do; "
            "write all weights the same way",
            line=line,
        )
    raise _bad_weight(cell, line)


def _bad_weight(text: str, line: int) -> InvalidInputError:
    return InvalidInputError(
        f"the weight {show(text)} is not a finite number within ±{MAX_WEIGHT:g}; "
        "write a plain number, such as 2.5",
        line=line,
    )
