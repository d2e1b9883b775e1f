"""A QUBO's whole matrix in a file. Every entry counts once, as in xᵀQx."""

import re
from dataclasses import replace
from itertools import islice

import numpy as np

from pbpce.errors import InvalidInputError
from pbpce.graphs import builder
from pbpce.graphs.formats import matrix_market, numpy_files, workbook
from pbpce.graphs.formats.delimited import text_table
from pbpce.graphs.messages import show_some
from pbpce.graphs.rules.context import Context
from pbpce.graphs.tables import matrix
from pbpce.graphs.tables.table import Table
from pbpce.graphs.unpacking import NPY_SIGNATURE, ZIP_SIGNATURE
from pbpce.limits import Limits
from pbpce.programs.draft import Domains, Draft, Ranges
from pbpce.programs.formats.scanning import NO_SENSE
from pbpce.programs.terms import Terms

SIGNATURES = (NPY_SIGNATURE, ZIP_SIGNATURE)
"""How the files begin that ``read_binary`` takes."""

_NESTED = re.compile(r"\s*+(?:\w++ *+= *+)?(?:[\w.]++\()?\[\s*+\[")
_SIZE_LINE = re.compile(r"\A((?>(?:\s*+[#%].*+)*)\s*+)([0-9]{1,9})(?:[ \t,]++\2)?[ \t]*+$", re.M)
_SYMMETRIC_MARKET = re.compile(r"\s*+%+MatrixMarket.*(symmetric|hermitian)", re.IGNORECASE)


def read(text: str, limits: Limits) -> Draft:
    """A table with or without names, Python's nested lists, or Matrix Market."""
    context = Context(limits, "adjacency-matrix", square=True)
    context.check_listed(text.count("\n"), "lines")
    if re.match(r"\s*+%+MatrixMarket", text, re.IGNORECASE):
        entries = matrix_market.read(text, context)
        return _program(
            replace(entries, mirrored=True) if _SYMMETRIC_MARKET.match(text) else entries
        )
    if nested := _NESTED.match(text):
        rows = re.sub(r"\][\s,]*+\[", ";", text[nested.end() :]).partition("]")[0]
        text = rows.replace(",", " ").replace("\n", " ").replace(";", "\n")
    table = text_table(text)
    if size := _SIZE_LINE.match(text):
        below = text_table(size[1] + text[size.end() :])
        table = below if below.has_rows(int(size[2])) else table
    return _program(matrix.read_table(_squared(table), context))


def read_binary(data: bytes, limits: Limits) -> Draft:
    """NumPy's and SciPy's files, or an xlsx workbook."""
    reader = numpy_files if numpy_files.holds_arrays(data) else workbook
    entries = reader.read(data, Context(limits, "adjacency-matrix", square=True))
    if entries.mirrored is None:
        raise InvalidInputError("a QUBO's matrix is square, and this array is not")
    return _program(entries)


def _squared(table: Table) -> Table:
    """A triangle whose rows are cut to their length gets its zeros."""
    lengths = [len(list(filter(None, cells))) for _, cells in table.head]
    steps = set(np.diff(lengths).tolist())
    if steps not in ({1}, {-1}) or (1 in steps and lengths[0] != 1):
        return table
    size = sum(1 for _ in islice(table.rows(), 10**6))
    if -1 in steps and lengths[0] != size:
        return table

    def filled(cells: list[str]) -> list[str]:
        values = list(filter(None, cells))
        zeros = ["0"] * (size - len(values))
        return zeros + values if -1 in steps else values + zeros

    return replace(table, rows=lambda: ((line, filled(cells)) for line, cells in table.rows()))


def _program(entries: builder.Draft) -> Draft:
    numbers = [label for label in entries.labels if isinstance(label, int)]
    if len(numbers) == len(entries.labels) and numbers != sorted(numbers):
        raise InvalidInputError(
            f"{show_some(numbers)} may be the variables' names or a row of the QUBO; begin each "
            "name with a letter, or make sure that the first cell holds a number"
        )
    one, other = entries.pairs.T
    weights = np.where((one != other) & bool(entries.mirrored), 2, 1) * entries.weights
    terms, domains = Terms.of(weights, one, other), Domains.binary(len(entries.labels))
    return Draft(entries.labels, "min", terms, Ranges.none(), domains, [NO_SENSE, *entries.notices])
