"""An xlsx workbook's table, read with openpyxl."""

import io
import re
import warnings
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from pbpce.errors import InvalidInputError, LimitExceededError
from pbpce.graphs.builder import Draft
from pbpce.graphs.messages import show, show_some
from pbpce.graphs.rules.context import Context
from pbpce.graphs.tables import edges, matrix
from pbpce.graphs.tables.headings import named_header
from pbpce.graphs.tables.table import Row, Table, cell, cell_text, filled, trimmed
from pbpce.graphs.unpacking import zip_names, zip_parts
from pbpce.limits import Limits

_MOST_ROWS = 2**20
_UNCALCULATED = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")


def read(data: bytes, context: Context) -> Draft:
    table = _table(data, context.limits)
    if context.format == "adjacency-matrix" or (
        context.format in (None, "xlsx") and matrix.is_matrix(table, None, context)
    ):
        return matrix.read_table(table, context)
    return edges.read_table(table, context)


def _table(data: bytes, limits: Limits) -> Table:
    """The first sheet with source and target columns, or else the fullest sheet."""
    try:
        notices = _inspect(data, limits)
        sheets = _sheets(data, limits)
    except InvalidInputError:
        raise
    except Exception as error:  # openpyxl lets whatever its parsers raise on a bad file through
        raise InvalidInputError(
            f"the file is not a readable xlsx workbook ({show(str(error))}); "
            "save it again as xlsx or CSV"
        ) from error
    if not sheets:
        raise InvalidInputError("the workbook is empty")
    tables = {name: Table(partial(iter, rows)) for name, rows in sheets.items()}
    named = (name for name, table in tables.items() if named_header(table) is not None)
    fullest = max(sheets, key=lambda name: sum(filled(cells) - 1 for _, cells in sheets[name]))
    chosen = next(named, fullest)
    if others := show_some(name for name in sheets if name != chosen):
        notices.append(f"read the sheet {show(chosen)}, and not {others}")
    return replace(tables[chosen], notices=tuple(notices))


def _inspect(data: bytes, limits: Limits) -> list[str]:
    """Check the archive before openpyxl sees it."""
    if "[Content_Types].xml" not in zip_names(data):
        raise InvalidInputError(
            "the file is a zip archive, but no xlsx workbook; unzip it, or save it as xlsx"
        )
    uncalculated = False
    for _, content in zip_parts(data, limits):
        if b"<!ENTITY" in content:
            raise InvalidInputError("the workbook defines XML entities, which are not expanded")
        uncalculated |= _UNCALCULATED.search(content) is not None
    notice = "some formulas have no saved result and count as empty; save the workbook in Excel"
    return [notice] if uncalculated else []


def _sheets(data: bytes, limits: Limits) -> dict[str, list[Row]]:
    """The sheets that are not empty, hidden ones last."""
    from openpyxl import load_workbook  # slow to import, and few files need it

    with warnings.catch_warnings(action="ignore", category=UserWarning):  # about styles, mostly
        book = load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        sheets = {}
        # A cell in a far corner takes a few bytes to store, but a whole row of gaps to read.
        room = limits.max_body_bytes // 4
        for sheet in sorted(book.worksheets, key=lambda sheet: sheet.sheet_state != "visible"):
            rows = []
            for line, values in _values(sheet):
                if (room := room - len(values) - 1) < 0:
                    raise _too_many_cells()
                if cells := trimmed(list(map(cell_text, values))):
                    rows.append((line, cells))
            if rows:
                sheets[sheet.title] = _squared(rows, limits)
    return sheets


def _values(sheet: Any) -> Iterator[tuple[int, tuple[object, ...]]]:
    sheet.reset_dimensions()  # many programs declare them wrongly
    for line, values in enumerate(sheet.iter_rows(values_only=True), start=1):
        if line > _MOST_ROWS:
            raise InvalidInputError(f"a sheet goes on past row {_MOST_ROWS:,}, Excel's last")
        yield line, values


def _squared(rows: list[Row], limits: Limits) -> list[Row]:
    """Rows of one width, without the empty columns left of the table."""
    width = max(len(cells) for _, cells in rows)
    if width * len(rows) > limits.max_body_bytes // 4:
        raise _too_many_cells()
    body = [cells for _, cells in rows if filled(cells) > 1] or [rows[0][1]]
    margin = next(column for column in range(width) if any(cell(cells, column) for cells in body))
    return [
        (line, (cells + [""] * (width - len(cells)))[0 if any(cells[:margin]) else margin :])
        for line, cells in rows
    ]


def _too_many_cells() -> LimitExceededError:
    return LimitExceededError(
        "the workbook spans too many cells for the limit PBPCE_MAX_BODY_BYTES; "
        "save the table alone, as CSV"
    )
