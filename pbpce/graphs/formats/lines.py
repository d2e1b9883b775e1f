"""The lines of a text, with their numbers."""

from collections.abc import Iterator
from itertools import chain

from pbpce.errors import InvalidInputError
from pbpce.graphs.tables.table import Row

_BLOCK = 2**16
_LONGEST = 2**22


def lines_of(text: str) -> Iterator[str]:
    """The lines without their ends, split a block at a time to keep memory low."""
    return chain.from_iterable(_blocks(text))


def fields_of(text: str, comments: str, *, keep_blank: bool = False) -> Iterator[Row]:
    """Lines split at white space, but for those that begin with a character of ``comments``."""
    for line, fields in enumerate(map(str.split, lines_of(text)), start=1):
        if fields[0][0] not in comments if fields else keep_blank:
            yield line, fields


def _blocks(text: str) -> Iterator[list[str]]:
    start = 0
    while start < len(text):
        end = text.find("\n", start + _BLOCK)
        if end < 0:
            end = len(text) - text.endswith("\n")
        if end - start > _LONGEST:
            raise InvalidInputError(
                "this line is megabytes long; put one edge or one node on each line",
                line=text.count("\n", 0, end) + 1,
            )
        yield text[start:end].split("\n")
        start = end + 1
