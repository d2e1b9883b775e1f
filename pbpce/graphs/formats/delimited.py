"""A table from text with any of the usual separators."""

import csv
import re
from collections.abc import Iterator
from functools import partial
from itertools import islice

from pbpce.errors import InvalidInputError
from pbpce.graphs.formats.lines import lines_of
from pbpce.graphs.messages import count, show
from pbpce.graphs.rules.numbers import is_number
from pbpce.graphs.tables.columns import named_ends
from pbpce.graphs.tables.table import Row, Table

_HEAD = 100
_DELIMITERS = "\t;|,"
_SEPARATOR_LINE = re.compile(r'\A"?sep=([^\w\n"])"?\W*?$', re.IGNORECASE | re.MULTILINE)
_QUOTED = re.compile(r'"[^"]*"')
_BRACKETED = re.compile(r"^ *+\[?[(\[{]([^()\[\]{}\n]++)[)\]}]\]?[,;]? *+$", re.MULTILINE)
_SPACED_FIELD = re.compile(r'"([^"]*+)"(?!\S)|(#(?!\S).*)|(\S+)')
# A name such as #ops, as the second field of a line that is no comment, or of every line.
_HASH_NAME = re.compile(
    r"^[ \t]*+[^#%\s]\S*+[ \t]++#\w|\A(?>(?:\s*+#\w\S*+[ \t]++#\w.*+)+)\s*+\Z", re.MULTILINE
)


def text_table(text: str) -> Table:
    delimiter: str | None
    text, brackets = _without_brackets(text)
    if told := _SEPARATOR_LINE.match(text):
        text, delimiter = text[told.end() :], told[1]
    else:
        delimiter = _delimiter(_sample(text))
    text, notices = _without_comments(text, delimiter)
    rows = partial(_delimited_rows, text, delimiter) if delimiter else partial(_spaced_rows, text)
    quoted = re.match(r'\s*+"', text) is not None
    spaced = not delimiter and " " in text[:4096]
    return Table(rows, delimiter, brackets + notices, spaced, quoted)


def _without_brackets(text: str) -> tuple[str, tuple[str, ...]]:
    """Lines such as ``('a', 'b', 2.5),``, as Python prints edges."""
    lines = _sample(text) if re.match(r"(?>(?:\s*+#.*+)*)\s*+[(\[{]", text) else []
    if not lines or not all(map(_BRACKETED.fullmatch, lines)):
        return text, ()
    text = re.sub(r"'([^'\"\n]*+)'", r'"\1"', _BRACKETED.sub(r"\1", text))
    return text, (f"dropped the brackets around each edge, as in {show(lines[0])}",)


def _sample(text: str) -> list[str]:
    lines = (line for line in map(str.strip, lines_of(text)) if line)
    head = list(islice((line for line in lines if line[:2] not in ("# ", "% ")), _HEAD))
    return [line for line in head if line[0] not in "#%"] or head


def _delimiter(lines: list[str]) -> str | None:
    """The separator that makes a known header, or else the one that most lines have."""
    for line in lines:
        for delimiter in _DELIMITERS:
            if delimiter in line and named_ends(line.split(delimiter)):
                return delimiter
    bare = [_QUOTED.sub("x", line).split(" # ")[0] for line in lines]
    having = {delimiter: sum(delimiter in line for line in bare) for delimiter in _DELIMITERS}
    # Titles, names and numbers hold commas too, so a rarer separator need only come close.
    enough = max(0.7 * max(having.values()), len(bare) / 2, 1)
    best = next((delimiter for delimiter in _DELIMITERS if having[delimiter] >= enough), None)
    return None if best is None or _are_spaced(bare, best) else best


def _are_spaced(lines: list[str], delimiter: str) -> bool:
    """Whether white space separates the fields, although the lines hold ``delimiter``."""
    rows = [line.split() for line in lines]
    if len(set(map(len, rows))) > 1 or len(rows[0]) < 2:
        return False
    values = [value for row in rows for value in row]
    if delimiter == "\t":
        aligned = len({line.count("\t") for line in lines}) > 1
        return aligned or all(map(is_number, values))
    if any(value.strip(delimiter) != value for value in values):  # as in "a, b"
        return False
    if named_ends(rows[0]) or any(delimiter not in line for line in lines[1:]):
        return True
    # Decimal commas, as in "a b 2,5".
    return all(is_number(value) for value in values if delimiter in value)


def _without_comments(text: str, delimiter: str | None) -> tuple[str, tuple[str, ...]]:
    """Blank the comments. ``#general,#random`` is an edge, and ``# source,target`` a header."""
    if "#" not in text and "%" not in text:
        return text, ()
    if delimiter:
        escaped = re.escape(delimiter)
        opening = rf"[#%](?=[ #%]|[^{escaped}\n]*+$)"
    else:
        opening = r"[#%](?!\w)" if _HASH_NAME.search(text) else "[#%]"
    comment = re.compile(rf"^ *+{opening}.*", re.MULTILINE)
    last = ""
    for line in filter(str.strip, lines_of(text)):
        if not comment.match(line):
            header = last.lstrip("#% ")
            names = header.split(delimiter)
            if named_ends(names) and len(names) == len(line.split(delimiter)):
                text = text.replace(last, header, 1)
            break
        last = line
    if not (first := comment.search(text)):
        return text, ()
    text, skipped = comment.subn("", text)
    return text, (f"skipped {count(skipped, 'comment line')}, such as {show(first[0].strip())}",)


def _delimited_rows(text: str, delimiter: str) -> Iterator[Row]:
    lines = lines_of(text)
    if '"' in text:
        padding = re.compile(rf'" ++(?={re.escape(delimiter)}|$)')
        lines = (padding.sub('"', line) + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    line = 1
    try:
        for raw in reader:
            if any(cells := list(map(str.strip, raw))):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InvalidInputError(
            f"cannot split this row ({error}); close each quotation mark at the end of its cell, "
            'and write one inside a cell as ""',
            line=line,
        ) from error


def _spaced_rows(text: str) -> Iterator[Row]:
    for line, content in enumerate(lines_of(text), start=1):
        if '"' in content or "#" in content:
            cells = _spaced_cells(content, line)
        else:
            cells = content.split()
        if cells:
            yield line, cells


def _spaced_cells(content: str, line: int) -> list[str]:
    """Fields that may be quoted, up to a trailing comment."""
    cells: list[str] = []
    for quoted, comment, bare in _SPACED_FIELD.findall(content):
        if comment or (len(cells) >= 2 and bare.startswith("#")):
            break
        if bare.startswith('"'):
            raise InvalidInputError("a quotation mark is not closed", line=line)
        cells.append(quoted.strip() or bare)
    return cells
