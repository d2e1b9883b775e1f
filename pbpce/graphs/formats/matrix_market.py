"""Matrix Market, in coordinate or array form."""

import re
from array import array
from collections.abc import Iterator
from itertools import islice, starmap

import numpy as np

from pbpce.errors import InvalidInputError
from pbpce.graphs.builder import Draft
from pbpce.graphs.formats.lines import fields_of
from pbpce.graphs.formats.numbered import NumberedEdges, check_claim, wrong_count
from pbpce.graphs.matrices import dense_draft, matrix_draft
from pbpce.graphs.messages import show
from pbpce.graphs.rules.context import Context
from pbpce.graphs.rules.numbers import is_count, parse_count, parse_weight
from pbpce.graphs.tables.table import Row

_SIZE_COMMENT = re.compile(r"^% *(\d{1,15}) +\1 +(\d{1,15}) *$", re.MULTILINE)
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
    if layout == "coordinate" and header and (size := _unstated_size(text, header, symmetry)):
        check_claim(context.limits, line, size)
        notice = f"the file has no size line; took the nodes as 1 to {size:,}"
        return _read_entries(fields_of(text, "%"), size, field).noting(notice)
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
        return _read_array(rows, size, symmetry, line, context)
    return _read_entries(rows, size, field, (entries[0], line))


def _unstated_size(text: str, first: list[str], symmetry: str) -> int:
    """Some collections leave the size line out, or make it a comment. 0 where it is there."""
    comment = _SIZE_COMMENT.search(text, 0, 2**16)
    if comment and int(comment[2]) == sum(1 for _ in fields_of(text, "%")):
        return int(comment[1])
    counts = len(first) == 3 and all(map(is_count, first))
    if comment or (counts and (first[0] == first[1] or symmetry == "general")):
        return 0
    ends = (end for _, fields in fields_of(text, "%") for end in fields[:2])
    return max(map(int, filter(is_count, ends)), default=0)


def _read_entries(
    rows: Iterator[Row], size: int, field: str, claim: tuple[int, int] | None = None
) -> Draft:
    """``claim`` is the number of entries that the size line gives, and that line."""
    edges = NumberedEdges(size)
    for line, fields in rows:
        if len(fields) == 2 and field != "pattern":
            raise InvalidInputError("this entry lacks its value", line=line)
        edges.add_fields(fields, line)
    if claim and len(edges) != claim[0]:
        raise wrong_count("value", claim[0], len(edges), claim[1])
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


def _read_array(
    rows: Iterator[Row], size: int, symmetry: str, header_line: int, context: Context
) -> Draft:
    expected = size * size if symmetry == "general" else size * (size + 1) // 2
    context.check_listed(expected, "entries")
    cells = ((value, line) for line, fields in rows for value in fields)
    values = array("d", starmap(parse_weight, islice(cells, expected + 1)))
    if len(values) != expected:
        raise wrong_count("value", expected, len(values), header_line)
    matrix = np.zeros((size, size))
    if symmetry == "general":
        matrix.flat[:] = values
    else:
        matrix[np.triu_indices(size)] = values  # the lower triangle by columns, mirrored
    return dense_draft(range(1, size + 1), matrix)
