"""Rows of cells, from text or a worksheet."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from pbpce.errors import InvalidInputError

Row = tuple[int, list[str]]
"""A line's number and its fields."""

_HEAD = 100
_WIDEST = 50_000


@dataclass(frozen=True)
class Table:
    rows: Callable[[], Iterator[Row]]
    """Goes through the rows that are not empty, each time from the top. Cells are trimmed."""
    delimiter: str | None = None
    """None for white space, and for a worksheet."""
    notices: tuple[str, ...] = ()

    @cached_property
    def head(self) -> list[Row]:
        """Enough rows to tell the layout by."""
        head = list(islice(self.rows(), _HEAD))
        for line, cells in head:
            if len(cells) > _WIDEST:
                raise InvalidInputError(
                    f"this row has {len(cells):,} values; put one edge on each line", line=line
                )
        return head

    @cached_property
    def last_line(self) -> int:
        return max(line for line, _ in self.rows())

    def has_rows(self, number: int) -> bool:
        return sum(1 for _ in islice(self.rows(), number + 1)) == number


def cell(cells: list[str], column: int) -> str:
    return cells[column] if column < len(cells) else ""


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
