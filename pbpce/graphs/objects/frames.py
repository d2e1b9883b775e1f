"""DataFrames, and other columns with names. They are read by the rules for a table in a file."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

from pbpce.errors import InvalidInputError
from pbpce.graphs.builder import Draft
from pbpce.graphs.rules.context import Context
from pbpce.graphs.rules.labels import clean, is_absent
from pbpce.graphs.rules.numbers import is_number
from pbpce.graphs.tables import edges, matrix
from pbpce.graphs.tables.columns import are_numbered
from pbpce.graphs.tables.table import Row, Table, cell_text


def pandas_draft(frame: Any, context: Context) -> Draft:
    """An edge table, with its ends in columns or in the index, or a matrix with labels."""
    while frame.columns.nlevels > 1 and frame.columns.get_level_values(0).nunique() == 1:
        frame = frame.droplevel(0, axis="columns")  # a pivot table keeps the name of its values
    index, names = frame.index, frame.columns.tolist()
    columns = [frame.iloc[:, column].tolist() for column in range(len(names))]
    texts = list(map(cell_text, names))
    numbered_nodes = all(map(is_number, texts)) and not (are_numbered(texts) and texts[0] == "0")
    row_numbers = index.nlevels == 1 and index.name is None and index.dtype.kind in "iu"
    if numbered_nodes or not row_numbers:
        unnamed = [""] if index.nlevels == 1 else [f"level_{n}" for n in range(index.nlevels)]
        levels = [name or other for name, other in zip(index.names, unnamed, strict=True)]
        names = levels + names
        columns = [index.get_level_values(n).tolist() for n in range(index.nlevels)] + columns
    return columns_draft(names, columns, context, index.tolist())


def rows_draft(names: Sequence[Any], rows: Sequence[Sequence[Any]], context: Context) -> Draft:
    for number, row in enumerate(rows, start=1):
        if not isinstance(row, list | tuple) or len(row) != len(names):
            raise InvalidInputError(
                f"row {number} does not have the table's {len(names)} values", field="graph"
            )
    return columns_draft(names, list(zip(*rows, strict=True)), context)


def columns_draft(
    names: Sequence[Any],
    columns: Sequence[Sequence[Any]],
    context: Context,
    index: Iterable[Any] = (),
) -> Draft:
    """``index`` has the rows' labels, if they may not be among the columns."""
    if len(names) < 2 or not columns or not len(columns[0]):
        raise InvalidInputError(
            "the table has no edges; it needs a row for each, with two columns for its ends",
            field="graph",
        )
    header = list(map(cell_text, names))
    texts = [list(map(_text, column)) for column in columns]

    def rows() -> Iterator[Row]:
        return enumerate(chain([header], map(list, zip(*texts, strict=True))))

    table = Table(rows, headed=True)
    try:
        if context.format == "adjacency-matrix" or (
            context.format is None and matrix.is_matrix(table, None, context)
        ):
            draft = matrix.read_table(table, context)
            beside = columns[0] if len(names) > len(draft.labels) or not header[0] else ()
            values = [names, beside, index]
        else:
            filled = replace(table, rows=lambda: (row for row in rows() if any(row[1])))
            draft = edges.read_table(filled, context)
            taken = draft.columns
            ends = (taken.source, taken.target) if taken else ()
            values = [columns[taken.offered.index(end)] for end in ends if taken and end]
    except InvalidInputError as error:
        raise _by_row(error) from None
    notices = [notice.replace("first on line", "first in row") for notice in draft.notices]
    return replace(draft, labels=_as_given(draft.labels, values, context), notices=notices)


def _text(value: Any) -> str:
    kind = type(value)
    if kind is str:
        return str.strip(value)
    return "" if kind is not int and is_absent(value) else cell_text(value)


def _as_given(
    labels: Sequence[Hashable], columns: Iterable[Iterable[Any]], context: Context
) -> list[Hashable]:
    """The labels with the types that they had, but for whole numbers that pandas made floats."""
    spelled = {_text(value): value for column in columns for value in column}
    given = {
        clean(text): value
        for text, value in spelled.items()
        if not (isinstance(value, float) and value.is_integer())
    }
    restored = [context.label(given.get(str(label), label)) for label in labels]
    return restored if len(set(restored)) == len(restored) else list(labels)


def _by_row(error: InvalidInputError) -> InvalidInputError:
    """The error with its place as a row's number, from 1, and none for the header."""
    message = str(error).removeprefix(f"line {error.line}: ")
    place = f"row {error.line}: " if error.line else ""
    return type(error)(place + message, field=error.field or "graph")
