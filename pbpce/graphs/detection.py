"""Which format a text is in: by its own marks, then by what fits, and last by the file's name."""

from contextlib import suppress
from itertools import islice

from pbpce.errors import InvalidInputError
from pbpce.graphs.builder import Draft
from pbpce.graphs.formats import edge_dicts, edge_table, foreign, neighbours
from pbpce.graphs.formats.delimited import text_table
from pbpce.graphs.formats.known import BY_SUFFIX, TEXT_FORMATS
from pbpce.graphs.formats.lines import fields_of
from pbpce.graphs.messages import which_format
from pbpce.graphs.rules.context import Context
from pbpce.graphs.rules.numbers import is_count
from pbpce.graphs.tables import matrix
from pbpce.graphs.tables.headings import named_header
from pbpce.graphs.tables.size_lines import size_lines

_COUNTED = ("metis", "rudy")
_IN_JSON = ("edge-list", "adjacency-list", "adjacency-matrix")


def read_text(text: str, suffix: str, context: Context) -> tuple[str, Draft]:
    """The text's format, and what it lists."""
    if not text or text.isspace():
        raise InvalidInputError("the file is empty")
    format = context.format or next((n for n, f in TEXT_FORMATS.items() if f.marks(text)), None)
    if (
        format in _IN_JSON
        and TEXT_FORMATS["node-link-json"].marks(text)
        and suffix in ("", ".json")
    ):
        format = "node-link-json"  # the option says what its lists are
    if format is None or TEXT_FORMATS[format].by_lines:
        context.check_listed(text.count("\n"), "lines")
    format, draft = (format, None) if format else _by_content(text, suffix, context)
    return format, draft or TEXT_FORMATS[format].read(text, context)


def _by_content(text: str, suffix: str, context: Context) -> tuple[str, Draft | None]:
    """The format of a text with no mark, and the draft too where it took reading to tell."""
    foreign.refuse_text(text, suffix)
    if edge_dicts.fits(text):
        return "edge-list", None
    named = BY_SUFFIX.get(suffix)
    tabular = context.names_ends or context.header is not None  # only a table has those options
    if not tabular:
        telling = named and (TEXT_FORMATS[named].mark or named in ("sif", "adjacency-list"))
        if named and telling and not _has_header(text):
            return named, None  # its reader will say what the file lacks
        if neighbours.are_marked(text):
            return "adjacency-list", None
        if found := _counted(text, "edge-list" if suffix in (".csv", ".tsv") else named, context):
            return found

    table = text_table(text)
    if matrix.is_matrix(table, named, context):
        return "adjacency-matrix", matrix.read_table(table, context)
    if not tabular and neighbours.are_lists(table, named, context):
        return "adjacency-list", None
    if not tabular and neighbours.is_sif(table):
        return "sif", None
    snap = edge_table.SNAP_SIZE.search(text, 0, 4096)
    format = "snap" if snap else "edge-csv" if table.delimiter else "edge-list"
    return format, edge_table.read_split(text, table, context)


def _has_header(text: str) -> bool:
    with suppress(InvalidInputError):
        return named_header(text_table(text)) == 0
    return False


def _counted(text: str, named: str | None, context: Context) -> tuple[str, Draft] | None:
    """Tell METIS and rudy, which open with their size, from a table of whole numbers (None)."""
    header = next(fields_of(text, "%#"), (0, []))[1]
    if not (2 <= len(header) <= 4 and all(map(is_count, header))):
        return None
    fitting: dict[str, Draft] = {}
    faults: dict[str, InvalidInputError] = {}
    for format in _COUNTED:
        try:
            fitting[format] = TEXT_FORMATS[format].read(text, context)
        except InvalidInputError as error:
            faults[format] = error
        if format == named and format in fitting:
            return format, fitting[format]

    body = [fields[:5] for _, fields in islice(fields_of(text, "%#"), 1, 1000)]
    regular = all(len(fields) == len(header) for fields in body)
    if fitting:
        readings = [*fitting, "edge-list"] if regular and len(header) <= 3 else [*fitting]
        if named in readings:
            readings = [named]
        if len(readings) > 1:
            raise which_format(*readings)
        return (readings[0], fitting[readings[0]]) if readings[0] in fitting else None

    opens_with_size = _opens_with_size(header, body)
    if named in _COUNTED and (opens_with_size or not regular):
        raise faults[named]
    if regular or not opens_with_size or named == "edge-list" or _is_table(text, context):
        return None
    triples = len(header) == 2 and 2 * sum(len(fields) == 3 for fields in body) > len(body)
    format = "rudy" if triples else "metis"
    raise _with_hint(faults[format], format)


def _is_table(text: str, context: Context) -> bool:
    """Whether it is a matrix, or a matrix's entries under ``n n m``."""
    table = text_table(text)
    return matrix.fits(table) or (len(table.head[0][1]) == 3 and bool(size_lines(table, context)))


def _opens_with_size(header: list[str], body: list[list[str]]) -> bool:
    """Whether the first number could be the count of nodes, as nearly no node lies above it."""
    size = int(header[0])
    if len(header) > 2 and not header[2].strip("01") and len(body) == size:
        return True  # a METIS format code, so weights stand among the nodes
    nodes = [cell for fields in body for cell in fields[:2]]
    beyond = sum(not is_count(node) or int(node) > size for node in nodes)
    slips = 1 if len(body) > 1 and size > 2 else 0  # one wrong node is a fault, not another format
    return beyond <= max(len(nodes) // 10, slips)


def _with_hint(fault: InvalidInputError, format: str) -> InvalidInputError:
    hinted = type(fault)(f"{fault} (read as {format}; --format can name another)")
    hinted.field, hinted.line = fault.field, fault.line
    return hinted
