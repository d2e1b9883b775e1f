"""What the columns of a table hold: the evidence against which each reading is weighed."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from pbpce.graphs.rules.numbers import is_count, is_missing, is_number, to_number
from pbpce.graphs.tables.table import Row, Table, cell, trimmed, usual_width

Pair = tuple[int, int]
"""Two columns."""


@dataclass(frozen=True)
class Body:
    """The rows of a table from ``start`` on, if those above are headings."""

    table: Table
    start: int

    @cached_property
    def rows(self) -> list[Row]:
        """The first few."""
        return [(line, trimmed(cells)) for line, cells in self.table.head[self.start :]]

    @cached_property
    def width(self) -> int:
        return usual_width(self.rows)

    @property
    def is_ragged(self) -> bool:
        return any(len(cells) != self.width for _, cells in self.rows)

    def first_cells(self, column: int) -> list[str]:
        """A column's first few cells that are not empty."""
        return [text for _, cells in self.rows if (text := cell(cells, column))]

    def names(self, *columns: int) -> set[str]:
        rows = self.table.sample[self.start :]
        return {cell(cells, column) for column in columns for cells in rows} - {""}

    def pairs(self, columns: Pair) -> list[tuple[str, str]]:
        rows = self.table.sample[self.start :]
        return [(cell(cells, columns[0]), cell(cells, columns[1])) for cells in rows]

    def has_numbers(self, column: int) -> bool:
        return any(map(is_number, self.first_cells(column)))

    def is_numeric(self, column: int) -> bool:
        """Whether most of the values that are there are numbers."""
        values = [text for text in self.first_cells(column) if not is_missing(text)]
        return 2 * sum(map(is_number, values)) > len(values)

    def is_worded(self, column: int) -> bool:
        """Whether most rows have a value here, and it is no number."""
        return 2 * len(self.first_cells(column)) > len(self.rows) and not self.is_numeric(column)

    def is_fractional(self, column: int) -> bool:
        numbers = [to_number(text) for text in self.first_cells(column)]
        return 2 * sum(bool(number and number % 1) for number in numbers) > len(numbers)

    def is_serial(self, column: int) -> bool:
        """Whether it holds whole numbers that rise from row to row, as row numbers and ids do."""
        texts = [cell(cells, column) for _, cells in self.rows]
        return all(map(is_count, texts)) and all(a < b for a, b in pairwise(map(int, texts)))

    def is_unique(self, column: int) -> bool:
        """Whether each row has a value of its own."""
        return len(set(self.first_cells(column))) == len(self.rows)

    def is_category(self, column: int) -> bool:
        """Whether a few values recur throughout."""
        return len(set(self.first_cells(column))) <= (len(self.rows) + 1) // 2

    def has_loops(self, columns: Pair) -> bool:
        return any(source == target for source, target in self.pairs(columns))

    def overlap(self, columns: Pair) -> float:
        """The share of two columns' names that stand in both, as the names of nodes tend to.

        A row with the same name twice does not count, or a column would match its own copy.
        """
        pairs = [pair for pair in self.pairs(columns) if pair[0] != pair[1] and all(pair)]
        left, right = {pair[0] for pair in pairs}, {pair[1] for pair in pairs}
        return len(left & right) / max(len(left | right), 1)
