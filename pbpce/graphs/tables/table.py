"""Rows of cells, from text, a worksheet or a DataFrame."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from itertools import islice

from pbpce.errors import InvalidInputError
from pbpce.graphs.rules.numbers import StoredNumber

Row = tuple[int, list[str]]
"""A line's number and its fields."""

_HEAD = 100
_WIDEST = 50_000
_SAMPLED_CELLS = 60_000


@dataclass(frozen=True)
class Table:
    rows: Callable[[], Iterator[Row]]
    """Goes through the rows that are not empty, each time from the top. Cells are trimmed."""
    delimiter: str | None = None
    """None for white space, and for what is not text."""
    notices: tuple[str, ...] = ()
    spaced: bool = False
    """Whether white space separates the cells, so that a name may have fallen apart."""
    quoted: bool = False
    """Whether the text opens with a quotation mark, as R's does."""
    headed: bool = False
    """Whether the first row is known to be a header, as a DataFrame's is."""

    @cached_property
    def head(self) -> list[Row]:
        """Enough rows to tell what kind of values a column holds."""
        head = list(islice(self.rows(), _HEAD))
        for line, cells in head:
            if len(cells) > _WIDEST:
                raise InvalidInputError(
                    f"this row has {len(cells):,} values; put one edge on each line", line=line
                )
        return head

    @cached_property
    def sample(self) -> list[list[str]]:
        """Enough rows to tell which columns share their names: all, unless the table is large."""
        rows = _SAMPLED_CELLS // max(usual_width(self.head), 3)
        return [cells for _, cells in islice(self.rows(), max(rows, _HEAD))]

    def has_rows(self, number: int) -> bool:
        return sum(1 for _ in islice(self.rows(), min(number, 2**62) + 1)) == number


def cell(cells: list[str], column: int) -> str:
    return cells[column] if column < len(cells) else ""


def cell_text(value: object) -> str:
    """A worksheet's or a DataFrame's value as a cell."""
    if value is None:
        return ""
    if isinstance(value, float):
        return StoredNumber(int(value) if value.is_integer() and abs(value) < 1e15 else value)
    if isinstance(value, datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return str(value).strip()


def usual_width(rows: list[Row]) -> int:
    widths = Counter(len(cells) for _, cells in rows)
    return max(widths, key=lambda width: (widths[width], width), default=0)


def filled(cells: list[str]) -> int:
    return len(cells) - cells.count("")


def trimmed(cells: list[str]) -> list[str]:
    """Without the empty cells at the end."""
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]
