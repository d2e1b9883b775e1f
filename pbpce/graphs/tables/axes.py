"""Which nodes the rows and columns of a matrix stand for."""

import re
from dataclasses import dataclass, replace

import numpy as np

from pbpce.errors import InvalidInputError
from pbpce.graphs.builder import Draft
from pbpce.graphs.matrices import matrix_draft
from pbpce.graphs.messages import count, show, show_some
from pbpce.graphs.rules.numbers import is_number
from pbpce.graphs.tables import columns
from pbpce.numerics.arrays import Floats, Ints


@dataclass(frozen=True)
class Axis:
    names: list[str]
    lines: list[int]
    """Where each name stands."""


@dataclass(frozen=True)
class Grid:
    """The entries of a matrix that are not zero, each with its row and its column."""

    rows: Axis
    columns: Axis
    pairs: Ints
    weights: Floats

    def transposed(self) -> "Grid":
        return Grid(self.columns, self.rows, self.pairs[:, ::-1], self.weights)

    def without_last_row(self) -> "Grid":
        kept = self.pairs[:, 0] < len(self.rows.names) - 1
        rows = Axis(self.rows.names[:-1], self.rows.lines[:-1])
        return Grid(rows, self.columns, self.pairs[kept], self.weights[kept])

    def is_symmetric(self) -> bool:
        """Whether the square block in its top left corner is, and has entries off its diagonal."""
        size = min(len(self.rows.names), len(self.columns.names))
        inside = (self.pairs < size).all(axis=1) & (self.pairs[:, 0] != self.pairs[:, 1])
        half = matrix_draft(range(size), self.pairs[inside], self.weights[inside])
        return len(half.pairs) < int(inside.sum())


def grid_draft(grid: Grid, told: bool) -> Draft:
    """``told`` is whether the user said that this is a matrix, whatever its names."""
    notices = []
    total_row, total_column = _ends_in_totals(grid), _ends_in_totals(grid.transposed())
    if grid.rows.names[-1:] == grid.columns.names[-1:]:
        total_row = total_column = total_row or total_column
    if total_row:
        notices.append(f"skipped the row {show(grid.rows.names[-1])}, which holds totals")
        grid = grid.without_last_row()
    if total_column:
        notices.append(f"skipped the column {show(grid.columns.names[-1])}, which holds totals")
        grid = grid.transposed().without_last_row().transposed()
    _check_names(grid.columns, "column")
    _check_names(grid.rows, "row")

    rows, above, naming = _common_names(grid)
    labels = list(dict.fromkeys(above if set(rows) == set(above) else rows + above))
    if len(labels) > min(len(rows), len(above)):
        _check_whole(grid, rows, above, told)
        naming.append("the rows and columns name different nodes; took the nodes of both")
    position = {name: index for index, name in enumerate(labels)}
    sources, targets = (np.array([position[n] for n in axis], np.int64) for axis in (rows, above))
    pairs = np.column_stack([sources[grid.pairs[:, 0]], targets[grid.pairs[:, 1]]])
    return replace(matrix_draft(labels, pairs, grid.weights), notices=notices + naming)


def shared_names(rows: list[str], above: list[str]) -> int:
    return len(set(map(_essence, rows)).intersection(map(_essence, above)))


def _essence(name: str) -> str:
    """What is left of a name whatever its letter case, and after R has made it a variable's."""
    return re.sub(r"^x(?=[\d._])", "", re.sub(r"\W", ".", name.casefold())).removesuffix(".0")


def _ends_in_totals(grid: Grid) -> bool:
    """Whether the last row is a margin: by its name, and by whether the rows add up to it."""
    rows, above = grid.rows.names, grid.columns.names
    if len(rows) < 3 or not above or is_number(rows[-1]):
        return False
    in_last = grid.pairs[:, 0] == len(rows) - 1
    sums, last = (
        np.bincount(grid.pairs[part, 1], grid.weights[part], len(above))
        for part in (~in_last, in_last)
    )
    adds_up = bool(last[:-1].any()) and np.allclose(sums[:-1], last[:-1], rtol=0.01)
    if not columns.is_total(rows[-1]):  # in another language
        placed = rows[:-1] == above or (rows[-1] == above[-1] and last[-1] != 0)
        return bool(len(rows) > 3 and placed and adds_up and np.isclose(sums[-1], last[-1]))
    # The margins of a pivot table are named All, and hold means unless it was told otherwise.
    return adds_up or rows[-1] not in above or (rows[-1] == "All" and last[-1] != 0)


def _check_names(axis: Axis, what: str) -> None:
    seen = set()
    for place, (name, line) in enumerate(zip(axis.names, axis.lines, strict=False), start=1):
        if not name or name in seen:
            fault = f"repeats the name {show(name)}" if name else "has no name"
            raise InvalidInputError(
                f"{what} {place} of the matrix {fault}; give each row and column the name of its "
                "node, or remove it",
                line=line,
            )
        seen.add(name)


def _common_names(grid: Grid) -> tuple[list[str], list[str], list[str]]:
    """The names of the rows and of the columns, alike wherever they mean the same node."""
    rows, above = grid.rows.names, grid.columns.names
    if set(rows) == set(above):
        return rows, above, []
    spelled = {_essence(name): name for name in rows}
    if len(spelled) == len(rows) and len(set(map(_essence, above))) == len(above):
        respelled = [spelled.get(_essence(name), name) for name in above]
        for before, after in zip(above, respelled, strict=True):
            if before != after:
                notice = f"matched columns to rows despite letter case and signs, as {show(before)}"
                return rows, respelled, [f"{notice} to {show(after)}"]
    if len(rows) == len(above) and set(rows).isdisjoint(above):
        hollow = not (grid.pairs[:, 0] == grid.pairs[:, 1]).any()
        for made_up, names in ((above, rows), (rows, above)):
            if columns.are_numbered(made_up) and (hollow or grid.is_symmetric()):
                return names, names, []
    return rows, above, []


def _check_whole(grid: Grid, rows: list[str], above: list[str], told: bool) -> None:
    """A cross table may have other rows than columns. In a symmetric matrix that is a fault."""
    known = set(above)
    strays = [(name, line) for name, line in zip(rows, grid.rows.lines, strict=False)]
    strays = [stray for stray in strays if stray[0] not in known]
    aligned = all(a == b or a not in known for a, b in zip(rows, above, strict=False))
    if len(strays) < len(rows) and not (aligned and grid.is_symmetric()):
        return
    if not strays:
        raise InvalidInputError(
            f"an adjacency matrix is square, and this one has {count(len(above), 'column')}, but "
            f"it ends after {count(len(rows), 'row')}",
            line=max(grid.rows.lines, default=None),
        )
    two_kinds = len(strays) == len(rows)
    if not (two_kinds and told):
        mend = "if they are two kinds of nodes, give --format adjacency-matrix"
        raise InvalidInputError(
            f"the rows and columns name different nodes: the row {show(strays[0][0])} has no "
            f"column among {show_some(above)}; {mend if two_kinds else 'name them alike'}",
            line=strays[0][1],
        )
