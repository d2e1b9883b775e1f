"""Edge lists and edge tables in text."""

import re
from dataclasses import replace

from pbpce.errors import InvalidInputError
from pbpce.graphs.builder import Draft
from pbpce.graphs.formats import edge_dicts
from pbpce.graphs.formats.delimited import text_table
from pbpce.graphs.messages import count, show
from pbpce.graphs.rules.context import Context
from pbpce.graphs.tables.edges import read_table
from pbpce.graphs.tables.table import Table

SNAP_SIZE = re.compile(r"^# *Nodes: *\d+\s+Edges: *(\d{1,15})\b", re.MULTILINE)
_PUNCTUATED = re.compile(r"[(\[{<][^)\]}>]*+$|.*\w:$|[^>]*\w ?->|[^-]*\w -- \w")


def read(text: str, context: Context) -> Draft:
    if edge_dicts.fits(text):
        return edge_dicts.read(text, context)
    return read_split(text, text_table(text), context)


def read_split(text: str, table: Table, context: Context) -> Draft:
    """``table`` is the text's."""
    _check_punctuation(table)
    draft = read_table(table, context)
    if not (claim := SNAP_SIZE.search(text, 0, 4096)):
        return draft
    notices = list(draft.notices)
    if len(draft.pairs) not in (int(claim[1]), 2 * int(claim[1])):
        claimed = count(int(claim[1]), "edge")
        notices.append(f"a comment gives {claimed}, but the file has {len(draft.pairs):,}")
    return replace(draft, notices=notices, directed=text.lstrip().startswith("# Directed"))


def _check_punctuation(table: Table) -> None:
    """A bracket that opens in one cell and closes in another is no part of a name."""
    rows = [
        (line, marred)
        for line, cells in table.head
        if (marred := [text for text in cells[:2] if _PUNCTUATED.match(text[:200])])
    ]
    if 2 * len(rows) > len(table.head):
        raise InvalidInputError(
            f"brackets, arrows or colons stand among the names, as in {show(rows[0][1][0])}; "
            "write one edge on each line, with only a space or a comma between its nodes",
            line=rows[0][0],
        )
