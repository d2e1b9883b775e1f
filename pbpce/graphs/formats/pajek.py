"""Pajek: ``*Vertices``, then sections of edges, arcs, neighbour lists or a matrix."""

import re
from collections.abc import Iterator

from pbpce.errors import InvalidInputError
from pbpce.graphs.builder import Draft
from pbpce.graphs.formats.lines import lines_of
from pbpce.graphs.formats.numbered import NumberedEdges, check_claim, wrong_count
from pbpce.graphs.matrices import matrix_draft
from pbpce.graphs.messages import show
from pbpce.graphs.rules.context import Context
from pbpce.graphs.rules.names import named_labels
from pbpce.graphs.rules.numbers import is_count, parse_count, parse_weight
from pbpce.graphs.tables.table import Row

_FIELD = re.compile(r'"(.*?)"(?!\S)|(\S+)')
_DRAWING_OPTIONS = {"w", "c", "p", "s", "a", "ap", "l", "lp", "lr", "lphi", "lc", "la", "fos"}
_SECTIONS = ("*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")
_PROJECT_PARTS = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")


def read(text: str, context: Context) -> Draft:
    rows = _rows(text)
    header_line, size, first_mode = _header(rows)
    check_claim(context.limits, header_line, size)
    edges = NumberedEdges(size)
    names = [""] * size
    height = first_mode or size  # a two-mode matrix has a row for each vertex of the first mode
    section, matrix_rows = "*vertices", 0
    filled, notices = set(), []
    for line, fields in rows:
        if fields[0][0] == "*":
            if fields[0].lower() in _PROJECT_PARTS:
                notices.append(f"did not read the project's other parts, from line {line} on")
                break
            if fields[0].lower() != "*description":
                section = _section(fields[0], line)
            continue
        filled.add(section)
        if section == "*vertices":
            names[edges.position(fields[0], line)] = "".join(fields[1:2])
        elif section == "*matrix":
            _add_matrix_row(edges, matrix_rows % max(height, 1), first_mode, fields, line)
            matrix_rows += 1
        else:
            _add_edges(edges, section, fields, line)
        if len(fields) > 3:
            context.check_listed(len(edges))
    if matrix_rows and matrix_rows % height:
        raise wrong_count("matrix row", height, matrix_rows, header_line)

    labels, naming = named_labels(list(map(str, edges.labels)), names)
    pairs, weights = edges.pairs, edges.weights
    directed = not filled.isdisjoint(("*arcs", "*arcslist"))
    if filled - {"*vertices"} == {"*matrix"}:
        matrix = matrix_draft(labels, pairs, weights)
        pairs, weights, directed = matrix.pairs, matrix.weights, matrix.directed
    return Draft(labels, pairs, weights, directed=directed, notices=notices + naming)


def _rows(text: str) -> Iterator[Row]:
    for line, content in enumerate(lines_of(text), start=1):
        if content.strip() and content.lstrip()[0] not in "%#":
            yield line, _quoted_fields(content, line) if '"' in content else content.split()


def _quoted_fields(content: str, line: int) -> list[str]:
    if content.count('"') % 2 or content.count('"') > 100:
        raise InvalidInputError("a quotation mark is not closed", line=line)
    return [quoted or bare for quoted, bare in _FIELD.findall(content)]


def _header(rows: Iterator[Row]) -> tuple[int, int, int]:
    """The line of ``*Vertices``, their number, and how many are of the first of two modes."""
    known = ("*vertices", *_SECTIONS)
    unskipped = (row for row in rows if row[1][0][:1] != "*" or row[1][0].lower() in known)
    line, fields = next(unskipped, (1, []))
    if len(fields) < 2 or fields[0].lower() != "*vertices":
        raise InvalidInputError(
            f"a Pajek file begins with '*Vertices COUNT', not {show(' '.join(fields))}", line=line
        )
    size = parse_count(fields[1], "the number of vertices", line)
    first_mode = int(fields[2]) if fields[2:] and is_count(fields[2]) else 0
    return line, size, first_mode if first_mode < size else 0


def _section(keyword: str, line: int) -> str:
    if keyword.lower() not in _SECTIONS:
        raise InvalidInputError(
            f"cannot read the section {show(keyword)}; a file holds one network, with "
            f"{', '.join(_SECTIONS)}",
            line=line,
        )
    return keyword.lower()


def _add_edges(edges: NumberedEdges, section: str, fields: list[str], line: int) -> None:
    if section.endswith("list"):
        edges.add_neighbours(edges.position(fields[0], line), fields[1:], line)
    else:
        weighted = len(fields) > 2 and fields[2].lower() not in _DRAWING_OPTIONS
        edges.add_fields(fields[: 2 + weighted], line)


def _add_matrix_row(
    edges: NumberedEdges, source: int, first_target: int, fields: list[str], line: int
) -> None:
    if len(fields) != (expected := len(edges.labels) - first_target):
        raise InvalidInputError(
            f"this row has {len(fields):,} values for {expected:,} vertices", line=line
        )
    for target, value in enumerate(fields, start=first_target):
        if value != "0" and (weight := parse_weight(value, line)):
            edges.add(source, target, weight)
