"""Matrix Market, in coordinate or array form."""

from array import array
from collections.abc import Iterator

import numpy as np

from pbpce.errors import InvalidInputError
from pbpce.graphs.builder import Draft
from pbpce.graphs.formats.lines import fields_of
from pbpce.graphs.formats.numbered import NumberedEdges, check_claim, wrong_count
from pbpce.graphs.matrices import dense_draft, matrix_draft
from pbpce.graphs.messages import show
from pbpce.graphs.rules.context import Context
from pbpce.graphs.rules.numbers import parse_count, parse_weight
from pbpce.graphs.tables.table import Row

_BANNER_WORDS = (
    ("matrix",),
    ("coordinate", "array"),
    ("real", "double", "integer", "unsigned-integer", "pattern"),
    ("general", "symmetric", "hermitian"),
)


def read(text: str, context: Context) -> Draft:
    layout, field, symmetry = _banner(*next(fields_of(text, ""), (1, [""])))
    rows = fields_of(text, "%")
    line, header = next(rows, (1, []))
    expected = "ROWS COLUMNS ENTRIES" if layout == "coordinate" else "ROWS COLUMNS"
    if len(header) != len(expected.split()):
        raise InvalidInputError(
            f"the size line is '{expected}', not {show(' '.join(header))}", line=line
        )
    size, columns, *entries = (parse_count(number, "a size", line) for number in header)
    if size != columns:
        raise InvalidInputError(
            f"an adjacency matrix is square, but this is {size:,} by {columns:,}", line=line
        )
    check_claim(context.limits, line, size, (sum(entries) - size) // 2)
    if layout == "array":
        return _read_array(rows, size, symmetry, line)

    edges = NumberedEdges(size)
    for entry_line, fields in rows:
        if len(fields) == 2 and field != "pattern":
            raise InvalidInputError("this entry lacks its value", line=entry_line)
        edges.add_fields(fields, entry_line)
    if len(edges) != entries[0]:
        raise wrong_count("value", entries[0], len(edges), line)
    return matrix_draft(edges.labels, edges.pairs, edges.weights)


def _banner(line: int, fields: list[str]) -> list[str]:
    mark, *words = (field.lower() for field in fields)
    if mark.lstrip("%") != "matrixmarket" or len(words) != len(_BANNER_WORDS):
        raise InvalidInputError(
            "a Matrix Market file begins with a line such as "
            "'%%MatrixMarket matrix coordinate real symmetric'",
            line=line,
        )
    for word, allowed in zip(words, _BANNER_WORDS, strict=True):
        if word not in allowed:
            raise InvalidInputError(
                f"a matrix marked {show(word)} is no undirected graph with real weights; "
                f"save it as {' or '.join(allowed[:2])}",
                line=line,
            )
    return words[1:]


def _read_array(rows: Iterator[Row], size: int, symmetry: str, header_line: int) -> Draft:
    values = array("d", (parse_weight(value, line) for line, fields in rows for value in fields))
    expected = size * size if symmetry == "general" else size * (size + 1) // 2
    if len(values) != expected:
        raise wrong_count("value", expected, len(values), header_line)
    matrix = np.zeros((size, size))
    if symmetry == "general":
        matrix.flat[:] = values
    else:
        matrix[np.triu_indices(size)] = values  # the lower triangle by columns, mirrored
    return dense_draft(range(1, size + 1), matrix)
